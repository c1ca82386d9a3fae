#!/usr/bin/env python3
"""Runs each program's workload under `lfcpa instrument`, and has `lfcpa verify` check the answer against it.

The table has objects per dereference, targets per indirect call, and what recording costs in processor time.
"""

import argparse
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from observe import runs
from observe.checking import check_each
from observe.program import Program, add_program_options
from tooling import Command, add_lfcpa_option, exit_with

MAX_SLOWDOWN = 30
MISSES_SHOWN = 20
COLUMNS = ["Facts", "Missed", "Objects listed", "seen", "At most 8", "Targets listed", "seen", "Slowdown", "Trace"]


def check(program: Program, lfcpa: Command, *, traces: Path, is_timed: bool) -> bool:
    trace = traces / f"{program.name}.trace"
    seconds = runs.record(program, lfcpa[0], trace)
    slowdown = seconds / runs.processor_time(program, program.bitcode, trace) if is_timed else None
    report = runs.verify(lfcpa, program, trace)
    missed, objects, targets = report["missed"], report["dereferences"], report["indirect_calls"]
    cells = [
        f"{report['observed']:,} | {len(missed):,}",
        f"{objects['listed']:,.1f} | {objects['seen']:.1f} | {objects['at_most_eight']:.0%}",
        f"{targets['listed']:.1f} | {targets['seen']:.1f}",
        "-" if slowdown is None else f"{slowdown:.1f}",
        f"{trace.stat().st_size / 1e6:.1f} MB",
    ]
    print(f"| {program.name} | {' | '.join(cells)} |", flush=True)
    for miss in missed[:MISSES_SHOWN]:
        offset = "" if miss["offset"] is None else f", byte {miss['offset']}"
        cause = miss["cause"] or ("no known cause" if miss["reached"] else "said to be unreachable")
        print(f"missed: {miss['object']}{offset} at {miss['location']} in {miss['function']} ({cause})")
    return report["observed"] > 0 and not missed and (slowdown or 0) <= MAX_SLOWDOWN


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_program_options(parser)
    add_lfcpa_option(parser)
    parser.add_argument("--traces", type=Path, help="a folder in which to keep each NAME.trace")
    parser.add_argument(
        "--timed", action="store_true", help=f"fail a workload that slows more than {MAX_SLOWDOWN} times"
    )
    parser.add_argument("options", nargs="*", help="options for lfcpa, after --")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        traces = arguments.traces or Path(scratch)
        traces.mkdir(parents=True, exist_ok=True)
        return check_each(arguments, COLUMNS, partial(check, traces=traces, is_timed=arguments.timed))


if __name__ == "__main__":
    exit_with(main)
