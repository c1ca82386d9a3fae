"""Habits of getting memory: from pools, from free lists, through hooks, or less than a struct needs."""

from abc import abstractmethod

from .. import data
from ..scope import Scope
from ..shapes import Record
from ..source import Block, Statement
from .habit import Step
from .shelved import Member, Shelved


class Arenas(Shelved):
    header = "pools.h"
    declared = False

    def prepare(self) -> None:
        super().prepare()
        self.sources = self.some(data.ARENAS)

    def allocate(self, kind: Record) -> str:
        return self.dice.choice(self.sources).replace("@", f"sizeof({kind.name})")


class AllocatorHooks(Shelved):
    header = "hooks.h"
    declared = False

    def prepare(self) -> None:
        super().prepare()
        self.sources = self.some(data.HOOKS, 3)

    def allocate(self, kind: Record) -> str:
        return self.dice.choice(self.sources).replace("@", f"sizeof({kind.name})")

    def steps(self) -> list[tuple[float, Step]]:
        return [*super().steps(), (1, self._rehook), (1.5, self._ask_allocator)]

    def closing(self, scope: Scope) -> Block:
        return [*super().closing(scope), self._ask_allocator(scope)]

    def _rehook(self, _scope: Scope) -> Statement:
        hook = self.dice.choice(["malloc", "zeroing_malloc", "tracked_malloc", "reserve_malloc"])
        return Statement(
            self.dice.choice([f"allocate_hook = {hook};", f"set_hooks((struct hooks){{{hook}, realloc}});"])
        )

    def _ask_allocator(self, scope: Scope) -> Statement:
        """Reaches a block through the allocator's own records, which a copy of the allocator must keep too."""
        kind, made = self.dice.choice(self.kinds), scope.fresh("made")
        size = f"sizeof *{made}"
        before, origin, recalled = self.dice.choice(
            [
                ("", f"tracked_malloc({size})", "tracked_block(0)"),
                ("", f"heap_take(current_heap(), {size})", "current_heap()->last"),
                ("reserve_malloc(1); void *ahead = reserve;", f"reserve_malloc({size})", "ahead"),
            ]
        )
        member = self.member(kind, "recalled")
        return Statement(
            f"{{ {before} {kind.name} *{made} = {origin}; void *recalled = {recalled};",
            f"  {self.fill(scope, f'(*{made})', kind)} if (recalled == {made}) {{",
            [self.witness(made), self.probe_address(scope, "recalled"), self.probe(scope, member.slot, member.named)],
            "} }",
        )


class Recycling(Shelved):
    """Only the shelf leads to these objects, so clearing it ends their lives."""

    header = "pools.h"
    lasting = False
    declared = False

    @abstractmethod
    def release(self) -> Statement: ...

    def steps(self) -> list[tuple[float, Step]]:
        return [*super().steps(), (3, self._recycle)]

    def closing(self, scope: Scope) -> Block:
        return [self._recycle(scope), *super().closing(scope)]

    def _recycle(self, scope: Scope) -> Statement:
        tags = self.dice.sample(range(len(self.kinds)), 2)
        created = [self.create(scope, tag) for tag in tags]
        return Statement("{", [self.release(), *created, self.read(scope, tags[0])], "}")


class FreeLists(Recycling):
    def prepare(self) -> None:
        super().prepare()
        self.family = self.dice.choice(["bare", "slab", "cell", "cache", "bin"])
        views = " ".join(f"{kind.name} as{tag};" for tag, kind in enumerate(self.kinds))
        self.size = f"sizeof({self.struct('largest', f'{views} void *links[2];', 'union')})"

    def allocate(self, kind: Record) -> str:
        return f"{self.family}_take({f'sizeof({kind.name})' if self.family == 'bin' else self.size})"

    def _give(self, tag: int) -> str:
        held = f"{self.shelf}[{tag}]"
        return f"if ({held}) {self.family}_give({held}, {self.size});"

    def put(self, tag: int, item: str) -> str:
        return f"{self._give(tag)} {super().put(tag, item)}"

    def release(self) -> Statement:
        return Statement(self.put(self.tag(), "NULL"))


class PoolResets(Recycling):
    def prepare(self) -> None:
        super().prepare()
        self.source, self.reset = self.dice.choice(
            [
                ("arena_take(&arenas[2], @)", "arena_reset(&arenas[2]);"),
                ("inline_take(scratch_pool(), @)", "inline_reset(scratch_pool());"),
                ("stack_take(@)", "stack_release(stack_bytes);"),
                # The next blocks then come from a pointer that was used as one of the kinds.
                ("stack_take(@)", f"if ({self.shelf}[0]) stack_release({self.shelf}[0]);"),
            ]
        )

    def allocate(self, kind: Record) -> str:
        return self.source.replace("@", f"sizeof({kind.name})")

    def release(self) -> Statement:
        return Statement(f"{{ {self.reset} memset({self.shelf}, 0, sizeof {self.shelf}); }}")


class ShortBlocks(Shelved):
    """A block is used through a larger type: a union of all kinds, or a struct whose tail was left off."""

    lasting = False
    declared = False
    whole = False

    def draw_kinds(self) -> list[Record]:
        self.union = ""
        if self.dice.chance(0.5):
            return [self.record(self.layout(), " long tail[4];") for _ in range(2)]
        kinds = super().draw_kinds()
        views = " ".join(f"{kind.name} as_{kind.name};" for kind in kinds)
        self.union = self.struct("any", f"{views} long largest[40];", "union")
        return kinds

    def allocate(self, kind: Record) -> str:
        size = f"sizeof({kind.name})" if self.union else f"offsetof({kind.name}, tail)"
        return self.dice.choice([f"malloc({size})", self.memory(size)])

    def place(self, member: Member) -> str:
        return f"(({self.union} *){member.base})->as_{member.kind.name}{member.path}" if self.union else member.named
