"""What habits share: their own types, globals and functions, and the pointers that they carry."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeVar

from .. import data
from ..encodings import plain
from ..expressions import constant, value
from ..probes import probe_among, probe_of
from ..scope import Program, Scope, World
from ..shapes import Array, Encoding, Number, Record, Shape, Signature, Slot, Text
from ..source import Block, Definition, Statement
from ..universe import MOST_NESTED_PARTS

T = TypeVar("T")
Step = Callable[[Scope], Statement]

MOST_TOKENS = 20


class Habit(ABC):
    """Most writes store a *token*, an object that no other write names, so no other flow can cover for a lost one."""

    header: str | None = None
    # The slots must be plain words.
    scalar = False

    def __init__(self, program: Program, world: World) -> None:
        self.program, self.dice, self.unit = program, program.dice, program.unit
        # For the bodies of helpers, which call nothing of the program's and so need no fuel.
        self.outside = Scope(program, world, -1, 0)
        if self.header:
            self.unit.headers.append(self.header)
        self.slots = list(dict.fromkeys(self._draw_slot() for _ in range(self.dice.randint(1, 2))))
        self.slot = self.slots[0]
        # Groups of witnesses: the tokens of each target, and addresses in the habit's own objects.
        self.tokens = {slot.target: Shape("void") for slot in self.slots}
        self.addresses = Shape("void")
        self._helpers: dict[tuple[str, str], str] = {}
        self.prepare()

    @abstractmethod
    def prepare(self) -> None:
        """Draws the habit's types and state."""

    @abstractmethod
    def steps(self) -> list[tuple[float, Step]]:
        """The statements to choose from, with their weights."""

    @abstractmethod
    def opening(self, scope: Scope) -> Block: ...

    @abstractmethod
    def closing(self, scope: Scope) -> Block: ...

    def statement(self, scope: Scope) -> Statement:
        return self.dice.among((None, weight, step) for weight, step in self.steps())(scope)

    def some(self, options: Sequence[T], most: int = 2) -> list[T]:
        """A program that does a thing in few ways gives little evidence of punning."""
        return self.dice.sample(options, self.dice.randint(1, min(most, len(options))))

    # Types

    def _draw_slot(self) -> Slot:
        slot = self.dice.choice(self.program.types.slots)
        if self.dice.chance(0.4) and (slot.encoding.scalar or not self.scalar):
            return slot
        untyped = Encoding("void *", "(void *)@", f"(({slot.target.name} *)@)")
        encoding = plain(slot.target) if self.dice.chance(0.7) else untyped
        return Slot(self.typedef("slot", f"{encoding.c_type} @"), slot.target, encoding)

    def typedef(self, prefix: str, declarator: str) -> str:
        name = self.unit.fresh(prefix)
        self.unit.define_type(name, f"typedef {declarator.replace('@', name)};")
        return name

    def struct(self, prefix: str, body: str, keyword: str = "struct") -> str:
        return self.typedef(prefix, f"{keyword} @ {{ {body} }} @")

    def record(self, members: list[Shape], unused: str = "") -> Record:
        body = " ".join(f"{member.name} m{index};" for index, member in enumerate(members))
        return Record(self.struct("kind", body + unused), members)

    def number(self) -> Number:
        return Number(self.dice.choice(["char", "short", "int", "long", "float", "double"]))

    def layout(self) -> list[Shape]:
        """Members for a struct, of which one at least is `self.slot`."""
        dice = self.dice
        members: list[Shape] = [self.slot, *(self.number() for _ in range(dice.randint(0, 2)))]
        other = dice.choice(self.slots)
        if dice.chance(0.2):
            members.append(Array(self.typedef("array", f"{other.name} @[2]"), other, 2))
        elif dice.chance(0.6):
            members.append(other)
        small = [record for record in self.program.types.records if len(list(record.parts())) <= MOST_NESTED_PARTS]
        if small and dice.chance(0.2):
            members.append(dice.choice(small))
        dice.shuffle(members)
        return members

    def carried(self, shape: Shape) -> list[tuple[str, Slot]]:
        """The parts that hold the habit's pointers."""
        return [(path, part) for path, part in shape.parts() if isinstance(part, Slot) and part in self.slots]

    # Definitions. The name stands for `@`.

    def variable(self, prefix: str, declarator: str, initialiser: str = "") -> str:
        name = self.unit.fresh(prefix)
        head = f"static {declarator.replace('@', name)}"
        body = Statement(f"{head} = {initialiser};") if initialiser else Statement()
        self.unit.definitions.append(Definition(name, body, f"{head};"))
        return name

    def function(self, prefix: str, prototype: str, *body: str | Block) -> str:
        name = self.unit.fresh(prefix)
        head = f"{self.dice.choice(['static', 'OUTLINED'])} {prototype.replace('@', name)}"
        lines = [f"  {part.replace('@', name)}" if isinstance(part, str) else part for part in body]
        self.unit.definitions.append(Definition(name, Statement(f"{head} {{", *lines, "}"), f"{head};"))
        return name

    def helper(self, prefix: str, prototype: str, body: str) -> str:
        """A function that all who ask for the same text share."""
        if (prototype, body) not in self._helpers:
            self._helpers[prototype, body] = self.function(prefix, prototype, body)
        return self._helpers[prototype, body]

    def memory(self, size: str) -> str:
        return data.allocation(self.outside, size)

    # Values

    def token(self, slot: Slot) -> str:
        target = slot.target
        known = self.program.witnesses[self.tokens[target]]
        if len(known) >= MOST_TOKENS:
            return self.dice.choice(known)
        if isinstance(target, Signature):
            parameters = [f"{parameter.shape.name} p{index}" for index, parameter in enumerate(target.parameters)]
            result = value(self.outside, target.result, depth=0) if target.result else ""
            name = self.function("token", target.prototype("@", parameters), f"return {result};")
        else:
            name = self.variable("token", f"{target.name} @", constant(self.program, self.outside.world, target))
        known.append(f"(&{name})")
        return known[-1]

    def value(self, scope: Scope, slot: Slot) -> str:
        if slot in self.slots and self.dice.chance(0.85):
            return slot.encode(self.token(slot))
        return value(scope, slot, depth=1)

    def initialiser(self, scope: Scope, shape: Shape) -> str:
        return shape.initialiser(lambda slot: self.value(scope, slot))

    def constant(self, shape: Shape) -> str:
        def fill(slot: Slot) -> str:
            if slot in self.slots:
                return slot.encode_constant(self.token(slot))
            return constant(self.program, self.outside.world, slot)

        return shape.initialiser(fill)

    def fill(self, scope: Scope, text: str, shape: Shape) -> str:
        """Writes every member by its name."""
        if isinstance(shape, Text):
            return f"strcpy({text}, {self.initialiser(scope, shape)});"
        members = [self.fill(scope, text + suffix, child) for suffix, child in shape.children()]
        return " ".join(members) or f"{text} = {self.initialiser(scope, shape)};"

    # Probes

    def probe_tokens(self, scope: Scope, slot: Slot, word: str) -> Statement:
        return probe_among(scope, self.tokens[slot.target], slot.decode(f"({word})"))

    def probe(self, scope: Scope, slot: Slot, word: str) -> Statement:
        """Probes a slot's value, and may let it out into the rest of the program."""
        if self.dice.chance(0.7):
            return self.probe_tokens(scope, slot, word)
        name = scope.fresh("found")
        home = self.dice.choice([other for other in scope.types.slots if other.target is slot.target])
        return Statement(
            f"{{ {slot.target.name} *{name} = {slot.decode(f'({word})')};",
            [
                probe_of(scope, slot.target, name, self.tokens[slot.target]),
                Statement(data.keep(scope, home, home.encode(name))),
            ],
            "}",
        )

    def probe_address(self, scope: Scope, address: str) -> Statement:
        return probe_among(scope, self.addresses, address)

    def witness(self, address: str) -> Statement:
        return Statement(self.program.witness(self.addresses, address))


def is_pointer(slot: Slot) -> bool:
    return slot.encoding.c_type.endswith("*")
