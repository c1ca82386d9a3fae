"""Structs that are used through each other: by beginning alike, or by containing a base."""

from abc import abstractmethod

from ..scope import Scope
from ..shapes import Number, Record, Shape
from ..source import Block, Statement
from .habit import Step, is_pointer
from .shelved import Member, Shelved


class Related(Shelved):
    """What `find` gives may be used as a `base`, whatever its kind."""

    base: Record

    @abstractmethod
    def draw_kinds(self) -> list[Record]: ...

    def steps(self) -> list[tuple[float, Step]]:
        return [*super().steps(), (2, self._write_base), (2, self._read_base), (0.5, self._copy_base)]

    def opening(self, scope: Scope) -> Block:
        return [*super().opening(scope), self._write_base(scope)]

    def closing(self, scope: Scope) -> Block:
        return [*super().closing(scope), self._read_base(scope)]

    def _any(self) -> str:
        return f"pick({len(self.kinds)})"

    def _write_base(self, scope: Scope) -> Statement:
        member = self.member(self.base, scope.fresh("item"))
        return self.visit(self._any(), member.base, [Statement(f"{member.named} = {self.value(scope, member.slot)};")])

    def _read_base(self, scope: Scope) -> Statement:
        member = self.member(self.base, scope.fresh("item"))
        return self.visit(self._any(), member.base, [self.probe(scope, member.slot, member.named)])

    def _copy_base(self, scope: Scope) -> Statement:
        to, source, base = scope.fresh("item"), scope.fresh("item"), self.base.name
        copies = [f"*({base} *){to} = *({base} *){source};", f"memmove({to}, {source}, sizeof({base}));"]
        return self.visit(self._any(), to, [self.visit(self._any(), source, [Statement(self.dice.choice(copies))])])


class CommonBeginnings(Related):
    def draw_kinds(self) -> list[Record]:
        starts: list[list[Shape]] = [[], [self.number()], self.layout()]
        # It ends in a slot, so that it has no padding where the others have members.
        beginning = [*self.dice.choice(starts), self.slot]
        self.base = self.record(beginning)
        return [self.record(beginning + self._tail()) for _ in range(self.dice.randint(2, 3))]

    def _tail(self) -> list[Shape]:
        """Two words, so that every kind has room for every other."""
        tail = [self.dice.choice(self.slots), Number(self.dice.choice(["long", "double"]))]
        self.dice.shuffle(tail)
        return tail

    def place(self, member: Member) -> str:
        if (member.path, member.slot) not in self.carried(self.base):
            return member.named
        return Member(member.base, self.dice.choice([self.base, *self.kinds]), member.path, member.slot).named


class BaseStructs(Related):
    def draw_kinds(self) -> list[Record]:
        dice = self.dice
        self.base = self.record([self.slot, self.number()] if dice.chance(0.5) else self.layout())
        # The base is then not the first member, and a downcast subtracts its offset.
        self.intrusive = dice.chance(0.3)
        self.untyped = dice.chance(0.5)
        kinds: list[Record] = []
        for _ in range(dice.randint(2, 3)):
            parent = dice.choice([self.base, *kinds[:1]])
            before = [self.number()] if self.intrusive else []
            kinds.append(self.record([*before, parent, *self.layout()]))
        return kinds

    def _path_to_base(self, kind: Record) -> str:
        return next(path for path, part in kind.parts() if part is self.base)[1:]

    def put(self, tag: int, item: str) -> str:
        kind = self.kinds[tag]
        upcast = f"&(({kind.name} *){item})->{self._path_to_base(kind)}"
        return super().put(tag, upcast if self.intrusive or self.dice.chance(0.5) else item)

    def recover(self, kind: Record, found: str) -> str:
        if self.intrusive:
            return f"((void *)((char *){found} - offsetof({kind.name}, {self._path_to_base(kind)})))"
        return found

    def place(self, member: Member) -> str:
        """Casts to a first member, at any depth, that is or contains the slot."""
        views = [
            f"(*({part.name} *){member.base}){member.path[len(path) :]}"
            for path, part in member.kind.parts()
            if path and path == ".m0" * path.count(".") and f"{member.path}.".startswith((f"{path}.", f"{path}["))
        ]
        return self.dice.choice(views or [member.named])

    def _is_first_word(self, member: Member) -> bool:
        return self.untyped and is_pointer(member.slot) and not member.path.replace(".m0", "")

    def load(self, member: Member) -> str:
        if self._is_first_word(member):
            return f"({member.slot.name})*(void **){member.base}"
        return self.place(member)

    def store(self, member: Member, word: str) -> str:
        if self._is_first_word(member):
            return f"*(void **){member.base} = (void *){word};"
        return super().store(member, word)
