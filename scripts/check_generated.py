#!/usr/bin/env python3
"""Checks the analysis against native runs of generated C programs, at -O0 and at -O2."""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from cgen import reduce, trial
from cgen.features import BLURRING, Feature
from cgen.program import generate
from cgen.trial import Verdict
from tooling import ToolError, add_lfcpa_option, exit_with, find_lfcpa

LEVELS = ["O0", "O2"]

Outcome = tuple[set[Feature], dict[str, Verdict]]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="how many programs (default: 2000)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="programs in flight (default: all cores)")
    parser.add_argument(
        "--validate", type=int, default=21, metavar="N", help="run every Nth program under sanitizers (default: 21)"
    )
    parser.add_argument("--cache", type=Path, help="keep runs and bitcode here, so that next time only lfcpa runs")
    parser.add_argument("--show", type=int, metavar="SEED", help="only print this seed's program")
    parser.add_argument("--reduce", type=int, metavar="SEED", help="print a small program with this seed's fault")
    add_lfcpa_option(parser)
    parser.add_argument("options", nargs="*", help="options for lfcpa, after --")
    return parser.parse_args()


def try_seed(seed: int, lfcpa: list[str], validate: bool, cache: Path | None) -> Outcome:
    unit, features = generate(seed)
    with TemporaryDirectory() as folder:
        source = trial.place(unit.render(), cache or Path(folder))
        try:
            observations = trial.observe_once(source)
            if validate:
                trial.validate(source, observations)
        except ToolError as error:
            raise ToolError(f"the program of seed {seed} is itself at fault: {error}") from error
        verdicts = {level: trial.judge(source, observations, level, lfcpa) for level in LEVELS}
    for level, verdict in verdicts.items():
        if not verdict.compiled:
            print(f"seed {seed} at -{level}: not checked, because clang did not finish", flush=True)
        for fault in verdict.faults[:1]:
            print(f"seed {seed} at -{fault.level}, line {fault.line}: {fault.problem}", flush=True)
    return features, verdicts


def reduce_seed(seed: int, lfcpa: list[str]) -> int:
    faults = [fault for verdict in try_seed(seed, lfcpa, False, None)[1].values() for fault in verdict.faults]
    if not faults:
        print(f"seed {seed} shows no fault", file=sys.stderr)
        return 1
    fault = faults[0]
    unit, _ = generate(seed)

    def shows_fault() -> bool:
        text = unit.render()
        if fault.line and "MAYALIAS" not in text:
            return False
        with TemporaryDirectory() as folder:
            source = Path(folder, "reduced.c")
            source.write_text(text)
            try:
                found = trial.judge(source, trial.observe(source), fault.level, lfcpa).faults
            except ToolError:
                return False
        return any(other.problem == fault.problem or other.line == fault.line == 0 for other in found)

    if fault.line:
        reduce.keep_one_marker(unit, fault.line)
    reduce.shrink(unit, shows_fault)
    print(unit.render(), end="")
    return 0


def print_table(outcomes: list[Outcome]) -> None:
    groups = {
        "closed": [verdicts for features, verdicts in outcomes if not features & BLURRING],
        "open or concurrent": [verdicts for features, verdicts in outcomes if features & BLURRING],
        "all": [verdicts for _, verdicts in outcomes],
    }
    print("| Programs | Level | Pairs seen equal | Faults | Pairs never equal | Ruled out |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for name, group in groups.items():
        for level in LEVELS:
            total = Verdict()
            for verdicts in group:
                total.add(verdicts[level])
            share = f"{total.ruled_out / total.unseen:.1%}" if total.unseen else "-"
            cells = f"{total.seen:,} | {len(total.faults):,} | {total.unseen:,} | {share}"
            print(f"| {len(group):,} {name} | -{level} | {cells} |")
    uses = Counter(feature for features, _ in outcomes for feature in features)
    rarest = min(Feature, key=lambda feature: uses[feature])
    print(f"The rarest of {len(Feature)} features, {rarest.name.lower()}, is in {uses[rarest]} programs.")


def main() -> int:
    arguments = parse_arguments()
    if arguments.show is not None:
        print(generate(arguments.show)[0].render(), end="")
        return 0
    lfcpa = [str(find_lfcpa(arguments.lfcpa)), *arguments.options]
    if arguments.reduce is not None:
        return reduce_seed(arguments.reduce, lfcpa)

    def attempt(seed: int) -> Outcome:
        if seed > arguments.first and seed % 100 == 0:
            print(f"Reached seed {seed}", file=sys.stderr)
        return try_seed(seed, lfcpa, arguments.validate > 0 and seed % arguments.validate == 0, arguments.cache)

    with ThreadPoolExecutor(arguments.jobs) as pool:
        outcomes = list(pool.map(attempt, range(arguments.first, arguments.first + arguments.count)))
    print_table(outcomes)
    failed = sum(any(verdict.faults for verdict in verdicts.values()) for _, verdicts in outcomes)
    print(f"{len(outcomes) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    exit_with(main)
