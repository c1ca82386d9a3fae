"""The parts of C that a program may use, and the random choices that respect them."""

from collections.abc import Iterable
from enum import Enum, auto
from random import Random
from typing import TypeVar

T = TypeVar("T")


class Feature(Enum):
    # Data
    NESTING = auto()
    UNIONS = auto()
    STRUCT_CASTS = auto()
    CONTAINER_OF = auto()
    POINTER_WALKS = auto()
    FLEXIBLE_ARRAYS = auto()
    VLAS = auto()
    BYTE_POOLS = auto()
    THREAD_LOCALS = auto()
    # Copies
    MEMCPY = auto()
    MEMSET = auto()
    BYTE_COPIES = auto()
    BY_VALUE = auto()
    VECTORS = auto()
    # Integers
    ROUND_TRIPS = auto()
    TAG_BITS = auto()
    ALIGNMENT_MASKS = auto()
    ATOMICS = auto()
    # Calls
    FUNCTION_POINTERS = auto()
    MISMATCHED_PROTOTYPES = auto()
    SYMBOL_ALIASES = auto()
    RECURSION = auto()
    VARARGS = auto()
    NO_RETURN = auto()
    # Control
    SWITCH = auto()
    GOTO = auto()
    LONGJMP = auto()
    CONSTRUCTORS = auto()
    ATEXIT = auto()
    UNWINDING = auto()
    # libc and POSIX
    ALLOCATORS = auto()
    STRINGS = auto()
    STATIC_BUFFERS = auto()
    HIDDEN_STATE = auto()
    CALLBACKS = auto()
    # Concurrency
    THREADS = auto()
    SIGNALS = auto()
    # Code that the analysis cannot see
    UNSEEN_CODE = auto()
    INLINE_ASSEMBLY = auto()
    LIBRARY = auto()
    # Habits of real programs. New features go below, or every seed's classic program changes.
    ARENAS = auto()
    FREE_LISTS = auto()
    POOL_RESETS = auto()
    SHORT_BLOCKS = auto()
    ALLOCATOR_HOOKS = auto()
    INNER_BLOCKS = auto()
    TAGGED_UNIONS = auto()
    CONTAINERS = auto()
    COMMON_BEGINNINGS = auto()
    BASE_STRUCTS = auto()
    OFFSET_TABLES = auto()
    MEMBER_POINTERS = auto()
    METHOD_TABLES = auto()
    MIXED_TABLES = auto()
    CAST_CALLBACKS = auto()
    ONE_WAY_HANDLERS = auto()
    ONE_WAY_THREADS = auto()
    ASSEMBLY_OPERANDS = auto()


CLASSIC = [feature for feature in Feature if feature.value <= Feature.LIBRARY.value]
HABITS = [feature for feature in Feature if feature not in CLASSIC]
SHARE_WITH_HABITS = 0.6

# Clang's type-based alias analysis may miscompile these.
PUNNING = {Feature.STRUCT_CASTS, Feature.COMMON_BEGINNINGS}

# These may use memory as two structs without evidence that types could go by.
WITHOUT_EVIDENCE = {Feature.STRUCT_CASTS}

# These rightly cost much precision, and a vague answer would hide a fault in another feature.
BLURRING = {
    Feature.THREADS,
    Feature.SIGNALS,
    Feature.UNSEEN_CODE,
    Feature.INLINE_ASSEMBLY,
    Feature.LIBRARY,
    Feature.ONE_WAY_HANDLERS,
    Feature.ONE_WAY_THREADS,
    Feature.ASSEMBLY_OPERANDS,
}


class Dice(Random):
    """The source of every choice for one program, which enables a few features only."""

    def __init__(self, seed: int, classic: bool) -> None:
        super().__init__(seed)
        # The seed picks one feature in rotation, so consecutive seeds soon cover them all.
        self.featured = CLASSIC[seed % len(CLASSIC)]
        share = self.choice([0.1, 0.2, 0.4])
        self.enabled = {self.featured} | {
            feature for feature in CLASSIC if self.chance(share / 8 if feature in BLURRING else share)
        }
        self.used: set[Feature] = set()
        if not classic:
            # A stream of its own, so that a seed that draws no habit gives its classic program.
            self._enable_habits(Random(f"habits {seed}"))

    def _enable_habits(self, random: Random) -> None:
        if random.random() >= SHARE_WITH_HABITS:
            return
        if random.random() < 0.5:
            # Casts and copies elsewhere are evidence of punning, which could excuse a habit by luck.
            self.enabled = {self.featured}
        self.enabled.update(random.sample(HABITS, random.choice([1, 1, 2, 2, 3])))

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def use(self, feature: Feature, probability: float = 1.0) -> bool:
        """Decides whether to use a feature here."""
        if feature in self.enabled and self.chance(probability):
            self.used.add(feature)
            return True
        return False

    def among(self, options: Iterable[tuple[Feature | None, float, T]]) -> T:
        """Picks by weight among the options that need no feature or an enabled one."""
        allowed = [option for option in options if option[0] is None or option[0] in self.enabled]
        weights = [weight * (2 if need is self.featured else 1) for need, weight, _ in allowed]
        feature, _, choice = self.choices(allowed, weights)[0]
        if feature is not None:
            self.used.add(feature)
        return choice
