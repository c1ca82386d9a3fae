"""The yardsticks of precision as Markdown."""

from statistics import mean

from .measure import Figures
from .tables import PROGRAMS, Results, table

TOOLS = {"lfcpa": "lfcpa", "prepass": "Prepass alone", "svf": "SVF", "types": "Types alone"}
# In the results, it keeps a tool's precision apart from its timings.
PREFIX = "precision "


def _cell(figures: Figures, key: str, style: str = ",.0f") -> str:
    if key in figures:
        return format(figures[key], style)
    return "unfinished" if "cap" in figures else "-" if figures else "not run"


def _count(tools: dict[str, Figures], key: str) -> str:
    """A figure that is the same for each tool that has it."""
    return next((_cell(figures, key) for figures in tools.values() if key in figures), "-")


def _objects(programs: Results) -> list[str]:
    columns = {
        "A run touched": ("lfcpa", "seen", ".1f"),
        "lfcpa lists": ("lfcpa", "listed", ",.1f"),
        "Prepass alone": ("prepass", "listed", ",.1f"),
        "At most 8: lfcpa": ("lfcpa", "at_most_eight", ".0%"),
        "prepass": ("prepass", "at_most_eight", ".0%"),
        "Facts seen": ("lfcpa", "facts", ",.0f"),
        "Missed": ("lfcpa", "missed", ",.0f"),
    }
    rows = [
        [label, _count(runs, "dereferences"), *(_cell(runs[tool], key, style) for tool, key, style in columns.values())]
        for label, runs in programs.items()
    ]
    return table("Objects per dereference", ["Program", "Dereferences that ran", *columns], rows)


def _yardstick(
    programs: Results, title: str, over: tuple[str, str], tools: list[str], key: str, style: str
) -> list[str]:
    rows = [
        [label, _count(runs, over[1]), *(_cell(runs[tool], key, style) for tool in tools)]
        for label, runs in programs.items()
    ]
    # A row's means are all over the same programs, so that they can be compared.
    ours = [runs for runs in programs.values() if all(key in runs[tool] for tool in tools if tool != "svf")]
    common = [runs for runs in ours if key in runs["svf"]]
    if common:
        means = (format(mean(runs[tool][key] for runs in common), style) for tool in tools)
        rows.append([f"Mean of the {len(common)} with SVF", "", *means])
    if len(ours) > len(common):
        means = ("" if tool == "svf" else format(mean(runs[tool][key] for runs in ours), style) for tool in tools)
        rows.append([f"Mean of {len(ours)}", "", *means])
    return table(title, ["Program", over[0], *(TOOLS[tool] for tool in tools)], rows)


def _missed(programs: Results, pair_tools: list[str]) -> list[str]:
    head = ["Program", "Aliases seen", *(f"Missed: {TOOLS[tool]}" for tool in pair_tools)]
    head += ["Indirect calls seen", *(f"Missed: {label}" for label in TOOLS.values())]
    rows = [
        [
            label,
            _count(runs, "equal"),
            *(_cell(runs[tool], "missed_aliases") for tool in pair_tools),
            _count(runs, "calls"),
            *(_cell(runs[tool], "missed_calls") for tool in TOOLS),
        ]
        for label, runs in programs.items()
    ]
    return table("Aliases and calls that happened, but were missed", head, rows)


def _given_up(programs: Results) -> list[str]:
    columns = {
        "merged": "Objects with fields merged",
        "joined": "Functions with contexts joined",
        "flattened": "Objects that lost flow sensitivity: to the budget",
        "shared": "to threads or signals",
    }
    rows = [[label, *(_cell(runs["lfcpa"], key) for key in columns)] for label, runs in programs.items()]
    return table("Where lfcpa gave precision up", ["Program", *columns.values()], rows)


def render(results: Results) -> list[str]:
    programs = {
        label: {tool: results[name][PREFIX + tool] for tool in TOOLS}
        for name, label in PROGRAMS.items()
        if PREFIX + "lfcpa" in results.get(name, {})
    }
    # Matching types says nothing about data pointers.
    pair_tools = [tool for tool in TOOLS if tool != "types"]
    return [
        *_objects(programs),
        *_yardstick(programs, "Pairs ruled out", ("Pairs never equal", "never_equal"), pair_tools, "ruled_out", ".1%"),
        *_yardstick(programs, "Targets per indirect call", ("Sites", "sites"), list(TOOLS), "targets", ".1f"),
        *_missed(programs, pair_tools),
        *_given_up(programs),
    ]
