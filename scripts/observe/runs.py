"""Records a program's workload with `lfcpa instrument`, and checks it with `lfcpa verify`."""

import json
import resource
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tooling import Command, run

from .callgraph import UNKNOWN, Callees, Site, position
from .program import Program

# The JSON document of `lfcpa verify`.
Report = dict[str, Any]


def processor_time(program: Program, bitcode: Path, trace: Path) -> float:
    """Links some form of the program, and returns the seconds that its workload takes."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with TemporaryDirectory() as folder:
        binary = Path(folder, "program")
        program.link([bitcode], binary)
        before = spent()
        program.exercise(binary, trace)
        return spent() - before


def record(program: Program, lfcpa: str | Path, trace: Path) -> float:
    """Writes the trace anew, and returns the seconds of processor time that the workload took."""
    with TemporaryDirectory() as folder:
        instrumented, partial = Path(folder, "program.bc"), Path(folder, "trace")
        run([lfcpa, "instrument", program.bitcode, "-o", instrumented])
        seconds = processor_time(program, instrumented, partial)
        trace.write_bytes(partial.read_bytes())
        return seconds


def verify(lfcpa: Command, program: Program, trace: Path, timeout: float | None = None) -> Report:
    """`lfcpa` is the binary and its options."""
    command = [lfcpa[0], "verify", program.bitcode, "--trace", trace, "--format", "json", *lfcpa[1:]]
    report: Report = json.loads(run(command, accept=(0, 1), timeout=timeout))
    return report


def calls(report: Report) -> set[tuple[Site, str]]:
    """Each indirect call that ran, with each function that it reached."""
    return {
        (Site(call["function"], position(call["location"] or "0:0")), UNKNOWN if callee == "unknown" else callee)
        for call in report["calls"]
        for callee in call["seen"]
    }


def count_missed(seen: Iterable[tuple[Site, str]], callees: Callees) -> int:
    return sum(callee not in callees.get(site, ()) for site, callee in seen)
