"""Constructors of boxes with inner blocks, whose copies for each caller must still share what the boxes share."""

from ..scope import Scope
from ..source import Block, Statement
from .habit import Habit, Step

HOLDERS = 3


class InnerBlocks(Habit):
    def prepare(self) -> None:
        slot = self.slot.name
        fields = [f"{slot} *cells;", f"{self.number().name} number;", "struct @ *next;"]
        self.dice.shuffle(fields)
        self.box = self.struct("box", " ".join(fields))
        self.holders = [self.variable("holder", f"{self.box} *@") for _ in range(HOLDERS)]
        self.cells = self.memory(f"2 * sizeof({slot})")
        self.init = self.function(
            "init",
            f"void @({self.box} *made, {slot} given)",
            f"made->next = made; made->cells = {self.cells}; made->cells[0] = made->cells[1] = given;",
        )
        self.blank = f"{self.box} *made = {self.memory('sizeof *made')};"
        self.new = self._constructor(f"{self.blank} {self.init}(made, given); return made;")
        self.constructors = [self.new, *map(self._constructor, self.some(self._bodies(), 3))]

    def _constructor(self, body: str) -> str:
        return self.function("construct", f"{self.box} *@({self.slot.name} given)", body)

    def _bodies(self) -> list[str]:
        box, new, init, blank, slot = self.box, self.new, self.init, self.blank, self.slot.name
        first = self.holders[0]
        pair = self.struct("pair", f"{box} *left, right;")
        by_value = self.function("construct", f"{box} @({slot} given)", f"return *{new}(given);")
        by_parameter = self.function("construct", f"void @({box} **out, {slot} given)", f"*out = {new}(given);")
        return [
            f"{box} *made; {by_parameter}(&made, given); return made;",
            f"{blank} *made = {by_value}(given); return made;",
            f"{pair} *both = {self.memory('sizeof *both')}; both->left = {new}(given); {init}(&both->right, given);"
            " both->right.next = both->left; return pick(2) ? both->left : &both->right;",
            f"{box} *made = {new}(given); if (!pick(3)) made->next = @(given); return made;",
            # Each of these gives its callers something in common.
            f"return {first} = {new}(given);",
            f"static {box} *last; if (last && pick(2)) return last->cells[0] = given, last;"
            f" return last = {new}(given);",
            f"static {box} *last; {box} *made = {new}(given); if (last) made->next = last; return last = made;",
            f"static {slot} *shared; {box} *made = {new}(given); if (!shared) shared = made->cells;"
            " made->cells = shared; shared[1] = given; return made;",
        ]

    def steps(self) -> list[tuple[float, Step]]:
        return [
            (3, lambda scope: self._create(scope, self._holder())),
            (2, self._derive),
            (3, self._write),
            (3, lambda scope: self._read(scope, self._holder())),
        ]

    def opening(self, scope: Scope) -> Block:
        return [*(self._create(scope, holder) for holder in self.holders), self._derive(scope)]

    def closing(self, scope: Scope) -> Block:
        return [self._write(scope), *(self._read(scope, holder) for holder in self.holders for _ in range(2))]

    def _holder(self) -> str:
        return self.dice.choice(self.holders)

    def _create(self, scope: Scope, holder: str) -> Statement:
        word = self.value(scope, self.slot)
        if self.dice.chance(0.2):
            start = f"{holder} = &{self.variable('object', f'{self.box} @')}; {self.init}({holder}, {word});"
        else:
            start = f"{holder} = {self.dice.choice(self.constructors)}({word});"
        return Statement(f"{{ {start}", [self.witness(holder), self.witness(f"{holder}->cells")], "}")

    def _derive(self, _scope: Scope) -> Statement:
        """A shallow copy, a deep one, or the same box with a new inner block."""
        moved = f"made->cells = memcpy({self.cells}, made->cells, 2 * sizeof *made->cells);"
        copied = f"{self.blank} *made = *old;"
        body = self.dice.choice([copied, f"{copied} {moved}", f"{self.box} *made = old; {moved}"])
        derive = self.helper("derive", f"{self.box} *@({self.box} *old)", f"{body} return made;")
        to, source = self.dice.sample(self.holders, 2)
        return Statement(f"if ({source}) {to} = {derive}({source});")

    def _reached(self, holder: str) -> str:
        return holder + self.dice.choice(["", "", "->next"])

    def _write(self, scope: Scope) -> Statement:
        holder = self._holder()
        head = f"void @({self.box} *self, {self.slot.name} given)"
        setter = self.helper("set", head, f"self->cells[{self.dice.choice(['0', '1', 'pick(2)'])}] = given;")
        return Statement(f"if ({holder}) {setter}({self._reached(holder)}, {self.value(scope, self.slot)});")

    def _read(self, scope: Scope, holder: str) -> Statement:
        box = self._reached(holder)
        if self.dice.chance(0.3):
            probe = self.probe_address(scope, self.dice.choice([box, f"{box}->cells"]))
        else:
            probe = self.probe(scope, self.slot, f"{box}->cells[{self.dice.choice(['0', '1', 'pick(2)'])}]")
        return Statement(f"if ({holder}) {{", [probe], "}")
