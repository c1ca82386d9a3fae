"""Chooses the pairs of memory accesses that an analysis is asked about."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from . import llvm
from .llvm import Handle

SEED = 1


@dataclass(frozen=True)
class Access:
    instruction: Handle
    pointer: Handle
    # What is left of the pointer without casts and address arithmetic.
    base: Handle
    # The base is a local or global variable.
    named: bool


@dataclass(frozen=True)
class Pair:
    earlier: Access
    later: Access


def _accesses(block: Handle) -> Iterator[Access]:
    """The loads and stores through a register."""
    for instruction in llvm.instructions(block):
        opcode = llvm.opcode(instruction)
        if opcode in (llvm.LOAD, llvm.STORE):
            base = pointer = llvm.operand(instruction, 0 if opcode == llvm.LOAD else 1)
            if not llvm.is_a("Constant", pointer):
                while llvm.opcode(base) in (llvm.GET_ELEMENT_PTR, llvm.BIT_CAST):
                    base = llvm.operand(base, 0)
                named = llvm.opcode(base) == llvm.ALLOCA or llvm.is_a("GlobalValue", base)
                yield Access(instruction, pointer, base, named)


def _reverse_postorder(entry: Handle) -> list[Handle]:
    order, seen, path = [], {entry}, [(entry, llvm.successors(entry))]
    while path:
        block, waiting = path[-1]
        if not waiting:
            order.append(block)
            path.pop()
        elif (successor := waiting.pop()) not in seen:
            seen.add(successor)
            path.append((successor, llvm.successors(successor)))
    return order[::-1]


def _immediate_dominators(order: list[Handle]) -> dict[int, int]:
    """By position in the reverse postorder. The entry is its own."""
    positions = {block: position for position, block in enumerate(order)}
    predecessors = defaultdict(list)
    for block, position in positions.items():
        for successor in llvm.successors(block):
            predecessors[positions[successor]].append(position)

    parents, changed = {0: 0}, True
    while changed:
        changed = False
        for position in range(1, len(order)):
            common, *others = (other for other in predecessors[position] if other in parents)
            for other in others:
                while common != other:
                    common, other = parents[max(common, other)], min(common, other)
            changed |= parents.get(position) != common
            parents[position] = common
    return parents


def _pairs_in(function: Handle) -> Iterator[Pair]:
    random = Random(f"{SEED} {llvm.name_of(function)}")
    order = _reverse_postorder(next(llvm.blocks(function)))
    parents = _immediate_dominators(order)
    # For each block, the accesses that dominate its end.
    done: list[list[Access]] = []
    for position, block in enumerate(order):
        above = list(done[parents[position]]) if position else []
        for later in _accesses(block):
            if choices := [it for it in above if it.base != later.base and not (it.named and later.named)]:
                yield Pair(random.choice(choices), later)
            above.append(later)
        done.append(above)


def choose(module: llvm.Module) -> list[Pair]:
    """Pairs each access with one that dominates it and has another base. The same module gives the same pairs."""
    return [pair for function in module.functions() if any(llvm.blocks(function)) for pair in _pairs_in(function)]
