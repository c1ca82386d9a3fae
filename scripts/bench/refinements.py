"""What following conditions, and overwriting heap blocks, each gain and cost."""

from collections.abc import Callable, Iterable
from statistics import fmean, geometric_mean

from observe import pairs
from observe.program import Program
from tooling import Command

from . import measure
from .measure import Figures
from .tables import PROGRAMS, Results, table

# In the results, it keeps these figures apart from the others.
PREFIX = "refinements "
FLAGS = {"both": [], "no conditions": ["--no-conditions"], "no overwrites": ["--no-heap-overwrites"]}


def measure_each(program: Program, lfcpa: Command, rounds: int, cap: float) -> dict[str, Figures]:
    commands: dict[str, Command] = {
        name: [*lfcpa, "analyze", "--stats", *flags, program.bitcode] for name, flags in FLAGS.items()
    }
    figures = measure.in_turn(commands, rounds, cap)
    for name, flags in FLAGS.items():
        score = pairs.score_lfcpa([*lfcpa, *flags], pairs.marked_bitcode(program), cap)
        figures[name]["ruled_out"] = score.ruled_out / score.never_equal
    return {PREFIX + name: found for name, found in figures.items()}


def _columns(runs: dict[str, Figures]) -> list[list[float]]:
    """Four groups of columns, each with one figure for each choice of flags."""
    each = [runs[PREFIX + name] for name in FLAGS]
    targets = [it["result.mean_targets_per_indirect_call"] for it in each]
    return [
        [it["ruled_out"] - each[0]["ruled_out"] for it in each],
        [it / targets[0] if targets[0] else 1 for it in targets],
        [it["result.unchecked_dereferences"] / it["result.dereferences"] for it in each],
        [it["seconds"] / each[0]["seconds"] for it in each],
    ]


def _row(label: str, columns: list[list[float]]) -> list[str]:
    styles = ["+.1%", ".2f", ".0%", ".2f"]
    cells = (
        " / ".join(format(figure, style) for figure in group) for group, style in zip(columns, styles, strict=True)
    )
    return [label, *cells]


def render(results: Results) -> list[str]:
    def is_finished(name: str) -> bool:
        return all("seconds" in results.get(name, {}).get(PREFIX + choice, {}) for choice in FLAGS)

    programs = {label: _columns(results[name]) for name, label in PROGRAMS.items() if is_finished(name)}
    if not programs:
        return []
    methods: list[Callable[[Iterable[float]], float]] = [fmean, fmean, fmean, geometric_mean]
    averages = [
        [average(columns[group][choice] for columns in programs.values()) for choice in range(len(FLAGS))]
        for group, average in enumerate(methods)
    ]
    head = [
        "Program",
        "Change in pairs ruled out",
        "Relative targets per call",
        "Dereferences that may be null or undef",
        "Time",
    ]
    rows = [_row(label, columns) for label, columns in {**programs, "Mean": averages}.items()]
    note = "Each cell has three figures: by default, with `--no-conditions`, and with `--no-heap-overwrites`."
    return [*table("Conditions and overwriting the heap", head, rows), note, ""]
