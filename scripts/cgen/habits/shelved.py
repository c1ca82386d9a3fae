"""Habits in which structs of several kinds are put away untyped, and cast back far from there."""

from dataclasses import dataclass, replace

from .. import control
from ..probes import witness_parts
from ..scope import Root, Scope
from ..shapes import Record, Slot
from ..source import Block, Statement
from .habit import Habit, Step


@dataclass(frozen=True)
class Member:
    """A slot in the `kind` that the untyped pointer `base` points to."""

    base: str
    kind: Record
    path: str
    slot: Slot

    @property
    def named(self) -> str:
        return f"(({self.kind.name} *){self.base})->{self.path[1:]}"

    @property
    def offset(self) -> str:
        return f"offsetof({self.kind.name}, {self.path[1:]})"


class Shelved(Habit):
    """Subclasses change where objects come from, where they are kept, or how their members are reached.

    Most statements cast their pointer to one type only, since a second cast is evidence of punning.
    """

    # Objects keep their type to the end, so any statement may work on them.
    lasting = True
    # Objects may be variables too.
    declared = True
    # Objects may be copied whole.
    whole = True

    def prepare(self) -> None:
        self.kinds = self.draw_kinds()
        self.shelf = self.variable("shelf", f"void *@[{len(self.kinds)}]")
        # Behind functions, the kinds mix.
        self.mixed = self.dice.chance(0.6)

    def draw_kinds(self) -> list[Record]:
        return [self.record(self.layout()) for _ in range(self.dice.randint(2, 3))]

    # What subclasses change

    def allocate(self, kind: Record) -> str:
        return self.memory(f"sizeof({kind.name})")

    def put(self, tag: int, item: str) -> str:
        if not self.mixed:
            return f"{self.shelf}[{tag}] = {item};"
        return f"{self.helper('put', 'void @(int tag, void *item)', f'{self.shelf}[tag] = item;')}({tag}, {item});"

    def find(self, tag: int | str) -> str:
        """What was put under this tag, or null."""
        if not self.mixed:
            return f"{self.shelf}[{tag}]"
        return f"{self.helper('find', 'void *@(int tag)', f'return {self.shelf}[tag];')}({tag})"

    def recover(self, kind: Record, found: str) -> str:
        """The object's address, from what `find` gave."""
        return found

    def place(self, member: Member) -> str:
        return member.named

    def load(self, member: Member) -> str:
        return self.place(member)

    def store(self, member: Member, word: str) -> str:
        return f"{self.place(member)} = {word};"

    # Statements

    def steps(self) -> list[tuple[float, Step]]:
        return [
            (2, lambda scope: self.create(scope, self.tag())),
            (3, lambda scope: self.write(scope, self.tag())),
            (3, lambda scope: self.read(scope, self.tag())),
            (1, self._round_trip),
            (0.5, self._dispatch),
            (self.whole * 0.5, self._duplicate),
            (self.lasting * 0.7, self._lend),
            (self.declared * 0.7, self._on_stack),
        ]

    def opening(self, scope: Scope) -> Block:
        tags = range(len(self.kinds))
        return [*(self.create(scope, tag) for tag in tags), self.write(scope, self.tag()), self.statement(scope)]

    def closing(self, scope: Scope) -> Block:
        reads = [self.read(scope, tag) for tag in range(len(self.kinds)) for _ in range(2)]
        return [self.statement(scope), *reads, self._round_trip(scope), self._round_trip(scope)]

    def tag(self) -> int:
        return self.dice.randrange(len(self.kinds))

    def member(self, kind: Record, base: str) -> Member:
        return Member(base, kind, *self.dice.choice(self.carried(kind)))

    def create(self, scope: Scope, tag: int) -> Statement:
        kind, made = self.kinds[tag], scope.fresh("made")
        if self.declared and self.dice.chance(0.3):
            origin, fill = self._global(kind), ""
        else:
            origin, fill = self.allocate(kind), self._initialise(scope, kind, made)
        inside = f"&{self.member(kind, made).named}"
        notes = [self.probe_address(scope, self.dice.choice([made, inside])), self.witness(made), self.witness(inside)]
        if self.lasting:
            notes.append(Statement(witness_parts(scope, Root(f"(*{made})", kind, lasting=True))))
        return Statement(f"{{ {kind.name} *{made} = {origin}; {fill}", notes, f"  {self.put(tag, made)} }}")

    def _global(self, kind: Record) -> str:
        if self.dice.chance(0.6):
            return f"&{self.variable('object', f'{kind.name} @', self.constant(kind))}"
        outer, inner = self.struct("outer", f"long before; {kind.name} inner[2];"), self.constant(kind)
        name = self.variable("object", f"{outer} @", f"{{7, {{{inner}, {inner}}}}}")
        return f"&{name}.inner[{self.dice.choice(['1', 'pick(2)'])}]"

    def _initialise(self, scope: Scope, kind: Record, made: str) -> str:
        if not self.whole or self.dice.chance(0.6):
            return self.fill(scope, f"(*{made})", kind)
        if self.dice.chance(0.5):
            return f"*{made} = ({kind.name}){self.initialiser(scope, kind)};"
        model = self.variable("model", f"const {kind.name} @", self.constant(kind))
        return f"memcpy({made}, &{model}, sizeof {model});"

    def visit(self, tag: int | str, item: str, body: Block) -> Statement:
        return Statement(f"{{ void *{item} = {self.find(tag)}; if ({item}) {{", body, "} }")

    def found_member(self, tag: int, item: str) -> Member:
        return self.member(self.kinds[tag], self.recover(self.kinds[tag], item))

    def _written(self, scope: Scope, member: Member) -> Statement:
        word = self.value(scope, member.slot)
        return Statement(f"{member.named} = {word};" if self.dice.chance(0.3) else self.store(member, word))

    def _probed(self, scope: Scope, member: Member) -> Statement:
        if self.dice.chance(0.15):
            return self.probe_address(scope, self.dice.choice([member.base, f"&{self.place(member)}"]))
        return self.probe(scope, member.slot, member.named if self.dice.chance(0.45) else self.load(member))

    def write(self, scope: Scope, tag: int) -> Statement:
        item = scope.fresh("item")
        return self.visit(tag, item, [self._written(scope, self.found_member(tag, item))])

    def read(self, scope: Scope, tag: int) -> Statement:
        item = scope.fresh("item")
        return self.visit(tag, item, [self._probed(scope, self.found_member(tag, item))])

    def _round_trip(self, scope: Scope) -> Statement:
        """Writes a member and reads it back through another pointer, at most one of the two by name."""
        tag, first, second = self.tag(), scope.fresh("item"), scope.fresh("item")
        written = self.found_member(tag, first)
        read = replace(written, base=self.recover(written.kind, second))
        word, named = self.value(scope, written.slot), self.dice.choice(["write", "read", "read", "neither"])
        write = Statement(f"{written.named} = {word};" if named == "write" else self.store(written, word))
        probe = self.probe(scope, read.slot, read.named if named == "read" else self.load(read))
        return Statement("{", [self.visit(tag, first, [write]), self.visit(tag, second, [probe])], "}")

    def _dispatch(self, scope: Scope) -> Statement:
        """Casts one pointer to each kind, by its tag."""
        item, chosen = scope.fresh("item"), scope.fresh("tag")
        cases = []
        for tag in range(len(self.kinds)):
            use = self.dice.choice([self._written, self._probed])
            cases.append(Statement(f"if ({chosen} == {tag}) {{", [use(scope, self.found_member(tag, item))], "}"))
        return Statement(f"{{ int {chosen} = pick({len(self.kinds)});", [self.visit(chosen, item, cases)], "}")

    def _duplicate(self, scope: Scope) -> Statement:
        tag, item = self.tag(), scope.fresh("item")
        kind = self.kinds[tag]
        copy = self.dice.choice(["memcpy", "copy_backwards"])
        copied = f"{copy}(twin, (void *){self.recover(kind, item)}, sizeof({kind.name}));"
        text = f"{{ void *twin = {self.allocate(kind)}; {copied} {self.put(tag, 'twin')} }}"
        return self.visit(tag, item, [Statement(text)])

    def _lend(self, scope: Scope) -> Statement:
        """Lets ordinary statements work on an object."""
        tag, item = self.tag(), scope.fresh("item")
        if scope.room <= 0:
            return self.read(scope, tag)
        kind = self.kinds[tag]
        root = Root(f"(*({kind.name} *){self.recover(kind, item)})", kind, lasting=True)
        inner = scope.nested(root)
        inner.focus = [root]
        return self.visit(tag, item, control.block(inner, 2, 3))

    def _on_stack(self, scope: Scope) -> Statement:
        kind, name = self.dice.choice(self.kinds), scope.fresh("local")
        member = self.member(kind, f"(void *)&{name}")
        word = member.named if self.dice.chance(0.5) else self.load(member)
        body = [self._written(scope, member), self.probe(scope, member.slot, word)]
        return Statement(f"{{ {kind.name} {name} = {self.initialiser(scope, kind)};", body, "}")
