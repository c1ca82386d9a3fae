"""Times whole processes, in turn, and reads what `lfcpa --stats` says."""

import os
import re
import shlex
import subprocess
import time
from collections.abc import Mapping
from statistics import median
from tempfile import TemporaryFile
from threading import Timer

from tooling import Command, ToolError

# "seconds" and "bytes" (peak resident) of the process, and each line of `--stats`.
# A command that reached its time cap has only "cap".
Figures = dict[str, float]

STATISTIC = re.compile(r"^([a-z_]+\.[a-z_.]+)\s+([0-9.]+)$", re.MULTILINE)


def once(command: Command, cap: float) -> Figures:
    with TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors)
        timer = Timer(cap, process.kill)
        timer.daemon = True
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        log = errors.read().decode(errors="replace")
    if seconds >= cap:
        return {"cap": cap}
    if process.returncode:
        raise ToolError(f"{shlex.join(map(str, command))} ended with status {process.returncode}\n{log[-2000:]}")
    statistics = {key: float(number) for key, number in STATISTIC.findall(log)}
    return {"seconds": seconds, "bytes": usage.ru_maxrss * 1024, **statistics}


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
