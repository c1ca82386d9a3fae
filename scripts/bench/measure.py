"""Times whole processes, in turn, and reads what `lfcpa --stats` says."""

import re
import shlex
import subprocess
import time
from collections.abc import Mapping
from statistics import median

from tooling import Command, ToolError

# "seconds" and "bytes" (peak resident) of the process, and each line of `--stats`.
# A command that reached its time cap has only "cap".
Figures = dict[str, float]

TIMED_OUT = 124
STATISTIC = re.compile(r"^([a-z_]+\.[a-z_.]+)\s+([0-9.]+)$", re.MULTILINE)


def once(command: Command, cap: float) -> Figures:
    # A child of this script would inherit the script's own peak memory as its least, so GNU time asks.
    wrapped: Command = ["time", "--format", "\\npeak.kib %M", "timeout", "--foreground", str(cap), *command]
    start = time.perf_counter()
    done = subprocess.run(wrapped, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    seconds = time.perf_counter() - start
    log = done.stderr.decode(errors="replace")
    if done.returncode == TIMED_OUT:
        return {"cap": cap}
    if done.returncode:
        raise ToolError(f"{shlex.join(map(str, command))} ended with status {done.returncode}\n{log[-2000:]}")
    statistics = {key: float(number) for key, number in STATISTIC.findall(log)}
    return {"seconds": seconds, "bytes": statistics.pop("peak.kib") * 1024} | statistics


def in_turn(commands: Mapping[str, Command], rounds: int, cap: float) -> dict[str, Figures]:
    """The median figures of each command. One that reaches the cap is not run again."""
    samples: dict[str, list[Figures]] = {name: [] for name in commands}
    capped: dict[str, Figures] = {}
    for _ in range(rounds):
        for name, command in commands.items():
            if name not in capped:
                figures = once(command, cap)
                if "cap" in figures:
                    capped[name] = figures
                samples[name].append(figures)
    return {name: capped.get(name) or _medians(runs) for name, runs in samples.items()}


def _medians(runs: list[Figures]) -> Figures:
    return {key: median(run[key] for run in runs) for key in runs[0]} | {"runs": len(runs)}
