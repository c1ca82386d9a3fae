"""The benchmark's timings and counts as Markdown."""

from collections.abc import Iterable
from statistics import geometric_mean

import growth

from .measure import Figures

# For each program or shape, the figures of each command that was run on it.
Results = dict[str, dict[str, Figures]]

PROGRAMS = {
    "libquantum": "libquantum",
    "bc": "bc",
    "bzip2": "bzip2",
    "hmmer": "hmmer",
    "lua": "Lua",
    "sqlite": "SQLite",
    "xmlwf": "xmlwf",
    "outline": "outline",
    "awk": "awk",
    "jq": "jq",
    "tiffcp": "tiffcp",
    "nginx": "nginx",
    "cjson": "cJSON",
    "xmltest": "xmltest",
    "duktape": "Duktape",
    "xmllint": "xmllint",
    "ninja": "Ninja",
    "yaml": "yaml-cpp",
    "python": "CPython",
}


def seconds(amount: float) -> str:
    if amount < 0.1:
        return f"{amount * 1000:.2g} ms" if amount < 0.01 else f"{amount * 1000:.0f} ms"
    return f"{amount:.3g} s" if amount < 100 else f"{amount:,.0f} s"


def megabytes(amount: float) -> str:
    return f"{amount / 1e6:.1f} MB" if amount < 1e7 else f"{amount / 1e6:,.0f} MB"


def _cell(figures: Figures, key: str) -> str:
    is_time = key.endswith(("seconds", "_s"))
    if key in figures:
        return seconds(figures[key]) if is_time else megabytes(figures[key])
    return f"over {seconds(figures['cap'])}" if is_time and "cap" in figures else "-"


def _pair(base: Figures, other: Figures, key: str, other_key: str | None = None) -> list[str]:
    """Two figures, and how many times the second is the first."""
    other_key = other_key or key
    ratio = f"{other[other_key] / base[key]:.1f}" if base.get(key) and other_key in other else "-"
    return [_cell(base, key), _cell(other, other_key), ratio]


def table(title: str, head: list[str], rows: Iterable[list[str]]) -> list[str]:
    body = [f"| {' | '.join(row)} |" for row in rows]
    rule = "| --- |" + " ---: |" * (len(head) - 1)
    return [f"### {title}", "", f"| {' | '.join(head)} |", rule, *body, ""] if body else []


def _having(results: Results, command: str) -> Results:
    return {label: results[name] for name, label in PROGRAMS.items() if command in results.get(name, {})}


def against_svf(results: Results) -> list[str]:
    programs = {label: (runs["lfcpa"], runs.get("svf", {})) for label, runs in _having(results, "lfcpa").items()}
    head = ["Program", "lfcpa time", "SVF time", "SVF / lfcpa", "lfcpa memory", "SVF memory", "SVF / lfcpa"]
    rows = [[label, *_pair(*pair, "seconds"), *_pair(*pair, "bytes")] for label, pair in programs.items()]
    finished = [(ours, svf) for ours, svf in programs.values() if "seconds" in ours and "seconds" in svf]
    if finished:
        time, memory = (geometric_mean(svf[k] / ours[k] for ours, svf in finished) for k in ("seconds", "bytes"))
        rows.append([f"Geometric mean of {len(finished)}", "", "", f"{time:.1f}", "", "", f"{memory:.1f}"])
    notes = [f"SVF ran once on {label}, on its own." for label, (_, svf) in programs.items() if "alone" in svf]
    return table("Time and memory against SVF", head, rows) + ([*notes, ""] if notes else [])


def contexts(results: Results) -> list[str]:
    columns = {
        "Functions": ("functions", ",.0f"),
        "Contexts": ("contexts", ",.0f"),
    }
    rows = [
        [label, *(format(runs["lhf"][f"result.{key}"], style) for key, style in columns.values())]
        for label, runs in _having(results, "lhf").items()
        if "cap" not in runs["lhf"]
    ]
    return table("Contexts", ["Program", *columns], rows)


def back_ends(results: Results) -> list[str]:
    head = ["Program", "lhf time", "naive time", "naive / lhf", "lhf heap", "naive heap", "naive / lhf"]
    rows = [
        [
            label,
            *_pair(runs["lhf"], runs["naive"], "lhf.solve_s", "naive.solve_s"),
            *_pair(runs["lhf"], runs["naive"], "lhf.peak_heap_bytes", "naive.peak_heap_bytes"),
        ]
        for label, runs in _having(results, "naive").items()
    ]
    return table("The two back ends, solver only", head, rows)


def growth_table(results: Results) -> list[str]:
    head = ["Shape", "n", "Time at n", "at 10n", "Ratio", "Memory at n", "at 10n", "Ratio"]
    head += ["Solver time ratio", "Solver heap ratio", "Functions joined at 10n"]
    rows = []
    for name, shape in growth.SHAPES.items():
        if runs := results.get(name):
            whole, solver = (runs["small"], runs["large"]), (runs["small stats"], runs["large stats"])
            joined = runs["large stats"].get("result.joined_functions")
            rows.append(
                [
                    f"`{name}`: {shape.description}",
                    f"{shape.size // 10:,}",
                    *_pair(*whole, "seconds"),
                    *_pair(*whole, "bytes"),
                    _pair(*solver, "lhf.solve_s")[-1],
                    _pair(*solver, "lhf.peak_heap_bytes")[-1],
                    "-" if joined is None else f"{joined:,.0f}",
                ]
            )
    return table("Growth", head, rows)


def render(results: Results) -> list[str]:
    return against_svf(results) + contexts(results) + back_ends(results) + growth_table(results)
