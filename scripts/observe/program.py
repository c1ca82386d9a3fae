"""A program's bitcode, how to run it natively, and the files that keep what runs showed."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from tooling import CLANG, LLVM, Command, ToolError, add_corpus_option, fetch_corpus, run
from workloads import INPUTS, OWN_PROGRAMS, WORKLOADS, Workload

RUN_CAP = 1800


@dataclass(frozen=True)
class Program:
    name: str
    # Holds NAME.bc and src/NAME.
    folder: Path

    @property
    def bitcode(self) -> Path:
        return self.folder / f"{self.name}.bc"

    @property
    def sources(self) -> Path:
        return self.folder / "src" / self.name

    @property
    def workload(self) -> Workload:
        return WORKLOADS[self.name]

    def link(self, parts: Command, binary: Path) -> None:
        extra = [self.sources / name.replace("$INPUTS", str(INPUTS)) for name in self.workload.extra_sources]
        # The extra sources may repeat functions of the program, whose own come first and win.
        flags = ["-w", "-fno-pic", "-no-pie", "-Wl,--allow-multiple-definition", f"-I{self.sources}"]
        run([CLANG, *flags, *parts, *extra, "-lm", *self.workload.libraries, "-o", binary])

    def exercise(self, binary: Path, record: Path) -> None:
        """Runs the workload on an instrumented binary, whose recorder writes to `record`."""
        with TemporaryDirectory() as scratch:
            env = {"PATH": os.environ["PATH"], "INPUTS": str(INPUTS), "OUT": scratch, "LFCPA_TRACE": str(record)}
            for pattern, arguments in self.workload.each_run():
                files = sorted(self.sources.glob(pattern)) if pattern else [Path()]
                if not files:
                    raise ToolError(f"{self.sources} has no {pattern}")
                for file in files:
                    command: Command = ["sh", "-c", f'exec {self.workload.launcher} "$0" {arguments}', binary]
                    variables = env | {"FILE": str(file)}
                    run(command, accept=self.workload.statuses, cwd=self.sources, env=variables, timeout=RUN_CAP)

    def cached(self, suffix: str, make: Callable[["Program", Path], None]) -> Path:
        """NAME.SUFFIX, which `make` writes anew if the bitcode, the workload or the LLVM changed."""
        file, stamp = self.folder / f"{self.name}.{suffix}", self.folder / f"{self.name}.{suffix}.stamp"
        files = [path.read_bytes() for path in (self.bitcode, *self.workload.inputs())]
        digest = sha256(b"".join([*files, f"{self.workload} {LLVM}".encode()])).hexdigest()
        if not (file.exists() and stamp.exists() and stamp.read_text() == digest):
            print(f"Running {self.name} to make {file.name}", file=sys.stderr)
            partial = file.with_name(f"{file.name}.{os.getpid()}")
            make(self, partial)
            partial.replace(file)
            stamp.write_text(digest)
        return file


@contextmanager
def built(name: str, corpus: Path) -> Iterator[Program]:
    """A program of the corpus, or one of our own, which is compiled in the same way each time."""
    if name not in OWN_PROGRAMS:
        yield Program(name, fetch_corpus(corpus, [name]))
        return
    with TemporaryDirectory() as folder:
        program = Program(name, Path(folder))
        program.sources.mkdir(parents=True)
        raw = program.sources / "raw.bc"
        run([CLANG, "-g", "-Xclang", "-disable-O0-optnone", "-emit-llvm", "-c", INPUTS / f"{name}.c", "-o", raw])
        run([f"opt-{LLVM}", "-passes=mem2reg", raw, "-o", program.bitcode])
        yield program


def add_program_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--programs", nargs="+", choices=WORKLOADS, default=list(WORKLOADS), help="(default: all)")
    add_corpus_option(parser)
