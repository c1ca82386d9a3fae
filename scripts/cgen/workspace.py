"""A folder of programs, in which a seed that was generated before costs one look-up."""

import hashlib
import json
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from tooling import CLANG

from .features import Feature
from .program import generate
from .trial import FLAGS, HEADERS, RUNS


def fetch(workspace: Path, seed: int, classic: bool) -> tuple[Path, set[Feature]]:
    """The seed's source file, and the features that went into it."""
    entry = workspace / f"seeds-{_generator()}" / f"{seed}{'-classic' if classic else ''}.json"
    if entry.exists():
        known = json.loads(entry.read_text())
        if (source := workspace / known["source"]).exists():
            return source, {Feature[name] for name in known["features"]}
    unit, features = generate(seed, classic)
    text = unit.render()
    # Named after all that its runs and its bitcode depend on, so it outlasts changes to the generator.
    headers = [(HEADERS / name).read_text() for name in sorted({*unit.headers, "detours.h"})]
    name = f"{_digest([text, CLANG, str(RUNS), *FLAGS[:-1], *headers])}/program.c"
    _write(workspace / name, text)
    _write(entry, json.dumps({"source": name, "features": sorted(feature.name for feature in features)}))
    return workspace / name, features


@cache
def _generator() -> str:
    files = sorted(path for path in HEADERS.rglob("*") if path.suffix in (".py", ".h"))
    return _digest([CLANG, sys.version, *(path.read_text() for path in files)])


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:20]


def _write(path: Path, text: str) -> None:
    """An interrupted run leaves no half of a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.draft")
    draft.write_text(text)
    draft.replace(path)
