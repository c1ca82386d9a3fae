#!/usr/bin/env python3
"""Measures lfcpa's precision, time and memory against SVF, its back ends against each other, and its growth.

The parts:
  precision    objects per dereference, pairs ruled out and targets per indirect call; a busy machine will do
  svf          time and memory, beside SVF's
  backends     the two back ends
  refinements  what conditions and overwriting the heap each gain and cost
  growth       generated programs of two sizes
  time         short for svf, backends, refinements and growth
  svf-sqlite   SVF's time and memory on SQLite, which takes a quarter of an hour or more

Figures gather in benchmark.json in the corpus folder, so the parts can run at different times.
Each run prints the tables of all that has gathered.
"""

import argparse
import json
import os
import platform
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import growth
from bench import measure, plot, precision, precision_tables, refinements, svf, tables
from bench.measure import Figures
from bench.tables import PROGRAMS, Results
from observe.program import built
from tooling import (
    ROOT,
    Command,
    ToolError,
    add_corpus_option,
    add_lfcpa_option,
    exit_with,
    fetch_corpus,
    find_lfcpa,
    run,
)

TIMED_PARTS = ["svf", "backends", "refinements", "growth"]
DEFAULT_PARTS = ["precision", *TIMED_PARTS]
SVF_CAP = 7200
# SVF takes many minutes and gigabytes on these.
SLOW_FOR_SVF = ["sqlite", "nginx", "python"]

PAGE, PLOT = ROOT / "docs/performance.md", ROOT / "docs/performance.svg"
BEGIN, END = "<!-- benchmark: begin -->", "<!-- benchmark: end -->"

Measurements = Iterator[tuple[str, dict[str, Figures]]]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--parts",
        nargs="*",
        choices=[*DEFAULT_PARTS, "time", "svf-sqlite"],
        default=DEFAULT_PARTS,
        help="what to measure (default: all but svf-sqlite)",
    )
    parser.add_argument("--programs", nargs="+", choices=PROGRAMS, default=list(PROGRAMS), help="(default: all)")
    parser.add_argument(
        "--shapes", nargs="+", choices=growth.SHAPES, default=list(growth.SHAPES), help="(default: all)"
    )
    parser.add_argument(
        "--without-svf",
        nargs="*",
        choices=PROGRAMS,
        default=SLOW_FOR_SVF,
        metavar="PROGRAM",
        help=f"programs on which SVF is not started (default: {' '.join(SLOW_FOR_SVF)})",
    )
    parser.add_argument("--runs", type=int, default=5, help="runs behind each median (default: 5)")
    parser.add_argument("--cap", type=float, default=300, help="seconds allowed to one run (default: 300)")
    parser.add_argument("--write", action="store_true", help="put the tables and the plot in docs/")
    add_corpus_option(parser)
    add_lfcpa_option(parser)
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if "time" in arguments.parts:
        arguments.parts += TIMED_PARTS
    return arguments


def measure_precision(arguments: argparse.Namespace, lfcpa: Path) -> Measurements:
    for name in arguments.programs:
        with built(name, arguments.corpus) as program:
            tools = precision.measure(program, [lfcpa], arguments.cap, run_svf=name not in arguments.without_svf)
        yield name, {precision_tables.PREFIX + tool: figures for tool, figures in tools.items()}


def measure_programs(arguments: argparse.Namespace, analyze: Command) -> Measurements:
    for name in arguments.programs:
        bitcode = fetch_corpus(arguments.corpus, [name]) / f"{name}.bc"
        if "svf" in arguments.parts:
            commands: dict[str, Command] = {"lfcpa": [*analyze, bitcode]}
            if name not in arguments.without_svf:
                commands["svf"] = [*svf.COMMAND, bitcode]
            yield name, measure.in_turn(commands, arguments.runs, arguments.cap)
        if "backends" in arguments.parts:
            # Apart from the runs above, because gathering statistics takes time.
            commands = {store: [*analyze, "--stats", "--backend", store, bitcode] for store in ("lhf", "naive")}
            yield name, measure.in_turn(commands, arguments.runs, arguments.cap)


def measure_growth(arguments: argparse.Namespace, analyze: Command) -> Measurements:
    for name in arguments.shapes:
        size = growth.SHAPES[name].size
        with TemporaryDirectory() as folder:
            commands: dict[str, Command] = {}
            for label, count in (("small", size // 10), ("large", size)):
                bitcode = Path(folder, f"{label}.bc")
                growth.build(name, count, bitcode)
                commands |= {label: [*analyze, bitcode], f"{label} stats": [*analyze, "--stats", bitcode]}
            yield name, measure.in_turn(commands, arguments.runs, arguments.cap)


def measure_parts(arguments: argparse.Namespace) -> Measurements:
    parts = set(arguments.parts)
    if parts & {"svf", "svf-sqlite"}:
        # Installs SVF if need be, so that no timed run does.
        measure.once([*svf.COMMAND, fetch_corpus(arguments.corpus, ["libquantum"]) / "libquantum.bc"], SVF_CAP)
    if parts & set(DEFAULT_PARTS):
        lfcpa = find_lfcpa(arguments.lfcpa)
        analyze: Command = [lfcpa, "analyze"]
        if "precision" in parts:
            yield from measure_precision(arguments, lfcpa)
        if parts & {"svf", "backends"}:
            yield from measure_programs(arguments, analyze)
        for name in arguments.programs if "refinements" in parts else []:
            with built(name, arguments.corpus) as program:
                yield name, refinements.measure_each(program, [lfcpa], arguments.runs, arguments.cap)
        if "growth" in parts:
            yield from measure_growth(arguments, analyze)
    if "svf-sqlite" in parts:
        bitcode = fetch_corpus(arguments.corpus, ["sqlite"]) / "sqlite.bc"
        yield "sqlite", {"svf": measure.once([*svf.COMMAND, bitcode], SVF_CAP) | {"alone": 1}}


def load(store: Path) -> Results:
    results: Results = json.loads(store.read_text()) if store.exists() else {}
    return results


def method(results: Results) -> str:
    runs = sorted({int(f["runs"]) for commands in results.values() for f in commands.values() if "runs" in f})
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    machine = f"{os.cpu_count()} cores of {model[1] if model else platform.machine()} with {memory:.0f} GiB"
    figures = "Single runs" if runs == [1] else f"Medians of {' or '.join(map(str, runs))} runs"
    return f"{figures} by `scripts/benchmark.py`, on {machine}."


def report(results: Results, *figure: str) -> str:
    timings = tables.render(results) + refinements.render(results)
    return "\n".join(
        precision_tables.render(results)
        + (["### Timings", "", *figure, method(results), "", *timings] if timings else [])
    )


def write_docs(results: Results) -> None:
    page = PAGE.read_text() if PAGE.exists() else ""
    before, begin, rest = page.partition(BEGIN)
    _, end, after = rest.partition(END)
    if not (begin and end):
        raise ToolError(f"{PAGE} needs the lines {BEGIN} and {END}")
    figure = []
    if picture := plot.render(results):
        PLOT.write_text(picture)
        figure = [f"![Time and peak memory of lfcpa and SVF on each program]({PLOT.name})", ""]
    PAGE.write_text(f"{before}{BEGIN}\n{report(results, *figure)}\n{END}{after}")


def main() -> int:
    arguments = parse_arguments()
    run(["bash", "-c", ". scripts/lib/apt.sh && install_missing time"], cwd=ROOT)
    arguments.corpus.mkdir(parents=True, exist_ok=True)
    store = arguments.corpus / "benchmark.json"
    for name, figures in measure_parts(arguments):
        print(f"Measured {name}: {', '.join(figures)}", file=sys.stderr)
        results = load(store)
        results.setdefault(name, {}).update(figures)
        store.write_text(json.dumps(results, indent=1))
    results = load(store)
    print(report(results))
    if arguments.write:
        write_docs(results)
    return 0


if __name__ == "__main__":
    exit_with(main)
