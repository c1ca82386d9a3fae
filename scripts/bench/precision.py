"""The two yardsticks of precision, for each tool: pairs ruled out, and targets per indirect call."""

from observe import callgraph, calls, pairs
from observe.callgraph import Callees
from observe.program import Program
from tooling import Command, OutOfTime

from . import svf
from .measure import Figures

# The keys of lfcpa's `limits` that say where it gave precision up.
LIMITS = ("merged", "joined", "flattened", "shared")


def _pair_figures(score: pairs.Score) -> Figures:
    figures: Figures = {"equal": score.equal, "missed_aliases": len(score.missed), "never_equal": score.never_equal}
    return figures | ({"ruled_out": score.ruled_out / score.never_equal} if score.never_equal else {})


def measure(program: Program, lfcpa: Command, cap: float, *, run_svf: bool) -> dict[str, Figures]:
    """The figures of "lfcpa", "prepass", "svf" and "types". Those of a tool that did not run are empty."""
    marked = pairs.marked_bitcode(program)
    figures: dict[str, Figures] = {"types": {}}
    callees: dict[str, Callees] = {"types": callgraph.from_types(program.bitcode)}

    for tool, command in (("lfcpa", lfcpa), ("prepass", [*lfcpa, "--prepass-only"])):
        try:
            score = pairs.score_lfcpa(command, marked, cap)
            graph = callgraph.from_lfcpa(command, program.bitcode, cap)
        except OutOfTime:
            figures[tool] = {"cap": cap}
        else:
            figures[tool] = _pair_figures(score) | {key: len(graph.limits[key]) for key in LIMITS}
            callees[tool] = graph.indirect

    answers = svf.answers(marked, cap, may_run=run_svf)
    if isinstance(answers, svf.Answers):
        figures["svf"], callees["svf"] = _pair_figures(answers.pairs), answers.callees
    else:
        figures["svf"] = {} if answers is None else {"cap": answers}

    # The instrumentation also takes a direct call through a cast for an indirect one.
    seen = [call for call in calls.observed(program) if call.indirect and call.site in callees["types"]]
    # Every tool is judged on the same sites: those that lfcpa reaches.
    sites = callees.get("lfcpa", {})
    for tool, listed in callees.items():
        figures[tool] |= {"calls": len(seen), "missed_calls": len(calls.missed(seen, listed))}
        if sites:
            targets = sum(len(listed.get(site, ())) for site in sites)
            figures[tool] |= {"sites": len(sites), "targets": targets / len(sites)}
    return figures
