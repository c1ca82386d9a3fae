#!/usr/bin/env python3
"""Runs instrumented programs, and checks that each call that happened is in lfcpa's call graph.

What a run showed is kept as NAME.calls.json in the corpus folder.
"""

import argparse

from observe import callgraph, calls
from observe.checking import check_each
from observe.program import Program, add_program_options
from tooling import Command, add_lfcpa_option, exit_with


def check(program: Program, lfcpa: Command) -> bool:
    seen = calls.observed(program)
    graph = callgraph.from_lfcpa(lfcpa, program.bitcode)
    missed = calls.missed(seen, graph.callees)
    # The instrumentation also takes a direct call through a cast for an indirect one.
    indirect = [call for call in seen if call.indirect and call.site in graph.indirect]
    sites = {call.site for call in indirect}
    listed = sum(len(graph.indirect[site]) for site in sites)
    print(
        f"| {program.name} | {len(sites)} of {len(graph.indirect)} | {len(indirect):,} | {listed:,} "
        f"| {len(seen) - len(indirect):,} | {len(missed):,} |",
        flush=True,
    )
    for call in missed[:20]:
        print(f"missed: {call.site.caller} at {call.site.position} calls {call.callee}")
    return bool(seen) and not missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_program_options(parser)
    add_lfcpa_option(parser)
    parser.add_argument("options", nargs="*", help="options for lfcpa, after --")
    arguments = parser.parse_args()
    columns = ["Indirect sites run", "Targets seen", "Targets listed there", "Direct calls seen", "Missed"]
    return check_each(arguments, columns, check)


if __name__ == "__main__":
    exit_with(main)
