"""The calls that a program makes in a native run."""

import json
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from tooling import CLANG, LLVM, run

from . import llvm
from .callgraph import UNKNOWN, Callees, Site, is_address_taken, position
from .program import Program

RECORDER = Path(__file__).with_name("calls.c")


@dataclass(frozen=True, order=True)
class Call:
    site: Site
    callee: str
    indirect: bool


class Symbols:
    """The functions with these names in an executable that is not position-independent."""

    def __init__(self, binary: Path, names: set[str]) -> None:
        found = []
        for line in run([f"llvm-readelf-{LLVM}", "--symbols", binary]).splitlines():
            match line.split():
                # A libc function whose address is taken has its stub's address here.
                case [_, address, size, "FUNC", _, _, _, symbol, *_] if int(address, 16):
                    found.append((int(address, 16), max(int(size), 1), symbol.partition("@")[0]))
        self._functions = sorted(function for function in found if function[2] in names)

    def at(self, address: int) -> str | None:
        index = bisect_right(self._functions, address, key=lambda function: function[0])
        start, size, name = self._functions[index - 1]
        return name if start <= address < start + size else None


def _stubs(names: Iterable[str]) -> str:
    """C that gives each of these library functions a stub in the executable, which becomes its address."""
    return "".join(
        f'void f{index}(void) __asm__("{name}"); void *__stub{index}(void) {{ return f{index}; }}\n'
        for index, name in enumerate(names)
    )


def _record(program: Program, saved: Path) -> None:
    with llvm.Module(program.bitcode) as module:
        functions = {llvm.name_of(function): function for function in module.functions()}
        defined = {name for name, function in functions.items() if any(llvm.blocks(function))}
        imported = {name for name, function in functions.items() if name not in defined and is_address_taken(function)}

    with TemporaryDirectory() as folder:
        compiled, stubs, binary, log = (Path(folder, name) for name in ("program.o", "stubs.c", "program", "record"))
        coverage = "-fsanitize-coverage=func,trace-pc,indirect-calls"
        run([CLANG, "-w", "-fno-pic", coverage, "-c", program.bitcode, "-o", compiled])
        stubs.write_text(_stubs(sorted(imported)))
        program.link([compiled, stubs, RECORDER], binary)
        program.exercise(binary, log)

        symbols = Symbols(binary, defined | imported)
        records = [line.split() for line in sorted(set(log.read_text().splitlines()))]
        # Calls from libc or a driver, as of `main` or a comparison, have no site in the program.
        records = [record for record in records if symbols.at(int(record[1], 16)) in defined]
        addresses = Path(folder, "addresses")
        addresses.write_text("".join(f"0x{site}\n" for _, site, _ in records))
        symbolizer = [f"llvm-symbolizer-{LLVM}", "--functions=none", "--no-inlines", f"--obj={binary}"]
        locations = run([*symbolizer, f"@{addresses}"]).split()

    rows = [
        (symbols.at(int(site, 16)), position(location), symbols.at(int(callee, 16)) or UNKNOWN, kind == "indirect")
        for (kind, site, callee), location in zip(records, locations, strict=True)
    ]
    saved.write_text(json.dumps(rows))


def observed(program: Program) -> set[Call]:
    rows = json.loads(program.cached("calls.json", _record).read_text())
    calls = {Call(Site(caller, place), callee, indirect) for caller, place, callee, indirect in rows}
    # An indirect call of one of the program's functions is also recorded as an entry.
    return {call for call in calls if call.indirect or Call(call.site, call.callee, True) not in calls}


def missed(calls: Iterable[Call], callees: Callees) -> list[Call]:
    return sorted(call for call in calls if call.callee not in callees.get(call.site, ()))
