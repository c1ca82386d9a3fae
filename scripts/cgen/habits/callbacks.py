"""Calls through pointers: to methods, to functions of several prototypes in one table, and through casts."""

from dataclasses import dataclass

from ..scope import Scope
from ..shapes import Number, Record
from ..source import Block, Statement
from .habit import Habit, Step, is_pointer
from .shelved import Member, Shelved


class MethodTables(Shelved):
    """The shelf holds heap objects, each with methods and the state that they work on."""

    def prepare(self) -> None:
        super().prepare()
        slot = self.slot.name
        self.prototypes = {
            "get": f"{slot} @(void *self)",
            "set": f"void @(void *self, {slot} given)",
            "swap": f"{slot} @(int flags, void *self, double weight, {slot} given)",
            "fetch": f"int @(void *self, {slot} *out)",
        }
        fields = [prototype.replace("@", f"(*{name})") + ";" for name, prototype in self.prototypes.items()]
        self.dice.shuffle(fields)
        self.table = self.struct("methods", " ".join(fields))
        self.embedded = self.dice.chance(0.3)
        fields = [f"{self.table} {'methods[1]' if self.embedded else '*methods'};", "void *state;", "int uses;"]
        self.dice.shuffle(fields)
        self.object = self.struct("instance", " ".join(fields))
        self.methods = [self._methods(kind) for kind in self.kinds]

    def _methods(self, kind: Record) -> dict[str, str]:
        path = self.dice.choice([path for path, slot in self.carried(kind) if slot is self.slot])
        held = Member("self", kind, path, self.slot).named
        bodies = {
            "get": f"return {held};",
            "set": f"{held} = given;",
            "swap": f"{self.slot.name} old = {held}; {held} = given; return old;",
            "fetch": f"*out = {held}; return 1;",
        }
        return {name: self.function(name, self.prototypes[name], body) for name, body in bodies.items()}

    def put(self, tag: int, item: str) -> str:
        methods = self.methods[tag]
        listed = ", ".join(f".{name} = {function}" for name, function in methods.items())
        shared = self.variable("table", f"{self.table} @", f"{{{listed}}}")
        room = "" if self.embedded else f"wrapper->methods = {self.memory(f'sizeof({self.table})')}; "
        ways = [
            room + " ".join(f"wrapper->methods->{name} = {function};" for name, function in methods.items()),
            f"{room}*wrapper->methods = {shared};",
            *([] if self.embedded else [f"wrapper->methods = &{shared};"]),
        ]
        start = f"{self.object} *wrapper = {self.memory('sizeof *wrapper')}; wrapper->state = {item};"
        return f"{{ {start} {self.dice.choice(ways)} {super().put(tag, 'wrapper')} }}"

    def recover(self, kind: Record, found: str) -> str:
        return f"((({self.object} *){found})->state)"

    def steps(self) -> list[tuple[float, Step]]:
        return [*super().steps(), (10, self._call)]

    def closing(self, scope: Scope) -> Block:
        return [*(self._call(scope) for _ in range(3)), *super().closing(scope)]

    def _call(self, scope: Scope) -> Statement:
        item, name = scope.fresh("item"), self.dice.choice(list(self.prototypes))
        method, state = f"(({self.object} *){item})->methods->{name}", self.recover(self.kinds[0], item)
        if name == "set":
            call = Statement(f"{method}({state}, {self.value(scope, self.slot)});")
        elif name == "swap":
            call = self.probe(scope, self.slot, f"{method}(1, {state}, 2, {self.value(scope, self.slot)})")
        elif name == "fetch":
            call = self.probe(scope, self.slot, f"({{ {self.slot.name} out; {method}({state}, &out); out; }})")
        else:
            call = self.probe(scope, self.slot, f"{method}({state})")
        return self.visit(f"pick({len(self.kinds)})", item, [call])


@dataclass(frozen=True)
class Prototype:
    """In the texts, `@` is the function, `SLOT` and `KIND` are types, and `WORD` is a slot's value."""

    head: str
    call: str
    # Declares `given`, if that is no parameter.
    start: str = ""
    end: str = "return WORD;"


PROTOTYPES = [
    Prototype("SLOT @(SLOT given)", "@(WORD)"),
    Prototype("SLOT @(SLOT other, SLOT given)", "@(WORD, WORD)"),
    Prototype("SLOT @(long number, SLOT given)", "@(1, WORD)"),
    Prototype("SLOT @(double number, SLOT given, char flag)", "@(1, WORD, 2)"),
    Prototype("SLOT @(void)", "@()", "SLOT given = WORD;"),
    Prototype("void @(SLOT *out, SLOT given)", "({ SLOT out; @(&out, WORD); out; })", end="*out = WORD;"),
    Prototype(
        "SLOT @(int count, ...)",
        "@(1, (SLOT)WORD)",
        "va_list list; va_start(list, count); SLOT given = va_arg(list, SLOT); va_end(list);",
    ),
    Prototype(
        "KIND @(KIND whole)",
        "@((KIND){.held = WORD}).held",
        "SLOT given = whole.held;",
        "whole.held = WORD; return whole;",
    ),
]


class MixedTables(Habit):
    """A table has a row for each prototype, and every function is called as what it is."""

    def prepare(self) -> None:
        dice = self.dice
        self.kind = self.struct("parcel", f"{self.number().name} numbers[{dice.randint(1, 3)}]; {self.slot.name} held;")
        self.prototypes = dice.sample(PROTOTYPES, dice.randint(3, 4))
        self.types = [self.typedef("prototype", self._typed(prototype.head)) for prototype in self.prototypes]
        self.generic = dice.choice(["void (*@)(void)", "void *@", "int (*@)()", "uintptr_t @"])
        # The members of the union through which functions are written, and read.
        self.ways = dice.choice([("typed", "typed")] * 2 + [("generic", "generic")] * 2 + [("generic", "typed")])
        fields = [f"{name} *typed{index};" for index, name in enumerate(self.types)] if "typed" in self.ways else []
        fields += [self.generic.replace("@", "generic") + ";"] if "generic" in self.ways else []
        self.row = self.struct("row", f"int ready; {'union' if fields[1:] else 'struct'} {{ {' '.join(fields)} }} as;")
        count = len(self.types)
        if dice.chance(0.5):
            rows = ", ".join("{{1, {{.{} = {}}}}}".format(*self._entry(index)) for index in range(count))
            body = f"return &{self.variable('rows', f'{self.row} @[{count}]', f'{{{rows}}}')}[index];"
        else:
            body = f"static {self.row} *rows; if (!rows) rows = calloc({count}, sizeof *rows); return rows + index;"
        self.look_up = self.function("look_up", f"{self.row} *@(int index)", body)

    def _typed(self, text: str) -> str:
        return text.replace("SLOT", self.slot.name).replace("KIND", self.kind)

    def _with_words(self, scope: Scope, text: str) -> str:
        first, *rest = self._typed(text).split("WORD")
        return first + "".join(self.value(scope, self.slot) + part for part in rest)

    def _entry(self, index: int) -> tuple[str, str]:
        """A member of a row, and a new function to go there."""
        prototype, scope = self.prototypes[index], self.outside.callback()
        end = prototype.end.replace("WORD", self.dice.choice(["given", "WORD"]))
        name = self.function(
            "operation",
            self._typed(prototype.head),
            self._with_words(scope, prototype.start),
            [self.probe(scope, self.slot, "given")],
            self._with_words(scope, end),
        )
        if self.ways[0] == "typed":
            return f"typed{index}", name
        return "generic", f"({self.generic.replace('@', '')}){name}"

    def steps(self) -> list[tuple[float, Step]]:
        def index() -> int:
            return self.dice.randrange(len(self.types))

        return [(1, lambda _scope: self._install(index())), (3, lambda scope: self._call(scope, index()))]

    def opening(self, scope: Scope) -> Block:
        return [Statement("if (pick(4)) {", [self._install(index)], "}") for index in range(len(self.types))]

    def closing(self, scope: Scope) -> Block:
        return [self._call(scope, index) for index in range(len(self.types))]

    def _install(self, index: int) -> Statement:
        member, function = self._entry(index)
        return Statement(
            f"{{ {self.row} *row = {self.look_up}({index}); row->ready = 1; row->as.{member} = {function}; }}"
        )

    def _call(self, scope: Scope, index: int) -> Statement:
        callee = f"row->as.typed{index}" if self.ways[1] == "typed" else f"(({self.types[index]} *)row->as.generic)"
        call = self._with_words(scope, self.prototypes[index].call.replace("@", callee))
        start = f"{{ {self.row} *row = {self.look_up}({index}); if (row->ready) {{"
        return Statement(start, [self.probe(scope, self.slot, call)], "} }")


class CastCallbacks(Shelved):
    """Functions that take a pointer to their kind are called as ones that take `void *`."""

    def draw_kinds(self) -> list[Record]:
        # The first member is the key for sorting.
        return [self.record([Number("int"), *self.layout()]) for _ in range(2)]

    def load(self, member: Member) -> str:
        slot = member.slot.name
        getter = self.helper("get", f"{slot} @({member.kind.name} *self)", f"return (*self){member.path};")
        result = "void *" if is_pointer(member.slot) and self.dice.chance(0.5) else slot
        callback = self.dice.choice([f"{result} (*@)(void *)", f"{result} (*@)(const char *)", f"{result} (*@)()"])
        apply = self.helper("apply", f"{result} @({callback.replace('@', 'call')}, void *item)", "return call(item);")
        return f"({slot}){apply}(({callback.replace('@', '')}){getter}, {member.base})"

    def store(self, member: Member, word: str) -> str:
        slot = member.slot.name
        # As with a destructor given to a `foreach`, the result may be dropped, and an argument too many passed.
        result, end = self.dice.choice([("void", ""), ("void", ""), ("int", " return 0;")])
        extra, argument = self.dice.choice([("", ""), ("", ""), (", void *", ", NULL")])
        head = f"{result} @({member.kind.name} *self, {slot} *given)"
        setter = self.helper("set", head, f"(*self){member.path} = *given;{end}")
        head = f"void @(void (*call)(void *, void *{extra}), void *item, void *context)"
        apply = self.helper("apply", head, f"call(item, context{argument});")
        return f"{{ {slot} word = {word}; {apply}((void (*)(void *, void *{extra})){setter}, {member.base}, &word); }}"

    def steps(self) -> list[tuple[float, Step]]:
        return [*super().steps(), (3, self._sort)]

    def closing(self, scope: Scope) -> Block:
        return [*super().closing(scope), self._sort(scope)]

    def _sort(self, scope: Scope) -> Statement:
        kind = self.dice.choice(self.kinds)
        path, slot = self.dice.choice(self.carried(kind))
        # The array holds the structs, or pointers to them.
        star = self.dice.choice(["", "*"])
        compare = self.function(
            "compare",
            f"int @({kind.name} {star}*left, {kind.name} {star}*right)",
            [self.probe_tokens(self.outside, slot, f"({star}*{self.dice.choice(['left', 'right'])}){path}")],
            f"return ({star}*left).m0 - ({star}*right).m0;",
        )
        comparison = "int (*@)(const void *, const void *)"
        own = self.helper(
            "sort",
            f"void @(void *items, size_t count, size_t size, {comparison.replace('@', 'compare')})",
            "for (char *at = items; --count; at += size)"
            " if (compare(at, at + size) > 0) swap_bytes(at, at + size, size);",
        )
        cast = f"({comparison.replace('@', '')}){compare}"
        pair = ", ".join(self.initialiser(scope, kind) for _ in range(2))
        return Statement(
            f"{{ {kind.name} both[] = {{{pair}}}, {'*sorted[] = {both, both + 1}' if star else '*sorted = both'};",
            f"  both[0].m0 = pick(16); {self.dice.choice(['qsort', own])}(sorted, 2, sizeof *sorted, {cast});",
            [self.probe(scope, slot, f"({star}sorted[0]){path}")],
            "}",
        )
