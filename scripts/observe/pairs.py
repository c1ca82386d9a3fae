"""Turns what a native run sees of each pair of accesses into a marker call."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from tooling import Command, ToolError, run

from . import llvm, pairing
from .program import Program

RECORDER = Path(__file__).with_name("pairs.c")
# By the byte that the recorder leaves. A pair that never ran gets no marker.
MARKERS = {1: "NOALIAS", 3: "MAYALIAS"}


@dataclass(frozen=True)
class Score:
    """How an analysis answered a program's markers."""

    equal: int
    # The places of the MAYALIAS markers that failed.
    missed: list[str]
    never_equal: int
    ruled_out: int


def _observe(program: Program) -> bytes:
    with TemporaryDirectory() as folder, llvm.Module(program.bitcode) as module:
        instrumented, binary, record = (Path(folder, name) for name in ("program.bc", "program", "record"))
        pairs = pairing.choose(module)
        for index, pair in enumerate(pairs):
            arguments = [module.integer(index), pair.earlier.pointer, pair.later.pointer]
            module.call_before(pair.later.instruction, "__record_pair", arguments)
        # Otherwise a variable-length array could get the address of a dead one.
        module.remove_calls("llvm.stackrestore")
        module.write(instrumented)
        record.write_bytes(bytes(len(pairs)))
        program.link([instrumented, RECORDER], binary)
        program.exercise(binary, record)
        return record.read_bytes()


def _mark(program: Program, marked: Path) -> None:
    seen = _observe(program)
    with llvm.Module(program.bitcode) as module:
        taken: set[llvm.Place] = set()
        for pair, outcome in zip(pairing.choose(module), seen, strict=True):
            if outcome:
                # lfcpa takes markers at one place for copies of one call, and a macro's accesses share a place.
                place = llvm.place_of(pair.later.instruction)
                while place in taken:
                    place = replace(place, column=place.column + 1)
                taken.add(place)
                pointers = [pair.earlier.pointer, pair.later.pointer]
                module.call_before(pair.later.instruction, MARKERS[outcome], pointers, place.column)
        module.write(marked)


def marked_bitcode(program: Program) -> Path:
    return program.cached("pairs.bc", _mark)


def score(marked: Path, answers: list[tuple[str, str, bool]]) -> Score:
    """Sums up answers, each of which is a marker's kind, its place, and whether it passed."""
    with llvm.Module(marked) as module:
        markers = [function for function in module.functions() if llvm.name_of(function) in MARKERS.values()]
        expected = sum(len(list(llvm.uses(marker))) for marker in markers)
    if len(answers) != expected:
        raise ToolError(f"{marked} has {expected} markers, but {len(answers)} were answered")
    equal = [(place, passed) for kind, place, passed in answers if kind == "MAYALIAS"]
    apart = [passed for kind, _, passed in answers if kind == "NOALIAS"]
    return Score(len(equal), [place for place, passed in equal if not passed], len(apart), sum(apart))


def score_lfcpa(lfcpa: Command, marked: Path, timeout: float | None = None) -> Score:
    """`lfcpa` is the binary and its options."""
    output = run([lfcpa[0], "check", "--format", "json", *lfcpa[1:], marked], accept=(0, 1), timeout=timeout)
    checks = json.loads(output)["checks"]
    return score(marked, [(it["kind"], f"{it['location']} in {it['function']}", it["passed"]) for it in checks])
