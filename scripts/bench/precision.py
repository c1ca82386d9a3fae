"""The yardsticks of precision, for each tool: objects per dereference, pairs ruled out, and targets per call."""

from pathlib import Path
from tempfile import TemporaryDirectory

from observe import callgraph, pairs, runs
from observe.callgraph import Callees, Site
from observe.program import Program
from tooling import Command, OutOfTime

from . import svf
from .measure import Figures

# The keys of lfcpa's `limits` that say where it gave precision up.
LIMITS = ("merged", "joined", "flattened", "shared")


def _pair_figures(score: pairs.Score) -> Figures:
    figures: Figures = {"equal": score.equal, "missed_aliases": len(score.missed), "never_equal": score.never_equal}
    return figures | ({"ruled_out": score.ruled_out / score.never_equal} if score.never_equal else {})


def _object_figures(report: runs.Report) -> Figures:
    sizes = report["dereferences"]
    figures: Figures = {key: sizes[key] for key in ("listed", "seen", "at_most_eight")}
    return figures | {"dereferences": sizes["count"], "facts": report["observed"], "missed": len(report["missed"])}


def measure(program: Program, lfcpa: Command, cap: float, *, run_svf: bool) -> dict[str, Figures]:
    """The figures of "lfcpa", "prepass", "svf" and "types". Those of a tool that did not run are empty."""
    with TemporaryDirectory() as folder:
        trace = Path(folder, "trace")
        runs.record(program, lfcpa[0], trace)
        return _measure(program, lfcpa, trace, cap, run_svf=run_svf)


def _measure(program: Program, lfcpa: Command, trace: Path, cap: float, *, run_svf: bool) -> dict[str, Figures]:
    marked = pairs.marked_bitcode(program)
    figures: dict[str, Figures] = {"types": {}}
    callees: dict[str, Callees] = {"types": callgraph.from_types(program.bitcode)}
    seen: set[tuple[Site, str]] = set()

    for tool, command in (("lfcpa", lfcpa), ("prepass", [*lfcpa, "--prepass-only"])):
        try:
            report = runs.verify([*command, "--no-explain"], program, trace, cap)
            score = pairs.score_lfcpa(command, marked, cap)
            graph = callgraph.from_lfcpa(command, program.bitcode, cap)
        except OutOfTime:
            figures[tool] = {"cap": cap}
        else:
            limits = {key: len(graph.limits[key]) for key in LIMITS}
            figures[tool] = _object_figures(report) | _pair_figures(score) | limits
            seen = runs.calls(report)
            callees[tool] = graph.indirect

    answers = svf.answers(marked, cap, may_run=run_svf)
    if isinstance(answers, svf.Answers):
        figures["svf"], callees["svf"] = _pair_figures(answers.pairs), answers.callees
    else:
        figures["svf"] = {} if answers is None else {"cap": answers}

    # Every tool is judged on the same sites: those that lfcpa reaches.
    sites = callees.get("lfcpa", {})
    for tool, listed in callees.items():
        if seen:
            figures[tool] |= {"calls": len(seen), "missed_calls": runs.count_missed(seen, listed)}
        if sites:
            targets = sum(len(listed.get(site, ())) for site in sites)
            figures[tool] |= {"sites": len(sites), "targets": targets / len(sites)}
    return figures
