"""Runs SVF, and keeps its answers, which take long and do not change."""

import json
import re
import sys
from dataclasses import dataclass
from hashlib import sha256
from math import ceil
from os import environ
from pathlib import Path

from observe import pairs
from observe.callgraph import Callees, Site
from tooling import ROOT, Command, OutOfTime, ToolError, run

DRIVER, SHIM = ROOT / "scripts/svf-wpa", Path(__file__).with_name("svf_report.cpp")
COMMAND: Command = [DRIVER, "-vfspta", "-stat=false"]


@dataclass(frozen=True)
class Answers:
    pairs: pairs.Score
    callees: Callees


def _report(marked: Path, cap: float) -> list[str] | None:
    print(f"Running SVF on {marked.name}", file=sys.stderr)
    # Processor time, so that a busy machine does not decide what is unfinished.
    limit = ["prlimit", f"--cpu={ceil(cap)}:", "--core=0"]
    try:
        output = run([*limit, *COMMAND, marked], env={**environ, "SVF_REPORT": "1"})
    except OutOfTime:
        return None
    _, found, last = output.rpartition("\nANALYSIS\n")
    if not found:
        raise ToolError(f"SVF did not call {SHIM.name}")
    return last.splitlines()


def _site(function: str, location: str) -> Site:
    found = re.search(r'"ln": (\d+), "cl": (\d+)', location)
    return Site(function, f"{found[1]}:{found[2]}" if found else "0:0")


def _parse(marked: Path, report: list[str]) -> Answers:
    markers = []
    callees: Callees = {}
    for line in report:
        match line.split("\t"):
            case ["MARKER", function, location, kind, answer]:
                place = f"{_site(function, location).position} in {function}"
                markers.append((kind, place, (answer == "may") == (kind == "MAYALIAS")))
            case ["CALL", function, location, *targets]:
                callees.setdefault(_site(function, location), set()).update(targets)
    return Answers(pairs.score(marked, markers), callees)


def answers(marked: Path, cap: float, *, may_run: bool) -> Answers | float | None:
    """SVF's answers for NAME.pairs.bc, or the seconds in which it did not finish, or None if it has not run.

    It runs again only if the bitcode changed, or if it did not finish and now has longer.
    """
    store = marked.with_suffix(".svf.json")
    digest = sha256(marked.read_bytes()).hexdigest()
    kept = json.loads(store.read_text()) if store.exists() else {}
    if kept.get("digest") != digest:
        kept = {"digest": digest, "report": None, "cap": None}
    if may_run and kept["report"] is None and cap > (kept["cap"] or 0):
        kept |= {"report": _report(marked, cap), "cap": cap}
        store.write_text(json.dumps(kept))
    return kept["cap"] if kept["report"] is None else _parse(marked, kept["report"])
