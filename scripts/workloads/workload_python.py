"""Input for CPython: the compiler, the built-in types, the collector, and modules written in C."""

import ast
import collections
import csv
import dataclasses
import datetime
import decimal
import functools
import gc
import hashlib
import heapq
import io
import itertools
import json
import pickle
import re
import struct
import threading
import unicodedata
import weakref
from collections.abc import Generator
from pathlib import Path
from xml.etree import ElementTree


@dataclasses.dataclass(order=True)
class Word:
    count: int
    text: str


@functools.cache
def fibonacci(n: int) -> int:
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)


def running_total() -> Generator[float, float, None]:
    total = 0.0
    while True:
        total += yield total


def describe(node: ast.AST) -> str:
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case _:
            return type(node).__name__


source = Path(__file__).read_text()
counts = collections.Counter(re.findall(r"\b[a-z]{4,}\b", source))
words = heapq.nlargest(5, (Word(count, text) for text, count in counts.items()))
print(pickle.loads(pickle.dumps(words)), json.loads(json.dumps(counts, indent=1)) == counts)
print(sorted({describe(node) for node in ast.walk(ast.parse(source))}, key=str.casefold)[:6])
print(f"{fibonacci(150):,}", decimal.Decimal(2).sqrt(), (1 + 2j) ** 0.5, hashlib.sha256(source.encode()).hexdigest())
print(datetime.date(2001, 2, 3) + datetime.timedelta(weeks=9), unicodedata.name("λ"), "日本".encode("shift_jis"))
print(struct.unpack("<2H", memoryview(bytearray(b"abcdef"))[1:5]), list(itertools.permutations("abc", 2)))

table = io.StringIO()
csv.writer(table).writerows(dataclasses.astuple(word) for word in words)
print(list(csv.reader(table.getvalue().splitlines())))
print([order.attrib for order in ElementTree.parse(Path(__file__).with_name("orders.xml")).iter("order")])

totals = running_total()
next(totals)
worker = threading.Thread(target=lambda: print([totals.send(step / 3) for step in range(4)]))
worker.start()
worker.join()
try:
    totals.throw(KeyError("stop"))
except LookupError as error:
    print(repr(error))

cycle = Word(0, "cycle")
vars(cycle)["self"] = cycle
watcher = weakref.ref(cycle, lambda _: print("collected"))
del cycle
gc.collect()
