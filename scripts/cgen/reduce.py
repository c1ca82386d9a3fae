"""Shrinks a program for as long as it shows a fault."""

from collections.abc import Callable

from .source import Block, Statement, Unit


def keep_one_marker(unit: Unit, line: int) -> None:
    """Deletes every marker but the one on this line of the rendered unit."""
    kept = unit.render().splitlines()[line - 1].strip()
    for block in unit.blocks():
        block[:] = [s for s in block if s.parts == (kept,) or not next(s.lines()).startswith("MAYALIAS")]


def shrink(unit: Unit, shows_fault: Callable[[], bool]) -> None:
    """Deletes statements and unwraps blocks until no such step keeps the fault."""
    while _sweep(unit, shows_fault):
        pass


def _sweep(unit: Unit, shows_fault: Callable[[], bool]) -> bool:
    shrunk = False
    for block in reversed(unit.blocks()):
        for statement in block[::-1]:
            # An earlier step may have cut the whole block off.
            if any(block is live for live in unit.blocks()):
                shrunk |= any(_attempt(block, statement, rest, shows_fault) for rest in _simpler(statement))
    return shrunk


def _simpler(statement: Statement) -> list[Block]:
    return [[], *(part for part in statement.parts if not isinstance(part, str) and part)]


def _attempt(block: Block, statement: Statement, replacement: Block, shows_fault: Callable[[], bool]) -> bool:
    before = block[:]
    index = block.index(statement)
    block[index : index + 1] = replacement
    if shows_fault():
        return True
    block[:] = before
    return False
