"""Time and memory against SVF, as an SVG of dots on logarithmic axes."""

from collections.abc import Callable, Iterator
from math import ceil, floor, log10

from .tables import PROGRAMS, Results, megabytes, seconds

TOOLS = {"lfcpa": ("lfcpa", "#1f6fb4"), "svf": ("SVF -vfspta", "#c8551b")}
WIDTH, LEFT, PANEL, GAP, TOP, ROW = 900, 110, 350, 60, 64, 40


def _text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def _line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<path d="M{x1:.0f} {y1:.0f}L{x2:.0f} {y2:.0f}" stroke="{colour}"/>'


def _dot(x: float, y: float, colour: str) -> str:
    return f'<circle cx="{x:.0f}" cy="{y:.0f}" r="5" fill="{colour}"/>'


def _panel(rows: list[dict[str, float]], left: int, title: str, label: Callable[[float], str]) -> Iterator[str]:
    powers = [log10(amount) for row in rows for amount in row.values()]
    low, high = floor(min(powers)), ceil(max(powers) + 0.01)
    bottom = TOP + ROW * len(rows)

    def x_of(amount: float) -> float:
        return left + PANEL * (log10(amount) - low) / (high - low)

    yield _text(left + PANEL / 2, TOP - 12, title)
    for tick in (10.0**power for power in range(low, high + 1)):
        yield _line(x_of(tick), TOP, x_of(tick), bottom, "#ddd")
        yield _text(x_of(tick), bottom + 16, label(tick), colour="#666")
    for index, row in enumerate(rows):
        y = TOP + ROW * (index + 0.5)
        yield _line(x_of(min(row.values())), y, x_of(max(row.values())), y, "#999")
        yield from (_dot(x_of(amount), y, TOOLS[tool][1]) for tool, amount in row.items())


def render(results: Results) -> str | None:
    names = [name for name in PROGRAMS if "seconds" in results.get(name, {}).get("lfcpa", {})]
    if not names:
        return None

    def rows(key: str) -> list[dict[str, float]]:
        return [{t: results[name][t][key] for t in TOOLS if key in results[name].get(t, {})} for name in names]

    height = TOP + ROW * len(names) + 30
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" '
        'font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        *(_text(LEFT - 20, TOP + ROW * (i + 0.5) + 4, PROGRAMS[name], "end") for i, name in enumerate(names)),
        *_panel(rows("seconds"), LEFT, "Time", seconds),
        *_panel(rows("bytes"), LEFT + PANEL + GAP, "Peak memory", megabytes),
    ]
    for index, (label, colour) in enumerate(TOOLS.values()):
        x = LEFT + PANEL - 50 + 80 * index
        parts += [_dot(x, 18, colour), _text(x + 10, 22, label, "start")]
    return "\n".join([*parts, "</svg>", ""])
