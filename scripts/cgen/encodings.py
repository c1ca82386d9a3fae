"""The disguises in which a slot may keep an address."""

from .features import Dice, Feature
from .shapes import Array, Encoding, Record, Shape, Signature, Text

Option = tuple[Feature | None, float, Encoding]


def plain(target: Shape) -> Encoding:
    return Encoding(f"{target.name} *")


def random_encoding(dice: Dice, target: Shape) -> Encoding:
    cast = f"({target.name} *)"
    union = f"union {{ {target.name} *typed; void *raw; uintptr_t bits; }}"
    written, read = dice.sample(["typed", "raw", "bits"], 2)
    as_written = f"{{.{written} = {'(uintptr_t)' if written == 'bits' else '(void *)'}@}}"
    options: list[Option] = [
        (None, 2, plain(target)),
        (None, 1, Encoding("void *", "(void *)@", f"({cast}@)")),
        (Feature.ROUND_TRIPS, 2, Encoding("uintptr_t", "(uintptr_t)@", f"({cast}@)")),
        (
            Feature.UNIONS,
            2,
            Encoding(union, f"(SELF){as_written}", f"({cast}@.{read})", as_written, scalar=False),
        ),
    ]
    if not isinstance(target, Signature):
        options += _interior(dice, target)
    if not isinstance(target, Signature | Text):
        options += _tagged(dice, cast)
    return dice.among(options)


def _tagged(dice: Dice, cast: str) -> list[Option]:
    """Encodings that rely on the target being aligned to eight bytes."""
    tag = dice.randint(1, 7)
    high = "((uintptr_t)1 << 60)"

    def word(encode: str, decode: str, added: object) -> Encoding:
        return Encoding("uintptr_t", f"((uintptr_t)@ {encode})", f"({cast}(@ {decode}))", f"(uintptr_t)@ + {added}")

    tagged_pointer = Encoding("char *", f"((char *)@ + {tag})", f"({cast}((uintptr_t)@ & -8))")
    return [
        (Feature.TAG_BITS, 1, word(f"| {tag}", "& ~(uintptr_t)7", tag)),
        (Feature.TAG_BITS, 1, word(f"| {tag}", f"- {tag}", tag)),
        (Feature.TAG_BITS, 1, word(f"^ {tag}", f"^ {tag}", tag)),
        (Feature.TAG_BITS, 1, word("| pick(4)", "& ~(uintptr_t)3", 2)),
        (Feature.TAG_BITS, 1, word(f"| {high}", "<< 8 >> 8", high)),
        (Feature.ALIGNMENT_MASKS, 2, word("+ pick(8)", "/ 8 * 8", tag)),
        (Feature.ALIGNMENT_MASKS, 2, tagged_pointer),
    ]


def _interior(dice: Dice, target: Shape) -> list[Option]:
    """Encodings that point inside the target, or just past it."""
    name = target.name
    options: list[Option] = [(Feature.POINTER_WALKS, 1, Encoding(f"{name} *", "(@ + 1)", "(@ - 1)"))]
    if isinstance(target, Array):
        index = dice.randint(0, target.length)
        cursor = Encoding(f"{target.element.name} *", f"(*@ + {index})", f"(({name} *)(@ - {index}))")
        options.append((Feature.POINTER_WALKS, 6, cursor))
    if isinstance(target, Record):
        # A record that is still being laid out will have at least two members.
        members = [(path, part.name) for path, part in target.parts() if path] or [(".m1", "void")]
        path, member = dice.choice(members)
        outer = f"(({name} *)((char *)@ - offsetof({name}, {path[1:]})))"
        first = Encoding(f"{members[0][1]} *", "(&@->m0)", f"(({name} *)@)")
        options += [
            (Feature.CONTAINER_OF, 6, Encoding(f"{member} *", f"(&(*@){path})", outer)),
            (Feature.STRUCT_CASTS, 2, first),
        ]
    return options
