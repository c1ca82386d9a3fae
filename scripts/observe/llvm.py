"""As much of LLVM's C interface as it takes to read a module and add calls to it."""

import ctypes
from collections.abc import Iterator
from ctypes import byref, c_char_p, c_int, c_size_t, c_uint, c_ulonglong, c_void_p
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from tooling import LLVM, ToolError, run

# The address of one of LLVM's objects. Equal types and equal values have equal handles.
Handle = int

# From LLVMOpcode in llvm-c/Core.h.
INVOKE, ALLOCA, LOAD, STORE, GET_ELEMENT_PTR, BIT_CAST, CALL = 5, 26, 27, 28, 29, 41, 45


@cache
def _library() -> ctypes.CDLL:
    path = run([f"llvm-config-{LLVM}", "--link-shared", "--libfiles"]).strip()
    try:
        return ctypes.CDLL(path)
    except OSError as error:
        raise ToolError(f"LLVM {LLVM}'s shared library did not load: {error}") from error


def _call(result: Any, name: str, arguments: tuple[object, ...]) -> Any:  # noqa: ANN401
    function = getattr(_library(), f"LLVM{name}")
    function.restype = result
    return function(*(c_void_p(argument) if isinstance(argument, int) else argument for argument in arguments))


def ask(name: str, *arguments: object) -> Handle:
    """Calls a function that returns a handle, or 0 for none. A plain int is passed as a handle."""
    return _call(c_void_p, name, arguments) or 0


def number(name: str, *arguments: object) -> int:
    return int(_call(c_int, name, arguments))


def do(name: str, *arguments: object) -> None:
    _call(None, name, arguments)


def _chain(first: Handle, step: str) -> Iterator[Handle]:
    while first:
        yield first
        first = ask(step, first)


def blocks(function: Handle) -> Iterator[Handle]:
    return _chain(ask("GetFirstBasicBlock", function), "GetNextBasicBlock")


def instructions(block: Handle) -> Iterator[Handle]:
    return _chain(ask("GetFirstInstruction", block), "GetNextInstruction")


def uses(value: Handle) -> Iterator[Handle]:
    return _chain(ask("GetFirstUse", value), "GetNextUse")


def successors(block: Handle) -> list[Handle]:
    last = ask("GetBasicBlockTerminator", block)
    return [ask("GetSuccessor", last, c_uint(index)) for index in range(number("GetNumSuccessors", last))]


def operand(user: Handle, index: int) -> Handle:
    return ask("GetOperand", user, c_uint(index))


def is_a(kind: str, value: Handle) -> bool:
    return bool(ask(f"IsA{kind}", value))


def opcode(value: Handle) -> int:
    """That of an instruction or a constant expression, and 0 for any other value."""
    return number("GetConstOpcode" if is_a("ConstantExpr", value) else "GetInstructionOpcode", value)


def name_of(value: Handle) -> str:
    length = c_size_t()
    return ctypes.string_at(ask("GetValueName2", value, byref(length)), length.value).decode()


def spell(type_: Handle) -> str:
    text = ask("PrintTypeToString", type_)
    spelling = ctypes.string_at(text).decode()
    do("DisposeMessage", text)
    return spelling


@dataclass(frozen=True)
class Place:
    """All empty for an instruction without a debug location."""

    file: str
    line: int
    column: int


def place_of(instruction: Handle) -> Place:
    length = c_uint()
    file = ctypes.string_at(ask("GetDebugLocFilename", instruction, byref(length)), length.value).decode()
    return Place(Path(file).name, number("GetDebugLocLine", instruction), number("GetDebugLocColumn", instruction))


class Module:
    """A module read from bitcode. Its handles are valid until the `with` block ends."""

    def __init__(self, bitcode: Path) -> None:
        buffer, module, message = c_void_p(), c_void_p(), c_char_p()
        self._context = ask("ContextCreate")
        failed = number(
            "CreateMemoryBufferWithContentsOfFile", bytes(bitcode), byref(buffer), byref(message)
        ) or number("ParseBitcodeInContext", self._context, buffer, byref(module), byref(message))
        do("DisposeMemoryBuffer", buffer)
        if failed:
            raise ToolError(f"LLVM {LLVM} cannot read {bitcode}: {(message.value or b'').decode()}")
        self._module = module
        self._builder = ask("CreateBuilderInContext", self._context)

    def __enter__(self) -> "Module":
        return self

    def __exit__(self, *_: object) -> None:
        do("DisposeBuilder", self._builder)
        do("ContextDispose", self._context)

    def functions(self) -> Iterator[Handle]:
        return _chain(ask("GetFirstFunction", self._module), "GetNextFunction")

    def integer(self, value: int) -> Handle:
        return ask("ConstInt", ask("Int32TypeInContext", self._context), c_ulonglong(value), c_int(0))

    def call_before(self, instruction: Handle, name: str, arguments: list[Handle], column: int | None = None) -> None:
        """Adds a call at the instruction's debug location, or at another column of its line.

        The arguments are pointers, which are passed as `void *`, and results of `integer`.
        """
        location = ask("InstructionGetDebugLoc", instruction)
        if location and column is not None:
            line = c_uint(number("DILocationGetLine", location))
            scope, inlined_at = ask("DILocationGetScope", location), ask("DILocationGetInlinedAt", location)
            location = ask("DIBuilderCreateDebugLocation", self._context, line, c_uint(column), scope, inlined_at)
        do("PositionBuilderBefore", self._builder, instruction)
        do("SetCurrentDebugLocation2", self._builder, location)

        pointer = ask("PointerType", ask("Int8TypeInContext", self._context), c_uint(0))
        values = [
            value if is_a("ConstantInt", value) else ask("BuildPointerCast", self._builder, value, pointer, b"")
            for value in arguments
        ]
        array, count = c_void_p * len(values), c_uint(len(values))
        types = array(*(ask("TypeOf", value) for value in values))
        signature = ask("FunctionType", ask("VoidTypeInContext", self._context), types, count, c_int(0))
        symbol = name.encode()
        callee = ask("GetNamedFunction", self._module, symbol) or ask("AddFunction", self._module, symbol, signature)
        do("BuildCall2", self._builder, signature, callee, array(*values), count, b"")

    def remove_calls(self, prefix: str) -> None:
        """Removes each call of the functions whose names begin so. They must return nothing."""
        for function in self.functions():
            if name_of(function).startswith(prefix):
                for use in list(uses(function)):
                    do("InstructionEraseFromParent", ask("GetUser", use))

    def write(self, bitcode: Path) -> None:
        if number("WriteBitcodeToFile", self._module, bytes(bitcode)):
            raise ToolError(f"{bitcode} could not be written")
