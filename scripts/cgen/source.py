"""C source as a tree of statements, which the reducer can prune."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field


class Statement:
    """Lines of C, with nested blocks between them."""

    def __init__(self, *parts: "str | Block") -> None:
        self.parts = parts

    def lines(self) -> Iterator[str]:
        for part in self.parts:
            if isinstance(part, str):
                yield part
            else:
                yield from (f"  {line}" for line in block_lines(part))

    def blocks(self) -> Iterator["Block"]:
        """Every block inside, outer ones first."""
        for part in self.parts:
            if not isinstance(part, str):
                yield part
                for statement in part:
                    yield from statement.blocks()


Block = list[Statement]


def block_lines(block: Block) -> Iterator[str]:
    for statement in block:
        yield from statement.lines()


@dataclass
class Definition:
    """A type, global or function. A `hidden` one is compiled only for the native run."""

    name: str
    body: Statement
    declaration: str | None = None
    hidden: bool = False


@dataclass
class Unit:
    """One C file."""

    headers: list[str] = field(default_factory=lambda: ["support.h"])
    types: list[Definition] = field(default_factory=list)
    definitions: list[Definition] = field(default_factory=list)
    entries: list[str] = field(default_factory=list)
    _names: Counter[str] = field(default_factory=Counter)

    def fresh(self, prefix: str) -> str:
        self._names[prefix] += 1
        return f"{prefix}{self._names[prefix]}"

    def define_type(self, name: str, text: str, declaration: str | None = None) -> None:
        self.types.append(Definition(name, Statement(text), declaration))

    def blocks(self) -> list[Block]:
        return [block for item in self._needed(self.definitions) for block in item.body.blocks()]

    def render(self) -> str:
        lines = [f'#include "{header}"' for header in dict.fromkeys(self.headers)]
        for group in (self.types, self.definitions):
            items = self._needed(group)
            lines += [item.declaration for item in items if item.declaration]
            for item in items:
                body = list(item.body.lines())
                lines += ["#ifdef NATIVE", *body, "#endif"] if item.hidden else body
        return "\n".join(lines) + "\n"

    def _needed(self, group: list[Definition]) -> list[Definition]:
        """The members of `group` that the entries mention, directly or not."""
        by_name = {item.name: item for item in self.types + self.definitions}
        needed = set(self.entries)
        pending = list(self.entries)
        while pending:
            item = by_name[pending.pop()]
            text = " ".join([item.declaration or "", *item.body.lines()])
            found = (set(re.findall(r"\w+", text)) & by_name.keys()) - needed
            needed |= found
            pending += found
        return [item for item in group if item.name in needed]
