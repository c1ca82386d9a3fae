"""The habits of real programs, which an analysis that trusts types could get wrong.

Each keeps to one rule: memory is read as the struct that last wrote it, as a struct that begins alike,
through a pointer to the member, or through a union, `memcpy` or bytes.
"""

from ..features import Feature
from ..scope import Program, World
from .allocators import AllocatorHooks, Arenas, FreeLists, PoolResets, ShortBlocks
from .assembly import AssemblyOperands
from .beginnings import BaseStructs, CommonBeginnings
from .callbacks import CastCallbacks, MethodTables, MixedTables
from .concurrent import OneWayHandlers, OneWayThreads
from .constructors import InnerBlocks
from .containers import Containers
from .habit import Habit
from .members import MemberPointers, OffsetTables
from .unions import TaggedUnions

CLASSES: dict[Feature, type[Habit]] = {
    Feature.ARENAS: Arenas,
    Feature.FREE_LISTS: FreeLists,
    Feature.POOL_RESETS: PoolResets,
    Feature.SHORT_BLOCKS: ShortBlocks,
    Feature.ALLOCATOR_HOOKS: AllocatorHooks,
    Feature.INNER_BLOCKS: InnerBlocks,
    Feature.TAGGED_UNIONS: TaggedUnions,
    Feature.CONTAINERS: Containers,
    Feature.COMMON_BEGINNINGS: CommonBeginnings,
    Feature.BASE_STRUCTS: BaseStructs,
    Feature.OFFSET_TABLES: OffsetTables,
    Feature.MEMBER_POINTERS: MemberPointers,
    Feature.METHOD_TABLES: MethodTables,
    Feature.MIXED_TABLES: MixedTables,
    Feature.CAST_CALLBACKS: CastCallbacks,
    Feature.ONE_WAY_HANDLERS: OneWayHandlers,
    Feature.ONE_WAY_THREADS: OneWayThreads,
    Feature.ASSEMBLY_OPERANDS: AssemblyOperands,
}


def adopt(program: Program, world: World) -> None:
    for feature, habit in CLASSES.items():
        if program.dice.use(feature):
            program.habits[feature] = habit(program, world)
