#!/usr/bin/env python3
"""Writes a C program of a given shape and size, to measure how the analysis's cost grows."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from tooling import CLANG, LLVM, exit_with, run

# Every program ends in assertions, so `lfcpa check` shows that speed did not cost the answer.
PRELUDE = """\
#include <stdlib.h>
void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);
struct node { struct node *next; int *item; };
static int a, b, unrelated;
"""


def _expect(pointer: str, pointee: str) -> str:
    return f"MAYALIAS({pointer}, {pointee}); NOALIAS({pointer}, &unrelated);"


def chain(size: int) -> Iterator[str]:
    yield "static int *last;"
    yield "static void f0(int **out, int *in) { last = in; *out = in; }"
    for i in range(1, size):
        yield f"static void f{i}(int **out, int *in) {{ int *mine; f{i - 1}(&mine, in); *out = mine; }}"
    yield f"int main(void) {{ int *p, *q; f{size - 1}(&p, &a); f{size - 1}(&q, &b);"
    yield f"  {_expect('p', '&a')} {_expect('last', '&b')} NOALIAS(p, q); }}"


def ladder(size: int) -> Iterator[str]:
    yield "static int *f0(int *x, int *y) { return x; }"
    for i in range(1, size):
        yield f"static int *f{i}(int *x, int *y) {{ return rand() ? f{i - 1}(x, y) : f{i - 1}(y, x); }}"
    yield f"int main(void) {{ int *p = f{size - 1}(&a, &b); {_expect('p', '&a')} }}"


def _tree(size: int, fan_out: int) -> Iterator[str]:
    for i in reversed(range(size)):
        children = range(fan_out * i + 1, min(fan_out * (i + 1) + 1, size))
        calls = "".join(f" *f{child}(in) += *kept{child};" for child in children)
        yield f"static int own{i}, *kept{i} = &own{i};"
        yield f"static int *f{i}(int *in) {{ int *old = kept{i}; kept{i} = in;{calls} return old; }}"
    yield f"int main(void) {{ int *p = f0(&a); {_expect('p', '&own0')} {_expect(f'kept{size - 1}', '&a')} }}"


def deep_tree(size: int) -> Iterator[str]:
    return _tree(size, 2)


def wide_tree(size: int) -> Iterator[str]:
    return _tree(size, 100)


def blocks(size: int) -> Iterator[str]:
    cells = 8
    yield "static int " + ", ".join(f"*p{i} = &{'ab'[i % 2]}" for i in range(cells)) + ";"
    yield "int main(int argc, char **argv) {"
    for i in range(size // 2):
        yield f"  if (argc & {1 << i % 16}) p{i % cells} = p{(i * 3 + 1) % cells};"
    yield f"  {_expect('p0', '&b')} }}"


def many_globals(size: int) -> Iterator[str]:
    for i in range(size):
        yield f"static int target{i}, *pointer{i};"
    yield "int main(void) {"
    for i in range(size):
        yield f"  pointer{i} = &target{i}; if (rand()) pointer{i} = &a;"
    for i in range(size):
        yield f"  *pointer{i} += 1;"
    yield f"  {_expect('pointer0', '&target0')} }}"


def heap_lists(size: int) -> Iterator[str]:
    yield "static int *last(struct node *node) { while (node->next) node = node->next; return node->item; }"
    for i in range(size):
        yield f"static int item{i};"
        yield f"static int *list{i}(void) {{ struct node *head = malloc(sizeof *head);"
        yield f"  head->next = NULL; head->item = &item{i};"
        yield "  while (rand()) { struct node *node = malloc(sizeof *node);"
        yield "    node->next = head; node->item = &a; head = node; }"
        yield "  return last(head); }"
    yield "int main(void) {"
    for i in range(size):
        yield f"  *list{i}() += 1;"
    yield f"  int *p = list0(); {_expect('p', '&item0')} }}"


@dataclass(frozen=True)
class Shape:
    lines: Callable[[int], Iterator[str]]
    description: str
    # The benchmark compares a tenth of this size with the whole.
    size: int


SHAPES = {
    "chain": Shape(chain, "a call chain n deep, entered twice", 10_000),
    "ladder": Shape(ladder, "n functions that each call the next twice", 10_000),
    "deep-tree": Shape(deep_tree, "a binary call tree of n functions, each with a global", 10_000),
    "wide-tree": Shape(wide_tree, "the same with 100 callees to a function", 10_000),
    "blocks": Shape(blocks, "one function of n blocks", 100_000),
    "globals": Shape(many_globals, "n global pointers, all live at once", 10_000),
    "lists": Shape(heap_lists, "n heap lists that one function walks", 5_000),
}


def source(shape: str, size: int) -> str:
    return PRELUDE + "\n".join(SHAPES[shape].lines(size)) + "\n"


def build(shape: str, size: int, bitcode: Path) -> None:
    """Compiles the program as the corpus is compiled, but without debug information."""
    with TemporaryDirectory() as folder:
        c_file, raw = Path(folder, f"{shape}.c"), Path(folder, "raw.bc")
        c_file.write_text(source(shape, size))
        run([CLANG, "-O0", "-Xclang", "-disable-O0-optnone", "-emit-llvm", "-c", c_file, "-o", raw])
        run([f"opt-{LLVM}", "-passes=mem2reg", raw, "-o", bitcode])


def main() -> int:
    listing = "\n".join(f"  {name:10} {shape.description}" for name, shape in SHAPES.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"shapes:\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("shape", choices=SHAPES, metavar="SHAPE")
    parser.add_argument("size", type=int, metavar="N")
    parser.add_argument("-o", dest="bitcode", type=Path, help="write bitcode here instead of printing C")
    arguments = parser.parse_args()
    if arguments.size < 2:
        parser.error("N must be at least 2")
    if arguments.bitcode:
        build(arguments.shape, arguments.size, arguments.bitcode)
    else:
        print(source(arguments.shape, arguments.size), end="")
    return 0


if __name__ == "__main__":
    exit_with(main)
