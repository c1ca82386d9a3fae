"""Markers that compare a pointer with each object that it could point to."""

from .expressions import DEPTH, load, pointer
from .scope import Program, Root, Scope
from .shapes import Shape
from .source import Block, Statement

MOST_NAMED_CANDIDATES = 20

LIBC_STORAGE = Shape("void")
LIBC_RESULTS = [
    "gmtime(&(time_t){0})",
    "localtime(&(time_t){0})",
    "asctime(gmtime(&(time_t){0}))",
    "ctime(&(time_t){0})",
    "strerror(EDOM)",
    "localeconv()",
    "localeconv()->decimal_point",
    "setlocale(LC_ALL, NULL)",
    'getenv("SEED")',
]


def probe(scope: Scope) -> Statement:
    target = scope.dice.choice(scope.types.targets)
    return probe_of(scope, target, (load if scope.dice.chance(0.7) else pointer)(scope, target, False, DEPTH))


def probe_of(scope: Scope, target: Shape, probed: str, group: Shape | None = None) -> Statement:
    """Compares with the objects of the target's shape, and with the witnesses of `group`."""
    named = [
        f"&{root.text}{path}"
        for root in scope.roots + scope.world.globals
        for path, part in root.shape.parts()
        if part is target
    ]
    named += [function.name for function in scope.world.functions if function.signature is target]
    candidates = scope.dice.sample(named, min(len(named), MOST_NAMED_CANDIDATES))
    candidates += [v.slot.decode(v.name) for v in scope.variables if v.slot.target is target]
    name, markers = _markers(scope, target, candidates)
    if group:
        scope.program.probes.append((name, group, markers))
    return Statement(f"{{ const void *{name} = {probed};", markers, "}")


def probe_among(scope: Scope, group: Shape, probed: str) -> Statement:
    """Compares with the witnesses of `group` only."""
    name, markers = _markers(scope, group, [])
    return Statement(f"{{ const void *{name} = {probed};", markers, "}")


def probe_libc_storage(scope: Scope) -> Statement:
    """Compares a pointer to libc's own storage with those that other calls returned."""
    name, markers = _markers(scope, LIBC_STORAGE, [])
    result = scope.dice.choice(LIBC_RESULTS)
    remember = scope.program.witness(LIBC_STORAGE, name)
    return Statement(f"{{ void *{name} = {result};", markers, f"  {remember} }}")


def witness_parts(scope: Scope, root: Root) -> str:
    """Statements that let probes in other functions recognise a lasting object."""
    if scope.world.hidden:
        return ""
    parts = [(path, part) for path, part in root.shape.parts() if part in scope.types.targets]
    chosen = parts[:1] + scope.dice.sample(parts[1:], min(len(parts[1:]), 1))
    return " ".join(scope.program.witness(part, f"&{root.text}{path}") for path, part in chosen)


def add_witnesses(program: Program) -> None:
    for name, target, markers in program.probes:
        markers += [_marker(name, witness) for witness in program.witnesses[target]]


def _markers(scope: Scope, target: Shape, candidates: list[str]) -> tuple[str, Block]:
    name = scope.fresh("probe")
    markers = [_marker(name, candidate) for candidate in candidates]
    scope.program.probes.append((name, target, markers))
    return name, markers


def _marker(name: str, candidate: str) -> Statement:
    return Statement(f"MAYALIAS({name}, {candidate});")
