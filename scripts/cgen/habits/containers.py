"""Containers of `void *` that hold several kinds at once."""

from ..expressions import pointer
from ..scope import Scope
from ..source import Statement
from .shelved import Shelved

# Of containers.h.
FAMILIES = ["vector", "deque", "buffer", "ring", "chains", "hash"]


class Containers(Shelved):
    header = "containers.h"

    def prepare(self) -> None:
        self.kinds = self.draw_kinds()
        self.kinds += [record for record in self.program.types.records if self.carried(record)][:1]
        self.family = self.dice.choice(FAMILIES)
        self.containers = [self._container() for _ in range(self.dice.randint(1, 2))]

    def _container(self) -> str:
        c_type = f"struct {self.family}"
        if self.dice.chance(0.5):
            return f"&{self.variable('container', f'{c_type} @')}"
        body = f"static {c_type} *only; return only ? only : (only = calloc(1, sizeof *only));"
        return f"{self.function('container', f'{c_type} *@(void)', body)}()"

    def put(self, tag: int, item: str) -> str:
        chosen = self.some(self.containers)
        return " ".join(f"{self.family}_put({container}, {tag}, {item});" for container in chosen)

    def find(self, tag: int | str) -> str:
        return f"{self.family}_find({self.dice.choice(self.containers)}, {tag})"

    def create(self, scope: Scope, tag: int) -> Statement:
        kind = self.kinds[tag]
        if kind in scope.types.records:
            return Statement(f"{{ void *lent = {pointer(scope, kind)}; {self.put(tag, 'lent')} }}")
        return super().create(scope, tag)
