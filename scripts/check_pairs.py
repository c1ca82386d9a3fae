#!/usr/bin/env python3
"""Runs instrumented programs, and asks lfcpa about pairs of pointers that were or were never equal.

A pair that was equal must be reported as an alias. The share of the others that is ruled out measures precision.
The questions are kept as marker calls in NAME.pairs.bc in the corpus folder, which `lfcpa check` reads.
"""

import argparse

from observe import pairs
from observe.checking import check_each
from observe.program import Program, add_program_options, built
from tooling import Command, add_lfcpa_option, exit_with


def check(program: Program, lfcpa: Command) -> bool:
    score = pairs.score_lfcpa(lfcpa, pairs.marked_bitcode(program))
    share = f"{score.ruled_out / score.never_equal:.1%}" if score.never_equal else "-"
    print(f"| {program.name} | {score.equal:,} | {len(score.missed):,} | {score.never_equal:,} | {share} |", flush=True)
    for place in score.missed:
        print(f"missed: the alias at {place}")
    return score.equal + score.never_equal > 0 and not score.missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_program_options(parser)
    add_lfcpa_option(parser)
    parser.add_argument("--mark-only", action="store_true", help="write each NAME.pairs.bc, and do not run lfcpa")
    parser.add_argument("options", nargs="*", help="options for lfcpa, after --")
    arguments = parser.parse_args()
    if arguments.mark_only:
        for name in arguments.programs:
            with built(name, arguments.corpus) as program:
                pairs.marked_bitcode(program)
        return 0
    columns = ["Pairs seen equal", "Missed", "Pairs never equal", "Ruled out"]
    return check_each(arguments, columns, check)


if __name__ == "__main__":
    exit_with(main)
