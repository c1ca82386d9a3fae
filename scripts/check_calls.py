#!/usr/bin/env python3
"""Runs instrumented programs, and checks that each call that happened is in lfcpa's call graph."""

import argparse
import json
import shlex
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from tooling import (
    CLANG,
    LLVM,
    ToolError,
    add_corpus_option,
    add_lfcpa_option,
    exit_with,
    fetch_corpus,
    find_lfcpa,
    run,
)

INPUTS = Path(__file__).resolve().parent / "calls"
OWN_PROGRAM = "dispatch"


@dataclass(frozen=True)
class Workload:
    """Command lines to run in the program's source folder."""

    runs: list[str]
    # Some runs fail on purpose or by chance, but none may crash.
    statuses: tuple[int, ...] = (0,)
    # Sources that the analysed module leaves out but a run needs.
    extra_sources: tuple[str, ...] = ()


WORKLOADS = {
    OWN_PROGRAM: Workload(["3 1 2 sort + neg abs . . . lenient ."]),
    "libquantum": Workload(["15 7", "21 2", "35", ""], statuses=(0, 1, 2, 3)),
    "bc": Workload(["-q bc/libmath.b {inputs}/workload.b", "-q -c bc/libmath.b", "-q -w Test/fact.b"]),
    "bzip2": Workload(
        [
            "-1 -c sample1.ref",
            "-9 -vvv -c sample2.ref sample3.ref",
            "-d -c sample1.bz2",
            "-d -s -c sample2.bz2",
            "-t -v sample3.bz2",
            "-t sample1.ref",
        ],
        statuses=(0, 2),
    ),
    "hmmer": Workload(
        [
            "tutorial/rrm.hmm tutorial/Artemia.fa",
            "--forward -E 1000 tutorial/rrm.hmm tutorial/globins50.msf",
            "--xnu testsuite/fn3.hmm testsuite/titin.fa",
            "testsuite/fn3-bin tutorial/fn3.sto",
            "testsuite/fn3-bin-swap squid/Formats/swissprot",
            "testsuite/trace_test.hmm testsuite/trace_test.seq",
        ],
        extra_sources=("squid/dirichlet.c",),
    ),
    "lua": Workload(["{inputs}/workload.lua", "-W -l string -e print(1) -i"]),
}


@dataclass(frozen=True, order=True)
class Site:
    caller: str
    # "LINE:COLUMN". The caller settles the file.
    position: str


@dataclass(frozen=True, order=True)
class Call:
    site: Site
    callee: str
    indirect: bool


class Symbols:
    """The functions of an executable that is not position-independent."""

    def __init__(self, binary: Path) -> None:
        found = []
        for line in run([f"llvm-readelf-{LLVM}", "--symbols", binary]).splitlines():
            match line.split():
                # A libc function whose address is taken has its stub's address here.
                case [_, address, size, "FUNC", _, _, _, name, *_] if int(address, 16):
                    found.append((int(address, 16), max(int(size), 1), name.partition("@")[0]))
        self._functions = sorted(found)

    def at(self, address: int) -> str | None:
        index = bisect_right(self._functions, address, key=lambda function: function[0])
        start, size, name = self._functions[index - 1]
        return name if start <= address < start + size else None


def instrument(bitcode: Path, extra_sources: list[Path], binary: Path) -> None:
    compiled = binary.with_suffix(".o")
    coverage = "-fsanitize-coverage=func,trace-pc,indirect-calls"
    run([CLANG, "-w", "-fno-pic", coverage, "-c", bitcode, "-o", compiled])
    # The extra sources may repeat functions of the program, whose own come first and win.
    run(
        [
            CLANG,
            "-w",
            "-no-pie",
            "-Wl,--allow-multiple-definition",
            compiled,
            INPUTS / "recorder.c",
            *extra_sources,
            "-lm",
            "-o",
            binary,
        ]
    )


def observe(bitcode: Path, sources: Path, workload: Workload, scratch: Path) -> set[Call]:
    binary, log = scratch / "program", scratch / "calls.log"
    instrument(bitcode, [sources / name for name in workload.extra_sources], binary)
    for line in workload.runs:
        arguments = [word.format(inputs=INPUTS) for word in shlex.split(line)]
        run([binary, *arguments], accept=workload.statuses, cwd=sources, env={"CALL_LOG": str(log)}, timeout=600)

    symbols = Symbols(binary)
    records = [line.split() for line in sorted(set(log.read_text().splitlines()))]
    # Calls from libc, as of `main` or a comparison, have no site in the program.
    records = [record for record in records if symbols.at(int(record[1], 16))]
    symbolizer = [f"llvm-symbolizer-{LLVM}", "--functions=none", "--no-inlines", f"--obj={binary}"]
    locations = run([*symbolizer, *(f"0x{site}" for _, site, _ in records)]).split("\n\n")
    calls = set()
    for (kind, site, callee), location in zip(records, locations, strict=False):
        caller, target = symbols.at(int(site, 16)), symbols.at(int(callee, 16))
        if caller is None or target is None:
            raise ToolError(f"the call at {location} went to 0x{callee}, which has no symbol")
        calls.add(Call(Site(caller, position(location)), target, kind == "indirect"))
    # An indirect call of one of the program's functions is also recorded as an entry.
    return {call for call in calls if call.indirect or Call(call.site, call.callee, True) not in calls}


def position(location: str) -> str:
    return ":".join(location.split(":")[-2:])


def call_graph(lfcpa: list[str], bitcode: Path) -> tuple[dict[Site, set[str]], set[Site]]:
    """The callees of each site, and the sites that are indirect."""
    callees: dict[Site, set[str]] = defaultdict(set)
    indirect = set()
    for call in json.loads(run([lfcpa[0], "callgraph", "--format", "json", *lfcpa[1:], bitcode]))["calls"]:
        site = Site(call["caller"], position(call["location"] or ""))
        callees[site].update(call["callees"])
        if call["indirect"] and not call.get("via"):
            indirect.add(site)
    return callees, indirect


def check(name: str, corpus: Path, lfcpa: list[str]) -> bool:
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        bitcode, sources = corpus / f"{name}.bc", corpus / "src" / name
        if name == OWN_PROGRAM:
            bitcode, sources = scratch / f"{name}.bc", scratch
            run([CLANG, "-g", "-fno-pic", "-emit-llvm", "-c", INPUTS / f"{name}.c", "-o", bitcode])
        calls = observe(bitcode, sources, WORKLOADS[name], scratch)
        callees, indirect_sites = call_graph(lfcpa, bitcode)

    missed = sorted(call for call in calls if call.callee not in callees[call.site])
    # The instrumentation also takes a direct call through a cast for an indirect one.
    indirect = [call for call in calls if call.indirect and call.site in indirect_sites]
    sites = {call.site for call in indirect}
    listed = sum(len(callees[site]) for site in sites)
    print(
        f"| {name} | {len(sites)} of {len(indirect_sites)} | {len(indirect):,} | {listed:,} "
        f"| {len(calls) - len(indirect):,} | {len(missed):,} |",
        flush=True,
    )
    for call in missed[:20]:
        print(f"missed: {call.site.caller} at {call.site.position} calls {call.callee}")
    return bool(calls) and not missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", nargs="+", choices=WORKLOADS, default=list(WORKLOADS), help="(default: all)")
    add_corpus_option(parser)
    add_lfcpa_option(parser)
    parser.add_argument("options", nargs="*", help="options for lfcpa, after --")
    arguments = parser.parse_args()
    lfcpa = [str(find_lfcpa(arguments.lfcpa)), *arguments.options]
    corpus = fetch_corpus(arguments.corpus, [name for name in arguments.programs if name != OWN_PROGRAM])

    print("| Program | Indirect sites run | Targets seen | Targets listed there | Direct calls seen | Missed |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    results = [check(name, corpus, lfcpa) for name in arguments.programs]
    print(f"{results.count(True)} passed, {results.count(False)} failed")
    return 0 if all(results) else 1


if __name__ == "__main__":
    exit_with(main)
