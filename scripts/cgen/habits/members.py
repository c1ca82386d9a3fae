"""Members that are reached without their names: by offsets from a table, or through pointers to them."""

from ..scope import Scope
from ..source import Block, Statement
from .habit import Step
from .shelved import Member, Shelved


class OffsetTables(Shelved):
    def prepare(self) -> None:
        super().prepare()
        dice = self.dice
        # One table for all kinds, as for the settings of several modules.
        self.rows = [Member("", kind, path, slot) for kind in self.kinds for path, slot in self.carried(kind)]
        dice.shuffle(self.rows)
        self.way = dice.choice(["inline", "function", "memcpy", "integer", "commands"])
        self.table = self._commands() if self.way == "commands" else self._offsets()

    def _offsets(self) -> str:
        c_type = self.dice.choice(["const size_t", "const unsigned short", "int", "ptrdiff_t"])
        offsets = ", ".join(row.offset for row in self.rows)
        return self.variable("offsets", f"{c_type} @[{len(self.rows)}]", f"{{{offsets}}}")

    def _commands(self) -> str:
        """Each row has a function that is given the row, and sets the member."""
        row = self.struct("command", "void (*set)(const struct @ *, void *, void *); size_t offset;")
        rows = []
        for member in self.rows:
            slot = member.slot.name
            body = f"*({slot} *)((char *)base + row->offset) = *({slot} *)word;"
            setter = self.helper("set", f"void @(const {row} *row, void *base, void *word)", body)
            rows.append(f"{{{setter}, {member.offset}}}")
        return self.variable("commands", f"const {row} @[{len(rows)}]", f"{{{', '.join(rows)}}}")

    def _row(self, member: Member) -> str:
        index = self.rows.index(Member("", member.kind, member.path, member.slot))
        return f"{self.table}[{self.dice.choice([index, f'opaque({index})', f'opaque({index})'])}]"

    def _address(self, member: Member) -> str:
        offset = self._row(member) + (".offset" if self.way == "commands" else "")
        if self.way == "function":
            at = self.helper("member_at", "void *@(void *base, size_t offset)", "return (char *)base + offset;")
            return f"{at}({member.base}, {self.dice.choice([offset, member.offset])})"
        return f"(({'uintptr_t' if self.way == 'integer' else 'char *'}){member.base} + {offset})"

    def place(self, member: Member) -> str:
        return f"(*({member.slot.name} *){self._address(member)})"

    def load(self, member: Member) -> str:
        if self.way == "memcpy":
            return f"({{ {member.slot.name} word; memcpy(&word, {self._address(member)}, sizeof word); word; }})"
        return self.place(member)

    def store(self, member: Member, word: str) -> str:
        start = f"{{ {member.slot.name} word = {word};"
        if self.way == "memcpy":
            return f"{start} memcpy({self._address(member)}, &word, sizeof word); }}"
        if self.way == "commands":
            return f"{start} __auto_type row = &{self._row(member)}; row->set(row, {member.base}, &word); }}"
        return super().store(member, word)


class MemberPointers(Shelved):
    def prepare(self) -> None:
        super().prepare()
        slot = self.slot.name
        spare = self.variable("spare", f"{slot} @", self.constant(self.slot))
        # It points to a member of any kind, long after the statement that named the member.
        self.cursor = self.variable("cursor", f"{slot} *@", f"&{spare}")
        fields = ["struct @ *next;", f"{slot} held;", f"{self.number().name} number;"]
        self.dice.shuffle(fields)
        self.node = self.struct("node", " ".join(fields))
        queue = self.struct("queue", f"long count; {self.node} *first, **end;")
        self.queue = self.variable("line", f"{queue} @")

    def place(self, member: Member) -> str:
        kind = member.kind.name
        accessor = self.helper("member", f"{member.slot.name} *@({kind} *self)", f"return &(*self){member.path};")
        return f"(*{accessor}({member.base}))"

    def load(self, member: Member) -> str:
        slot = member.slot.name
        getter = self.helper("get", f"{slot} @({slot} *at)", "return *at;")
        return self.dice.choice([f"{getter}(&{member.named})", self.place(member)])

    def store(self, member: Member, word: str) -> str:
        slot = member.slot.name
        setter = self.helper(
            "set", f"void @({self.dice.choice([slot, 'void'])} *at, {slot} word)", f"*({slot} *)at = word;"
        )
        return f"{setter}(&{member.named}, {word});"

    def steps(self) -> list[tuple[float, Step]]:
        return [
            *super().steps(),
            (2, self._aim),
            (2, self._write_cursor),
            (1, self._read_cursor),
            (1.5, self._append),
            (1, self._unlink),
            (1, self._walk),
        ]

    def opening(self, scope: Scope) -> Block:
        steps = [self._aim, self._write_cursor, self._append, self._append]
        return [*super().opening(scope), *(step(scope) for step in steps)]

    def closing(self, scope: Scope) -> Block:
        return [*super().closing(scope), self._read_cursor(scope), self._walk(scope)]

    def _aim(self, scope: Scope) -> Statement:
        tag, item = self.tag(), scope.fresh("item")
        path = self.dice.choice([path for path, slot in self.carried(self.kinds[tag]) if slot is self.slot])
        member = Member(item, self.kinds[tag], path, self.slot)
        return self.visit(tag, item, [Statement(f"{self.cursor} = &{member.named};")])

    def _write_cursor(self, scope: Scope) -> Statement:
        return Statement(f"*{self.cursor} = {self.value(scope, self.slot)};")

    def _read_cursor(self, scope: Scope) -> Statement:
        return self.probe(scope, self.slot, f"*{self.cursor}")

    def _append(self, scope: Scope) -> Statement:
        queue = self.queue
        return Statement(
            f"{{ {self.node} *node = {self.memory('sizeof *node')};",
            f"  node->next = NULL; node->held = {self.value(scope, self.slot)};",
            f"  if (!{queue}.end) {queue}.end = &{queue}.first;",
            f"  *{queue}.end = node; {queue}.end = &node->next; }}",
        )

    def _unlink(self, _scope: Scope) -> Statement:
        """Spares the last node, into which `end` points."""
        return Statement(
            f"for ({self.node} **link = &{self.queue}.first; *link && (*link)->next; link = &(*link)->next)",
            "  if (pick(2)) { *link = (*link)->next; break; }",
        )

    def _walk(self, scope: Scope) -> Statement:
        at = scope.fresh("at")
        # Past the first node, so that only a write through a pointer to `next` leads there.
        head = f"if ({self.queue}.first) for ({self.node} *{at} = {self.queue}.first; ({at} = {at}->next);) {{"
        return Statement(head, [self.probe(scope, self.slot, f"{at}->held")], "}")
