"""Runs one check on each program that the command line names."""

import argparse
from collections.abc import Callable

from tooling import Command, find_lfcpa

from .program import Program, built


def check_each(arguments: argparse.Namespace, columns: list[str], check: Callable[[Program, Command], bool]) -> int:
    """`check` prints a program's row of the table, and says whether it passed. Returns the exit status."""
    lfcpa = [find_lfcpa(arguments.lfcpa), *arguments.options]
    print(f"| Program | {' | '.join(columns)} |")
    print("| --- |" + " ---: |" * len(columns))
    results = []
    for name in arguments.programs:
        with built(name, arguments.corpus) as program:
            results.append(check(program, lfcpa))
    print(f"{results.count(True)} passed, {results.count(False)} failed")
    return 0 if all(results) else 1
