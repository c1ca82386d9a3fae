"""Statements that move pointers: assignments, copies, allocations and calls."""

import re

from .expressions import initialiser, load, place, pointer, value
from .features import Feature
from .probes import witness_parts
from .scope import Root, Scope
from .shapes import Array, Record, Shape, Signature, Slot, Text
from .source import Statement

# Of pools.h and hooks.h. `@` is the size.
ARENAS = [
    "arena_take(&arenas[0], @)",
    "arena_take(&arenas[1], @)",
    "inline_take(inline_pool(), @)",
    "downward_take(@)",
    "headed_take(@)",
    "word_take(@)",
]
HOOKS = [
    "allocate_hook(@)",
    "hooks.allocate(@)",
    "hooks.resize(NULL, @)",
    "heap_take(current_heap(), @)",
    "tracked_malloc(@)",
    "retrying_malloc(@)",
    "reserve_malloc(@)",
]


def assign(scope: Scope) -> Statement:
    dice = scope.dice
    if scope.variables and dice.chance(0.3):
        variable = dice.choice(scope.variables)
        return Statement(f"{variable.name} = {value(scope, variable.slot, not variable.borrowed)};")
    slot = scope.choose(scope.types.slots)
    stored = value(scope, slot)
    return Statement(f"{_written(scope, slot)} = {stored};")


def _written(scope: Scope, slot: Slot) -> str:
    word = place(scope, slot)
    scope.written.append((word, slot))
    return word


def keep(scope: Scope, shape: Shape, result: str) -> str:
    """Stores a slot's or a record's lasting value somewhere."""
    variables = [variable.name for variable in scope.variables if variable.slot is shape]
    if variables and scope.dice.chance(0.5):
        return f"{scope.dice.choice(variables)} = {result};"
    destination = _written(scope, shape) if isinstance(shape, Slot) else place(scope, shape)
    return f"{destination} = {result};"


def atomic_update(scope: Scope) -> Statement:
    slots = [slot for slot in scope.types.slots if slot.encoding.scalar]
    if not slots:
        return assign(scope)
    slot = scope.choose(slots)
    operation = scope.dice.choice(
        [
            "__atomic_store_n(at, new, __ATOMIC_RELEASE);",
            "old = __atomic_exchange_n(at, new, __ATOMIC_SEQ_CST);",
            "__atomic_compare_exchange_n(at, &old, new, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);",
            "while (!__atomic_compare_exchange_n(at, &old, new, 1, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED)) {}",
            "old = __sync_val_compare_and_swap(at, *at, new);",
        ]
    )
    operands = f"{slot.name} old = {value(scope, slot)}, new = {value(scope, slot)}"
    return Statement(
        f"{{ {operands}, *at = &{_written(scope, slot)};",
        f"  {operation} {keep(scope, slot, 'old')} }}",
    )


def _aggregate(scope: Scope) -> Shape:
    return scope.choose([*scope.types.records, *scope.types.records, *scope.types.arrays])


def _span(scope: Scope, shape: Shape) -> tuple[str, str]:
    """A start and a length in bytes that split no slot and no text."""
    dice = scope.dice
    size = f"sizeof({shape.name})"
    if isinstance(shape, Array):
        edges = [f"{index} * sizeof({shape.element.name})" for index in range(shape.length)]
    else:
        edges = [f"offsetof({shape.name}, {suffix[1:]})" for suffix, _ in shape.children()]
    if not edges or dice.chance(0.4):
        return "0", dice.choice([size, size, f"opaque({size})"])
    edges.append(size)
    start, end = sorted(dice.sample(range(len(edges)), 2))
    length = f"{edges[end]} - {edges[start]}"
    unknown = f"opaque(pick(2) ? {length} : {size} - {edges[start]})"
    return edges[start], dice.choice([length, length, unknown, f"(pick(2) ? {length} : 0)"])


def assign_record(scope: Scope) -> Statement:
    record = scope.choose(scope.types.records)
    source = place(scope, record) if scope.dice.chance(0.7) else f"({record.name}){initialiser(scope, record)}"
    return Statement(f"{place(scope, record)} = {source};")


def _copy(scope: Scope, templates: list[str]) -> Statement:
    shape = _aggregate(scope) if scope.dice.chance(0.8) else scope.choose(scope.types.slots)
    start, length = _span(scope, shape)
    to, source = (f"(char *)&{place(scope, shape)}" for _ in range(2))
    member = re.fullmatch(r"offsetof\(\w+, (\w+)\)", start)
    if member and scope.dice.chance(0.5):
        to, source = f"{to}.{member[1]}", f"{source}.{member[1]}"
    elif start != "0":
        to, source = f"{to} + {start}", f"{source} + {start}"
    copy = scope.dice.choice(templates).replace("LENGTH", length).replace("TYPE", shape.name)
    return Statement(f"{{ char *to = {to}, *from = {source};", f"  {copy} }}")


def copy_with_libc(scope: Scope) -> Statement:
    return _copy(
        scope,
        [
            "memmove(to, from, LENGTH);",
            "if (to != from) memcpy(to, from, LENGTH);",
            "TYPE spare; size_t n = LENGTH; memcpy(to, memcpy(&spare, from, n), n);",
        ],
    )


def copy_bytes(scope: Scope) -> Statement:
    return _copy(
        scope,
        [
            "for (size_t i = 0, n = LENGTH; i < n; i++) to[i] = from[i];",
            "for (size_t n = LENGTH; n--;) *to++ = *from++;",
            "copy_backwards(to, from, LENGTH);",
            "swap_bytes(to, from, LENGTH);",
        ],
    )


def copy_words(scope: Scope) -> Statement:
    """Copies a record or an array as if it were an array of words."""
    shape = _aggregate(scope)
    word = scope.dice.choice(["void *", "uintptr_t ", "uint32_t "])
    return Statement(
        f"{{ {word}*to = (void *)&{place(scope, shape)}; {word}*from = (void *)&{place(scope, shape)};",
        f"  for (size_t i = 0; i < sizeof({shape.name}) / sizeof *to; i++) to[i] = from[i]; }}",
    )


def shift_array(scope: Scope) -> Statement:
    array = scope.choose(scope.types.arrays)
    ends = scope.dice.choice(["first, first + 1", "first + 1, first"])
    return Statement(
        f"{{ {array.element.name} *first = {place(scope, array)};",
        f"  memmove({ends}, {array.length - 1} * sizeof *first); }}",
    )


def clear(scope: Scope) -> Statement:
    """Zeroes some bytes, and then refills the slots that it finds empty."""
    shape = _aggregate(scope)
    start, length = _span(scope, shape)
    lines = [f"{{ {shape.name} *cleared = &{place(scope, shape)};"]
    # Computed first, while the slots that they read are still whole.
    leaves = [(path, part) for path, part in shape.parts() if isinstance(part, Slot | Text)]
    kinds = dict.fromkeys(part for _, part in leaves)
    lines += [f"  {kind.name} spare_{kind.name} = {initialiser(scope, kind)};" for kind in kinds]
    lines.append(f"  memset((char *)cleared + {start}, 0, {length});")
    lines += [f"  REFILL((*cleared){path}, spare_{part.name});" for path, part in leaves]
    return Statement(*lines, "}")


def edit_text(scope: Scope) -> Statement:
    """Writes characters, which must not disturb the pointers beside them."""
    assert scope.types.text
    edit = scope.dice.choice(
        [
            "memset(@, '5', 1 + pick(2));",
            'strcpy(@, "56,78");',
            'snprintf(@, 6, "%d,00", 10 + pick(9));',
            "@[pick(2)] = '9';",
        ]
    )
    return Statement(edit.replace("@", place(scope, scope.types.text)))


def allocation(scope: Scope, size: str) -> str:
    """Fresh memory that is never freed."""
    if scope.world.hidden:
        return f"malloc({size})"
    allocators = ["calloc(1, @)", "realloc(NULL, @)", "realloc(malloc(1), @)", "aligned_alloc(8, (@ + 7) / 8 * 8)"]
    wrappers = ["checked_malloc(@)", "malloc_with_header(@)", "malloc_by_out_parameter(@)"]
    pools = ["static_pool(@)", "heap_pool(@)"]
    choices = scope.dice.among(
        [
            (None, 1, ["malloc(@)"]),
            (Feature.ALLOCATORS, 4, allocators + wrappers),
            (Feature.BYTE_POOLS, 4, pools),
            (Feature.ARENAS, 4, ARENAS),
            (Feature.ALLOCATOR_HOOKS, 4, HOOKS),
        ]
    )
    return scope.dice.choice(choices).replace("@", size)


def allocate(scope: Scope) -> Statement:
    slot = scope.dice.choice([s for s in scope.types.slots if not isinstance(s.target, Signature)])
    shape = slot.target
    if isinstance(shape, Slot):
        fill = f"*fresh = {value(scope, shape)};"
    elif scope.dice.chance(0.5):
        fill = f"memcpy(fresh, &{place(scope, shape)}, sizeof *fresh);"
    else:
        fill = " ".join(_fill(scope, f"(*fresh){path}", part) for path, part in shape.parts())
    return Statement(
        f"{{ {shape.name} *fresh = {allocation(scope, 'sizeof *fresh')};",
        f"  {fill} {witness_parts(scope, Root('(*fresh)', shape, True))}",
        f"  {keep(scope, slot, slot.encode('fresh'))} }}",
    )


def _fill(scope: Scope, text: str, part: Shape) -> str:
    if isinstance(part, Text):
        return f"strcpy({text}, {initialiser(scope, part)});"
    return "" if part.children() else f"{text} = {initialiser(scope, part)};"


def call_of(scope: Scope, callee: str, signature: Signature) -> Statement:
    arguments = [value(scope, p.shape, not p.borrowed) for p in signature.parameters]
    if signature.variadic:
        arguments.insert(0, str(len(arguments)))
    elif scope.dice.use(Feature.MISMATCHED_PROTOTYPES, 0.4):
        callee = f"(({_loose_prototype(signature)}){callee})"
        arguments = [
            f"(void *){argument}" if _is_scalar(parameter.shape) else argument
            for argument, parameter in zip(arguments, signature.parameters, strict=True)
        ] + ["0"]
    text = f"{callee}({', '.join(arguments)});"
    if signature.result and scope.dice.chance(0.9):
        text = f"{{ {signature.result.name} result = {text} {keep(scope, signature.result, 'result')} }}"
    return Statement(text if signature.rank > scope.rank else f"if (again()) {text}")


def _is_scalar(shape: Shape) -> bool:
    return isinstance(shape, Slot) and shape.encoding.scalar


def _loose_prototype(signature: Signature) -> str:
    """A type that the ABI calls in the same way: untyped words, and one argument too many."""
    words = ["void *" if _is_scalar(p.shape) else p.shape.name for p in signature.parameters]
    return f"{signature.result.name if signature.result else 'void'} (*)({', '.join(words)}, int)"


def call(scope: Scope) -> Statement:
    callees = [function for function in scope.world.functions if function.signature.rank > scope.rank]
    if scope.dice.use(Feature.RECURSION, 0.4):
        callees = scope.world.functions
    if not callees:
        return assign(scope)
    callee = scope.dice.choice(callees)
    return call_of(scope, callee.name, callee.signature)


def call_indirectly(scope: Scope) -> Statement:
    signature = scope.dice.choice([t for t in scope.types.targets if isinstance(t, Signature)])
    callee = (load if scope.dice.chance(0.7) else pointer)(scope, signature, True, 2)
    return call_of(scope, callee, signature)


def early_return(scope: Scope) -> Statement:
    if not scope.returns:
        return assign(scope)
    result = scope.returns.result
    return Statement(f"if (!pick(3)) return {value(scope, result) if result else ''};")


def pass_through_environment(scope: Scope) -> Statement:
    """`getenv` returns a pointer into the string that `putenv` was given."""
    entry = scope.fresh("entry")
    markers = [Statement(f'MAYALIAS(getenv("KEY"), {entry} + 4);')]
    return Statement(f'{{ static char {entry}[] = "KEY=value"; putenv({entry});', markers, "}")


def random_element(scope: Scope) -> Slot | Record:
    elements: list[Slot | Record] = [*scope.types.slots, *scope.types.records]
    return scope.dice.choice(elements)
