"""Tagged unions of structs, which are copied whole and read by their tag."""

from ..scope import Scope
from ..shapes import Number, Shape, Slot
from ..source import Block, Statement
from .habit import Habit, Step

CELLS = 3


class TaggedUnions(Habit):
    """A cell's tag is 0 while it is empty, and else one more than the index of its arm."""

    def prepare(self) -> None:
        dice = self.dice
        # The small ones fit two registers.
        style = dice.choice(["word", "pair", "large", "large"])
        # The tag is then the first member of every arm.
        self.inner_tag = style == "pair" or (style == "large" and dice.chance(0.4))
        self.common: list[Shape] = [Number("int")] if self.inner_tag else []
        if style == "large" and dice.chance(0.5):
            self.common.append(self.slot)
        self.arms = [self.record(self.common + self._members(style)) for _ in range(dice.randint(2, 3))]
        self.views = self.some(["own", "arm pointer", "words", "twin"])
        self._define_type(style)
        self._define_cells()
        self.copies = self.some(self._ways_to_copy())

    def _members(self, style: str) -> list[Shape]:
        return self.layout() if style == "large" else [self.dice.choice(self.slots)]

    def _define_type(self, style: str) -> None:
        dice = self.dice
        fields = [f"{arm.name} arm{index};" for index, arm in enumerate(self.arms)]
        numbers = ["double number;", "long integer;"]
        fields += [f"struct {{ int tag; {dice.choice(numbers)} }} plain;"] if self.inner_tag else self.some(numbers)
        for index, arm in enumerate(self.arms):
            if "words" in self.views:
                fields.append(f"void *words{index}[sizeof({arm.name}) / 8];")
            if "twin" in self.views:
                # Another layout, with a slot where the arm has its last.
                path, slot = self.carried(arm)[-1]
                skipped = f"char skipped[offsetof({arm.name}, {path[1:]})];"
                fields.append(f"struct {{ {skipped} {slot.name} held; }} twin{index};")
        dice.shuffle(fields)
        self.union = self.struct("choice", " ".join(fields), "union")
        parts = [f"{self.union} as;"] + ([] if self.inner_tag else [f"{dice.choice(['int', 'char'])} tag;"])
        dice.shuffle(parts)
        self.type = self.struct(f"{style}_variant", " ".join(parts))
        self.tag = "as.plain.tag" if self.inner_tag else "tag"

    def _define_cells(self) -> None:
        storage = self.dice.choice(["variables", "array", "heap"])
        if storage == "variables":
            self.cells = [self.variable("variant", f"{self.type} @", self._constant()) for _ in range(CELLS)]
            return
        if storage == "array":
            constants = ", ".join(self._constant() for _ in range(CELLS))
            array = self.variable("variants", f"{self.type} @[{CELLS}]", f"{{{constants}}}")
        else:
            body = f"static {self.type} *all; return all ? all : (all = calloc({CELLS}, sizeof *all));"
            array = self.function("variants", f"{self.type} *@(void)", body) + "()"
        self.cells = [f"{array}[{index}]" for index in [*range(CELLS), f"pick({CELLS})"]]

    def _constant(self) -> str:
        index = self.dice.randrange(len(self.arms))
        return self._braced(index, self.constant(self.arms[index])) if self.dice.chance(0.6) else "{}"

    def _braced(self, index: int, members: str) -> str:
        if self.inner_tag:
            return f"{{.as.arm{index} = {{{index + 1},{members.partition(',')[2]}}}"
        return f"{{.tag = {index + 1}, .as.arm{index} = {members}}}"

    def _ways_to_copy(self) -> list[str]:
        variant = self.type
        passed = self.helper("passed", f"{variant} @({variant} given)", "return given;")
        stored = self.helper("stored", f"void @({variant} *to, double unused, {variant} given)", "*to = given;")
        bare = self.helper("passed", f"{self.union} @({self.union} given)", "return given;")
        tag = "" if self.inner_tag else " to->tag = from->tag;"
        return [
            "*to = *from;",
            "memmove(to, from, sizeof *to);",
            "copy_backwards((char *)to, (char *)from, sizeof *to);",
            f"to->as = from->as;{tag}",
            f"to->as = {bare}(from->as);{tag}",
            f"*to = {passed}(*from);",
            f"{stored}(to, 1, *from);",
        ]

    def steps(self) -> list[tuple[float, Step]]:
        return [
            (3, lambda scope: self._set(scope, self.dice.choice(self.cells))),
            (3, self._copy),
            (2, self._update),
            (3, lambda scope: self._read(scope, self.dice.choice(self.cells))),
            (0.3, self._empty),
        ]

    def opening(self, scope: Scope) -> Block:
        return [*(self._set(scope, cell) for cell in self.cells[:CELLS]), self._copy(scope)]

    def closing(self, scope: Scope) -> Block:
        return [self._update(scope), self._copy(scope), *(self._read(scope, cell) for cell in self.cells[:CELLS])]

    def _set(self, scope: Scope, cell: str) -> Statement:
        index = self.dice.randrange(len(self.arms))
        arm = self.arms[index]
        way = self.dice.choice(["members", "members", "literal", "constructor"])
        if way == "literal":
            return Statement(f"{cell} = ({self.type}){self._braced(index, self.initialiser(scope, arm))};")
        if way == "constructor":
            body = f"{self.type} made = {{}}; made.as.arm{index} = given; made.{self.tag} = {index + 1}; return made;"
            make = self.helper("make", f"{self.type} @({arm.name} given)", body)
            return Statement(f"{cell} = {make}(({arm.name}){self.initialiser(scope, arm)});")
        fill = self.fill(scope, f"to->as.arm{index}", arm)
        return Statement(f"{{ {self.type} *to = &{cell}; {fill} to->{self.tag} = {index + 1}; }}")

    def _empty(self, _scope: Scope) -> Statement:
        return Statement(f"memset(&{self.dice.choice(self.cells)}, 0, sizeof({self.type}));")

    def _copy(self, _scope: Scope) -> Statement:
        to, source = self.dice.sample(self.cells, 2)
        return Statement(f"{{ {self.type} *to = &{to}, *from = &{source}; {self.dice.choice(self.copies)} }}")

    def _word(self, at: str, index: int) -> tuple[str, Slot, bool]:
        """A slot of the cell's current arm, perhaps through another member, and whether as a `void *`."""
        arm = self.arms[index]
        path, slot = self.dice.choice(self.carried(arm))
        view = self.dice.choice(["own", *self.views])
        if int(path[2]) < len(self.common) and self.dice.chance(0.6):
            return f"{at}->as.arm{self.dice.randrange(len(self.arms))}{path}", slot, False
        if view == "words" and slot.encoding.scalar:
            return f"{at}->as.words{index}[offsetof({arm.name}, {path[1:]}) / 8]", slot, True
        if view == "twin" and (path, slot) == self.carried(arm)[-1]:
            return f"{at}->as.twin{index}.held", slot, False
        if view == "arm pointer":
            accessor = self.helper("member", f"{slot.name} *@({arm.name} *arm)", f"return &(*arm){path};")
            return f"*{accessor}(&{at}->as.arm{index})", slot, False
        return f"{at}->as.arm{index}{path}", slot, False

    def _by_tag(self, at: str, start: str, bodies: list[Statement]) -> Statement:
        cases = [
            Statement(f"if ({at}->{self.tag} == {index + 1}) {{", [body], "}") for index, body in enumerate(bodies)
        ]
        return Statement(f"{{ {start}", cases, "}")

    def _update(self, scope: Scope) -> Statement:
        at, bodies = scope.fresh("at"), []
        for index in range(len(self.arms)):
            word, slot, untyped = self._word(at, index)
            bodies.append(Statement(f"{word} = {'(void *)' * untyped}{self.value(scope, slot)};"))
        return self._by_tag(at, f"{self.type} *{at} = &{self.dice.choice(self.cells)};", bodies)

    def _read(self, scope: Scope, cell: str) -> Statement:
        at, bodies = scope.fresh("at"), []
        for index in range(len(self.arms)):
            word, slot, untyped = self._word(at, index)
            bodies.append(self.probe(scope, slot, f"({slot.name}){word}" if untyped else word))
        start = f"{self.type} *{at} = &{cell};"
        if self.dice.chance(0.3):
            copy = self.dice.choice(self.copies)
            start = f"{self.type} held, *{at} = &held; {{ {self.type} *to = {at}, *from = &{cell}; {copy} }}"
        return self._by_tag(at, start, bodies)
