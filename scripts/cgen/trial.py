"""Runs one program natively and holds the analysis's answers against what the runs saw."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from tooling import CLANG, OutOfTime, ToolError, run

HEADERS = Path(__file__).parent
RUNS = 8
TIME_LIMIT = 120
# The optimiser of clang 14 loops on about one program in two thousand.
COMPILE_LIMIT = 30
LEVELS = ["O0", "O2"]
# Programs view one struct through another, and cleanups must run when a thread unwinds.
FLAGS = ["-w", "-fno-strict-aliasing", "-fexceptions", f"-I{HEADERS}"]
# Programs cast functions on purpose.
SANITIZED = ["-g", "-fsanitize=address,undefined", "-fno-sanitize=function", "-fno-sanitize-recover=all"]

# For each line with a marker that ran, which of "equal", "different" and "null" it saw.
Observations = dict[int, set[str]]


@dataclass(frozen=True)
class Build:
    """What the bitcode says about types: in alias metadata, and in debug information."""

    tbaa: bool = False
    debug_types: bool = True

    def flags(self, level: str) -> list[str]:
        # Markers are known by their lines. Clang writes no alias metadata at -O0.
        debug = "-g" if self.debug_types else "-gline-tables-only"
        return [f"-{level}", debug, *(["-fstrict-aliasing"] if self.tbaa and level != "O0" else [])]


@dataclass(frozen=True)
class Fault:
    """A marker whose answer a run refutes, or with line 0 an analysis that gave no answers."""

    level: str
    line: int
    problem: str


@dataclass
class Verdict:
    compiled: bool = True
    seen: int = 0
    unseen: int = 0
    ruled_out: int = 0
    faults: list[Fault] = field(default_factory=list)

    def add(self, other: "Verdict") -> None:
        self.seen += other.seen
        self.unseen += other.unseen
        self.ruled_out += other.ruled_out
        self.faults += other.faults


def observe_once(source: Path) -> Observations:
    record = source.with_suffix(".json")
    if not record.exists():
        draft = source.with_suffix(".draft")
        draft.write_text(json.dumps({line: sorted(outcomes) for line, outcomes in observe(source).items()}))
        draft.replace(record)
    return {int(line): set(outcomes) for line, outcomes in json.loads(record.read_text()).items()}


def observe(source: Path, *flags: str) -> Observations:
    binary = source.with_suffix("")
    run([CLANG, *FLAGS, *flags, "-DNATIVE", "-pthread", source, "-o", binary])
    observations: Observations = defaultdict(set)
    for seed in range(1, RUNS + 1):
        environment = {"SEED": str(seed), "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=1"}
        for report in run([binary], env=environment, timeout=TIME_LIMIT).splitlines():
            line, outcome = report.split()
            observations[int(line)].add(outcome)
    binary.unlink()
    return observations


def validate_once(source: Path, observations: Observations, build: Build) -> None:
    """Looks for undefined behaviour: sanitizers must stay quiet, and optimising must change nothing."""
    passed = source.with_suffix(".tbaa.valid" if build.tbaa else ".valid")
    if passed.exists():
        return
    observe(source, *SANITIZED)
    if observe(source, *build.flags("O2")) != observations:
        raise ToolError(f"{source} behaves differently at -O2")
    passed.touch()


def _compile_once(source: Path, flags: list[str]) -> Path | None:
    bitcode = source.with_name(f"{source.stem}{''.join(flags)}.bc")
    gave_up = bitcode.with_suffix(".slow")
    if not bitcode.exists() and not gave_up.exists():
        try:
            run([CLANG, *FLAGS, *flags, "-emit-llvm", "-c", source, "-o", bitcode], timeout=COMPILE_LIMIT)
        except OutOfTime:
            gave_up.touch()
    return bitcode if bitcode.exists() else None


def judge(source: Path, observations: Observations, level: str, build: Build, lfcpa: list[str]) -> Verdict:
    """`lfcpa` is the binary and then any options for it."""
    bitcode = _compile_once(source, build.flags(level))
    if not bitcode:
        return Verdict(compiled=False)
    try:
        answers = _answers([lfcpa[0], "check", "--format", "json", *lfcpa[1:], str(bitcode)])
    except ToolError as error:
        return Verdict(faults=[Fault(level, 0, str(error))])

    verdict = Verdict()
    for line, outcomes in sorted(observations.items()):
        # The optimiser may copy a marker, and a run does not say which copy it reached.
        given = answers[line] - {"unreachable"}
        possible = bool(given & {"may", "must"})
        if "equal" in outcomes:
            verdict.seen += 1
        elif "different" in outcomes:
            verdict.unseen += 1
            verdict.ruled_out += not possible
        if not given:
            verdict.faults.append(Fault(level, line, "ran, but is called unreachable"))
        elif "equal" in outcomes and not possible:
            verdict.faults.append(Fault(level, line, "was equal, but the answer is no"))
        elif "different" in outcomes and given == {"must"}:
            verdict.faults.append(Fault(level, line, "differed, but the answer is must"))
    return verdict


def _answers(command: list[str]) -> dict[int, set[str]]:
    answers: dict[int, set[str]] = defaultdict(set)
    # Markers that never saw equal pointers may fail, which gives status 1.
    output = run(command, accept=(0, 1), timeout=TIME_LIMIT)
    if not output:
        raise ToolError(f"{' '.join(command)} gave no answers")
    for check in json.loads(output)["checks"]:
        if check["location"]:
            answers[int(check["location"].split(":")[1])].add(check["answer"])
    return answers
