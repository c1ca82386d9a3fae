"""What the Python scripts share: the tools that they run, and how they fail."""

import argparse
import json
import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The version of the LLVM tools, which must be the one that lfcpa was built against.
LLVM = os.environ.get("LFCPA_LLVM", "14")
CLANG = f"clang-{LLVM}"

Command = Sequence[str | Path]


class ToolError(Exception):
    """A command could not start, failed or ran out of time."""


class OutOfTime(ToolError):
    """A command reached its time limit."""


def run(
    command: Command,
    *,
    accept: Sequence[int] = (0,),
    timeout: float | None = None,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
) -> str:
    """Runs a command to its end, and returns its standard output."""
    shown = shlex.join(map(str, command))
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout, cwd=cwd, env=env, check=False
        )
    except subprocess.TimeoutExpired as error:
        raise OutOfTime(f"{shown} took more than {timeout} s") from error
    except OSError as error:
        raise ToolError(f"{shown} did not start: {error.strerror}") from error
    if done.returncode == -signal.SIGXCPU:
        raise OutOfTime(f"{shown} used up its processor time")
    if done.returncode not in accept:
        raise ToolError(f"{shown} ended with status {done.returncode}\n{done.stderr.decode(errors='replace')[-2000:]}")
    return done.stdout.decode(errors="replace")


def add_lfcpa_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lfcpa", type=Path, help="the binary to run (default: a fresh release build)")


def find_lfcpa(given: Path | None) -> Path:
    if given:
        return given.resolve()
    print("Building lfcpa", file=sys.stderr)
    build = f"cargo build --release --locked -p lfcpa --no-default-features --features llvm{LLVM}"
    messages = run([*build.split(), "--message-format=json"], cwd=ROOT)
    built = [json.loads(line).get("executable") for line in messages.splitlines()]
    return Path([path for path in built if path][-1])


def add_corpus_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--corpus", type=Path, default=ROOT / "corpus", help="where the real programs are kept")


def fetch_corpus(corpus: Path, names: Sequence[str]) -> Path:
    missing = [name for name in names if not (corpus / f"{name}.bc").exists()]
    if missing:
        print(f"Building {', '.join(missing)} in {corpus}", file=sys.stderr)
        run([ROOT / "scripts/corpus", corpus, *missing])
    return corpus.resolve()


def exit_with(main: Callable[[], int]) -> None:
    try:
        sys.exit(main())
    except ToolError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
