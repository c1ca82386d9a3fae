#!/usr/bin/env python3
"""Checks the analysis against native runs of generated C programs, at -O0 and at -O2."""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

from cgen import reduce, summary, trial, workspace
from cgen.features import CLASSIC, PUNNING, WITHOUT_EVIDENCE, Feature
from cgen.program import generate
from cgen.summary import Outcome
from cgen.trial import LEVELS, Build
from tooling import ToolError, add_lfcpa_option, exit_with, find_lfcpa

UNTYPED = "--no-strict-aliasing"


def seed_list(text: str) -> list[int]:
    return list(dict.fromkeys(int(seed) for seed in text.split(",")))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="how many programs (default: 2000)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--seeds", type=seed_list, metavar="A,B", help="these seeds, instead of a range")
    parser.add_argument(
        "--having",
        choices=[feature.name.lower() for feature in Feature],
        metavar="FEATURE",
        help="skip the programs without this feature",
    )
    parser.add_argument("--classic", action="store_true", help="draw no habits, for figures that stay comparable")
    parser.add_argument("--level", choices=LEVELS, help="check at this level only")
    parser.add_argument("--tbaa", action="store_true", help="compile with -fstrict-aliasing where the program allows")
    parser.add_argument("--no-debug-types", action="store_true", help="compile with -gline-tables-only instead of -g")
    parser.add_argument("--no-retry", action="store_true", help=f"never try a failing program with {UNTYPED}")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="programs in flight (default: all cores)")
    parser.add_argument(
        "--validate", type=int, default=21, metavar="N", help="run every Nth program under sanitizers (default: 21)"
    )
    parser.add_argument("--cache", type=Path, help="keep runs and bitcode here, so that next time only lfcpa runs")
    parser.add_argument("--show", type=int, metavar="SEED", help="only print this seed's program")
    parser.add_argument("--reduce", type=int, metavar="SEED", help="print a small program with this seed's fault")
    add_lfcpa_option(parser)
    parser.add_argument("options", nargs="*", help="options for lfcpa, after --")
    arguments = parser.parse_args()
    arguments.levels = [arguments.level] if arguments.level else LEVELS
    arguments.no_retry |= UNTYPED in arguments.options or arguments.reduce is not None
    return arguments


def build_for(features: set[Feature], arguments: argparse.Namespace) -> Build:
    return Build(tbaa=arguments.tbaa and not features & PUNNING, debug_types=not arguments.no_debug_types)


def try_seed(seed: int, lfcpa: list[str], arguments: argparse.Namespace) -> Outcome | None:
    with nullcontext(arguments.cache) if arguments.cache else TemporaryDirectory() as folder:
        source, features = workspace.fetch(Path(folder), seed, arguments.classic)
        if arguments.having and Feature[arguments.having.upper()] not in features:
            return None
        build = build_for(features, arguments)
        try:
            observations = trial.observe_once(source)
            if arguments.validate > 0 and seed % arguments.validate == 0:
                trial.validate_once(source, observations, build)
        except ToolError as error:
            raise ToolError(f"the program of seed {seed} is itself at fault: {error}") from error
        verdicts = {level: trial.judge(source, observations, level, build, lfcpa) for level in arguments.levels}
        needs_flag = False
        for level, verdict in verdicts.items():
            if verdict.faults and features & WITHOUT_EVIDENCE and not arguments.no_retry:
                untyped = trial.judge(source, observations, level, build, [*lfcpa, UNTYPED])
                if not untyped.faults:
                    verdicts[level], needs_flag = untyped, True
    for level, verdict in verdicts.items():
        if not verdict.compiled:
            print(f"seed {seed} at -{level}: not checked, because clang did not finish", flush=True)
        for fault in verdict.faults[:1]:
            report = sys.stdout if arguments.reduce is None else sys.stderr
            print(f"seed {seed} at -{fault.level}, line {fault.line}: {fault.problem}", file=report, flush=True)
    return Outcome(seed, features, verdicts, needs_flag)


def reduce_seed(seed: int, lfcpa: list[str], arguments: argparse.Namespace) -> int:
    outcome = try_seed(seed, lfcpa, arguments)
    if not outcome or not outcome.failed:
        print(f"seed {seed} shows no fault", file=sys.stderr)
        return 1
    fault = next(fault for verdict in outcome.verdicts.values() for fault in verdict.faults)
    unit, features = generate(seed, arguments.classic)
    build = build_for(features, arguments)

    def shows_fault() -> bool:
        text = unit.render()
        if fault.line and "MAYALIAS" not in text:
            return False
        with TemporaryDirectory() as folder:
            source = Path(folder, "reduced.c")
            source.write_text(text)
            try:
                found = trial.judge(source, trial.observe(source), fault.level, build, lfcpa).faults
            except ToolError:
                return False
        return any(other.problem == fault.problem or other.line == fault.line == 0 for other in found)

    if fault.line:
        reduce.keep_one_marker(unit, fault.line)
    reduce.shrink(unit, shows_fault)
    print(unit.render(), end="")
    return 0


def main() -> int:
    arguments = parse_arguments()
    if arguments.show is not None:
        print(generate(arguments.show, arguments.classic)[0].render(), end="")
        return 0
    lfcpa = [str(find_lfcpa(arguments.lfcpa)), *arguments.options]
    if arguments.reduce is not None:
        return reduce_seed(arguments.reduce, lfcpa, arguments)
    seeds = arguments.seeds or range(arguments.first, arguments.first + arguments.count)

    def attempt(seed: int) -> Outcome | None:
        if seed != seeds[0] and seed % 100 == 0:
            print(f"Reached seed {seed}", file=sys.stderr)
        return try_seed(seed, lfcpa, arguments)

    with ThreadPoolExecutor(arguments.jobs) as pool:
        outcomes = [outcome for outcome in pool.map(attempt, seeds) if outcome]
    summary.print_table(outcomes, arguments.levels, CLASSIC if arguments.classic else list(Feature))
    summary.print_puns(outcomes)
    summary.print_failures(outcomes)
    failed = sum(outcome.failed for outcome in outcomes)
    print(f"{len(outcomes) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    exit_with(main)
