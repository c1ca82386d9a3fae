"""What a statement can name where it stands."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar

from .features import Dice, Feature
from .shapes import Shape, Signature, Slot
from .source import Block, Definition, Statement, Unit
from .universe import Universe

S = TypeVar("S", bound=Shape)


@dataclass(frozen=True)
class Root:
    """An object. If it is `lasting`, it lives to the end and its address may go anywhere."""

    text: str
    shape: Shape
    lasting: bool


@dataclass(frozen=True)
class Variable:
    """A local whose address is never taken. A `borrowed` one may point into a frame."""

    name: str
    slot: Slot
    borrowed: bool


@dataclass(frozen=True)
class Function:
    name: str
    signature: Signature


@dataclass
class World:
    """The globals and functions of the analysed code, or those of the code `hidden` from it."""

    hidden: bool
    globals: list[Root] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)


class Routine(Protocol):
    """Statements that share some state, and are safe in any order."""

    def opening(self, scope: "Scope") -> Block:
        """What gives the other statements something to work on."""

    def statement(self, scope: "Scope") -> Statement: ...

    def closing(self, scope: "Scope") -> Block:
        """Probes of what the other statements left."""


@dataclass
class Program:
    dice: Dice
    unit: Unit
    types: Universe
    # Globals that each remember an object with no name outside its function, by its shape.
    witnesses: dict[Shape, list[str]] = field(default_factory=lambda: defaultdict(list))
    # Each probe's variable, shape and markers. Witnesses join the markers once all are known.
    probes: list[tuple[str, Shape, Block]] = field(default_factory=list)
    habits: dict[Feature, Routine] = field(default_factory=dict)

    def witness(self, shape: Shape, pointer: str) -> str:
        """A statement that makes `pointer` a candidate of every probe of that shape."""
        name = self.unit.fresh("witness")
        self.unit.definitions.append(Definition(name, Statement(), f"static void *{name};"))
        self.witnesses[shape].append(name)
        return f"{name} = {pointer};"


@dataclass
class Scope:
    program: Program
    world: World
    # Signatures of a higher rank may be called without spending fuel.
    rank: int
    # How many more blocks or callbacks may nest inside.
    room: int
    roots: list[Root] = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)
    # Slots written earlier, which reads prefer so that data really flows.
    written: list[tuple[str, Slot]] = field(default_factory=list)
    # Names for one object that statements here should mostly work on.
    focus: list[Root] = field(default_factory=list)
    # The function's type, if a `return` is allowed here.
    returns: Signature | None = None
    # The function may call `setjmp`, so its locals are all volatile variables.
    catches: bool = False

    @property
    def dice(self) -> Dice:
        return self.program.dice

    @property
    def types(self) -> Universe:
        return self.program.types

    def fresh(self, prefix: str) -> str:
        return self.program.unit.fresh(prefix)

    def choose(self, shapes: Sequence[S]) -> S:
        """One of the shapes, and most likely one that the object in focus contains."""
        near = [shape for shape in shapes if self.focus and self.focus[0].shape.contains(shape)]
        return self.dice.choice(near if near and self.dice.chance(0.8) else shapes)

    def nested(self, *roots: Root) -> "Scope":
        """The scope of an inner block, in which `roots` are visible too."""
        return replace(self, room=self.room - 1, roots=[*self.roots, *roots], written=[*self.written])

    def callback(self) -> "Scope":
        """The scope of a new function that is called back on behalf of this one."""
        return Scope(self.program, self.world, self.rank, self.room - 1)
