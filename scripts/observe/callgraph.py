"""Call graphs in a form that every tool can give: lfcpa's, and the one from matching function types."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tooling import Command, run

from . import llvm
from .llvm import Handle

# The callee that stands for all code outside the module.
UNKNOWN = "(unknown)"


@dataclass(frozen=True, order=True)
class Site:
    """The calls that one macro makes share a site."""

    caller: str
    # "LINE:COLUMN". The caller settles the file.
    position: str


Callees = dict[Site, set[str]]


@dataclass(frozen=True)
class Graph:
    """What lfcpa says of the sites that it reaches."""

    # The callees of the program's own calls through pointers.
    indirect: Callees
    # As in the JSON document.
    limits: dict[str, Any]


def position(location: str) -> str:
    return ":".join(location.split(":")[-2:])


def from_lfcpa(lfcpa: Command, bitcode: Path, timeout: float | None = None) -> Graph:
    """`lfcpa` is the binary and its options."""
    document = json.loads(run([lfcpa[0], "callgraph", "--format", "json", *lfcpa[1:], bitcode], timeout=timeout))
    graph = Graph({}, document["limits"])
    for call in document["calls"]:
        site = Site(call["caller"], position(call["location"] or "0:0"))
        callees = [*call["callees"], *([UNKNOWN] if call["unknown"] else [])]
        if call["indirect"] and not call.get("via"):
            graph.indirect.setdefault(site, set()).update(callees)
    return graph


def _is_call(value: Handle) -> bool:
    return llvm.opcode(value) in (llvm.CALL, llvm.INVOKE)


def _is_address_taken(function: Handle) -> bool:
    for use in llvm.uses(function):
        user = llvm.ask("GetUser", use)
        if llvm.is_a("GlobalAlias", user) or llvm.opcode(user) == llvm.BIT_CAST:
            taken = _is_address_taken(user)
        elif _is_call(user):
            arguments = range(llvm.number("GetNumArgOperands", user))
            taken = any(llvm.operand(user, index) == function for index in arguments)
        else:
            # A label's address names its function, and a function its personality.
            taken = not (llvm.is_a("BlockAddress", user) or llvm.is_a("Function", user))
        if taken:
            return True
    return False


def _signature(function_type: Handle) -> str:
    # Linking leaves copies of one struct, as `%struct.name.12`, where files saw different parts of it defined.
    return re.sub(r"\.\d+\b", "", llvm.spell(function_type))


def from_types(bitcode: Path) -> Callees:
    """For each call through a pointer, the functions of its LLVM type whose address is taken."""
    with llvm.Module(bitcode) as module:
        of_type = defaultdict(set)
        for function in filter(_is_address_taken, module.functions()):
            of_type[_signature(llvm.ask("GlobalGetValueType", function))].add(llvm.name_of(function))
        callees: Callees = {}
        for function in module.functions():
            for call in (it for block in llvm.blocks(function) for it in llvm.instructions(block) if _is_call(it)):
                pointer = llvm.ask("GetCalledValue", call)
                if not (llvm.is_a("Constant", pointer) or llvm.is_a("InlineAsm", pointer)):
                    place = llvm.place_of(call)
                    site = Site(llvm.name_of(function), f"{place.line}:{place.column}")
                    callees.setdefault(site, set()).update(of_type[_signature(llvm.ask("GetCalledFunctionType", call))])
        return callees
