"""Random lvalues and pointer values. They change nothing that another expression can see."""

from .features import Feature
from .scope import Program, Root, Scope, World
from .shapes import Array, Record, Shape, Signature, Slot, Text

DEPTH = 2

# Functions of support.h that return their first argument by a roundabout way.
DETOURS: dict[Feature, list[str]] = {
    Feature.UNIONS: ["via_union_halves", "via_union_double"],
    Feature.STRUCT_CASTS: ["via_base_struct"],
    Feature.MEMCPY: ["via_odd_offset", "via_packed_struct"],
    Feature.BYTE_COPIES: ["via_shifted_bytes", "via_reversed_bytes"],
    Feature.BY_VALUE: ["via_register_pair", "via_large_struct"],
    Feature.VECTORS: ["via_vector_shuffle", "via_vector_lane", "via_vectorised_loop"],
    Feature.ROUND_TRIPS: ["via_complement", "via_xor_link", "via_difference", "via_wide_integer"],
    Feature.ATOMICS: ["via_atomic_exchange", "via_failed_compare", "via_atomic_add"],
    Feature.MISMATCHED_PROTOTYPES: ["via_integer_prototype", "via_struct_prototype"],
    Feature.VARARGS: ["via_many_varargs", "via_va_copy"],
    Feature.RECURSION: ["via_recursive_frames"],
    Feature.ALLOCATORS: ["via_realloc"],
    Feature.HIDDEN_STATE: ["via_thread_key"],
    Feature.CALLBACKS: ["via_bsearch", "via_tsearch"],
    Feature.UNSEEN_CODE: ["unseen_first"],
    Feature.INLINE_ASSEMBLY: ["via_assembly_register", "via_assembly_operand"],
}
TEXT_DETOURS = ["via_strchr", "via_strstr", "via_memchr", "via_strtol", "via_strtok", "via_strsep", "via_stpcpy"]


def pointer(scope: Scope, target: Shape, lasting: bool = True, depth: int = DEPTH) -> str:
    """A pointer to a live `target`, as a primary expression."""
    dice = scope.dice
    if depth > 0 and dice.chance(0.3):
        return detour(scope, target, pointer(scope, target, lasting, depth - 1), lasting)
    if depth > 0 and dice.chance(0.06):
        first, second = (pointer(scope, target, lasting, depth - 1) for _ in range(2))
        return f"(pick(2) ? {first} : {second})"
    if target not in scope.types.targets or dice.chance(0.4):
        return address(scope, target, lasting, depth)
    return load(scope, target, lasting, depth)


def address(scope: Scope, target: Shape, lasting: bool, depth: int) -> str:
    if isinstance(target, Signature):
        functions = [function for function in scope.world.functions if function.signature is target]
        return f"(&{scope.dice.choice(functions).name})"
    return f"(&{place(scope, target, lasting, depth)})"


def load(scope: Scope, target: Shape, lasting: bool, depth: int) -> str:
    """A pointer to a `target` that some slot or variable holds."""
    dice = scope.dice
    variables = [v for v in scope.variables if v.slot.target is target and not (lasting and v.borrowed)]
    written = [(text, slot) for text, slot in scope.written if slot.target is target]
    if variables and dice.chance(0.4):
        variable = dice.choice(variables)
        return variable.slot.decode(variable.name)
    if written and depth > 0 and dice.chance(0.5):
        word, slot = dice.choice(written)
    else:
        slot = dice.choice([slot for slot in scope.types.slots if slot.target is target])
        word = place(scope, slot, depth=depth)
    if slot.encoding.scalar and dice.use(Feature.ATOMICS, 0.3):
        word = f"__atomic_load_n(&{word}, __ATOMIC_ACQUIRE)"
    return slot.decode(word)


def value(scope: Scope, shape: Shape, lasting: bool = True, depth: int = DEPTH) -> str:
    """What may be assigned to a slot or a record."""
    if isinstance(shape, Slot):
        return shape.encode(pointer(scope, shape.target, lasting, depth))
    return place(scope, shape, depth=depth)


def initialiser(scope: Scope, shape: Shape) -> str:
    return shape.initialiser(lambda slot: value(scope, slot, depth=0))


def constant(program: Program, world: World, shape: Shape) -> str:
    """An initialiser for a global."""

    def fill(slot: Slot) -> str:
        objects = [function.name for function in world.functions if function.signature is slot.target]
        objects += [
            root.text + path
            for root in world.globals
            if root.lasting
            for path, part in root.shape.parts()
            if part is slot.target
        ]
        return slot.encode_constant(f"(&{program.dice.choice(objects)})")

    return shape.initialiser(fill)


def place(scope: Scope, shape: Shape, lasting: bool = False, depth: int = DEPTH) -> str:
    """An lvalue of this shape whose address may be taken."""
    dice = scope.dice

    def usable(roots: list[Root]) -> list[Root]:
        return [root for root in roots if root.shape.contains(shape) and (root.lasting or not lasting)]

    if usable(scope.focus) and dice.chance(0.6):
        root = dice.choice(scope.focus)
        return _descend(scope, root.text, root.shape, shape)
    holders = [target for target in scope.types.targets if target.contains(shape)]
    if holders and depth > 0 and dice.chance(0.45):
        outer = dice.choice(holders)
        return _descend(scope, f"(*{load(scope, outer, lasting, depth - 1)})", outer, shape)
    local = usable(scope.roots)
    root = dice.choice(local if local and dice.chance(0.5) else usable(scope.world.globals))
    return _descend(scope, root.text, root.shape, shape)


def _descend(scope: Scope, text: str, outer: Shape, wanted: Shape) -> str:
    while outer is not wanted:
        suffix, child = scope.dice.choice([c for c in outer.children() if c[1].contains(wanted)])
        if isinstance(outer, Array):
            text = _element(scope, text, outer, suffix)
        elif isinstance(outer, Record):
            text = _member(scope, text, outer, suffix[1:], child)
        else:
            text += suffix
        outer = child
    return text


def _element(scope: Scope, text: str, array: Array, suffix: str) -> str:
    length = array.length
    in_bytes = f"(char *){text} + pick({length}) * sizeof({array.element.name})"
    rebased = f"(char *){text} + opaque((char *)&{text}{suffix} - (char *){text})"
    return scope.dice.among(
        [
            (None, 3, text + suffix),
            # A longer lvalue may choose a different object each time that it is evaluated.
            (Feature.POINTER_WALKS, text.isidentifier(), f"(*({array.element.name} *)({rebased}))"),
            (None, 2, f"{text}[pick({length})]"),
            (Feature.POINTER_WALKS, 1, f"({text} + {length})[-1 - pick({length})]"),
            (Feature.POINTER_WALKS, 1, f"(*({array.element.name} *)({in_bytes}))"),
        ]
    )


def _member(scope: Scope, text: str, record: Record, member: str, shape: Shape) -> str:
    offset = f"offsetof({record.name}, {member})"
    view = f"struct {{ char skipped[{offset}]; {shape.name} field; }}"
    return scope.dice.among(
        [
            (None, 6, f"{text}.{member}"),
            (Feature.STRUCT_CASTS, 3, f"(({view} *)&{text})->field"),
            (Feature.CONTAINER_OF, 1, f"(*({shape.name} *)((char *)&{text} + {offset}))"),
            (Feature.CONTAINER_OF, 0.3, f"(*({shape.name} *)((char *)&{text} + opaque({offset})))"),
            (Feature.ROUND_TRIPS, 1, f"(*({shape.name} *)((uintptr_t)&{text} + {offset}))"),
        ]
    )


def detour(scope: Scope, target: Shape, given: str, lasting: bool) -> str:
    """The same pointer, perhaps after a roundabout way."""
    dice = scope.dice
    if scope.world.hidden:
        return given
    if isinstance(target, Text) and dice.chance(0.8):
        call = f"{dice.choice(TEXT_DETOURS)}(*{given})"
    elif not isinstance(target, Text | Signature) and dice.use(Feature.ALIGNMENT_MASKS, 0.3):
        call = f"via_align_up({given})"
    elif names := dice.among([(None, 1, list[str]()), *((need, 1, names) for need, names in DETOURS.items())]):
        call = f"{dice.choice(names)}({given}, {address(scope, target, lasting, 0)})"
    else:
        return given
    return f"(({target.name} *){call})"
