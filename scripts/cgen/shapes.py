"""The types of a generated program. Each has a typedef, so its name is all that C needs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field


@dataclass(eq=False)
class Shape:
    name: str

    def children(self) -> list[tuple[str, "Shape"]]:
        """Each direct part, with the suffix that selects it."""
        return []

    def parts(self) -> Iterator[tuple[str, "Shape"]]:
        """The shape itself and every part at any depth, with the suffix that selects it."""
        yield "", self
        for suffix, child in self.children():
            for rest, part in child.parts():
                yield suffix + rest, part

    def contains(self, wanted: "Shape") -> bool:
        return self is wanted or any(child.contains(wanted) for _, child in self.children())

    def initialiser(self, fill: Callable[["Slot"], str]) -> str:
        return "{" + ", ".join(child.initialiser(fill) for _, child in self.children()) + "}"


class Number(Shape):
    """A member that only moves the offsets of the others."""

    def initialiser(self, fill: Callable[["Slot"], str]) -> str:
        return "7"


class Text(Shape):
    """A `char` array that always holds two digits, a comma and two digits."""

    def initialiser(self, fill: Callable[["Slot"], str]) -> str:
        return '"12,34"'


@dataclass(frozen=True)
class Encoding:
    """How a slot holds an address. In each template, `@` is the operand."""

    c_type: str
    encode: str = "@"
    decode: str = "@"
    # The form of `encode` for an initialiser of a global, where that differs.
    constant: str | None = None
    scalar: bool = True


@dataclass(eq=False)
class Slot(Shape):
    """One word that holds the address of a `target`."""

    target: Shape
    encoding: Encoding

    def encode(self, pointer: str) -> str:
        return self.encoding.encode.replace("@", pointer)

    def encode_constant(self, pointer: str) -> str:
        return (self.encoding.constant or self.encoding.encode).replace("@", pointer)

    def decode(self, word: str) -> str:
        return self.encoding.decode.replace("@", word)

    def initialiser(self, fill: Callable[["Slot"], str]) -> str:
        return fill(self)


@dataclass(eq=False)
class Array(Shape):
    element: Shape
    length: int

    def children(self) -> list[tuple[str, Shape]]:
        return [(f"[{index}]", self.element) for index in range(self.length)]


@dataclass(eq=False)
class Record(Shape):
    members: list[Shape] = field(default_factory=list)

    def children(self) -> list[tuple[str, Shape]]:
        return [(f".m{index}", member) for index, member in enumerate(self.members)]


@dataclass(eq=False)
class Overlay(Shape):
    """A union of an array of two slots and a struct of the same two."""

    slot: Slot

    def children(self) -> list[tuple[str, Shape]]:
        views = [".items[0]", ".items[1]", ".pair.first", ".pair.second"]
        return [(view, self.slot) for view in views]

    def initialiser(self, fill: Callable[[Slot], str]) -> str:
        return f"{{{{{fill(self.slot)}, {fill(self.slot)}}}}}"


@dataclass(frozen=True)
class Parameter:
    """A slot or a record. A `borrowed` slot may point into a caller's frame."""

    shape: Shape
    borrowed: bool = False


@dataclass(eq=False)
class Signature(Shape):
    """A function type. Calls to a higher `rank` need no fuel, as they cannot form a cycle."""

    rank: int
    result: Shape | None
    parameters: list[Parameter]
    # The parameters arrive through `...`, after one `int`.
    variadic: bool

    def prototype(self, name: str, parameters: list[str] | None = None) -> str:
        parameters = parameters or [parameter.shape.name for parameter in self.parameters]
        listed = "int count, ..." if self.variadic else ", ".join(parameters)
        return f"{self.result.name if self.result else 'void'} {name}({listed})"
