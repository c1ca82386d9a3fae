"""Blocks of statements, and the statements that hold blocks or hand them to libc."""

from collections.abc import Callable

from . import data
from .expressions import address, detour, place, value
from .features import Feature
from .probes import probe, probe_libc_storage, probe_of
from .scope import Root, Scope, Variable
from .shapes import Slot
from .source import Block, Definition, Statement

Options = list[tuple[Feature | None, float, Callable[[Scope], Statement]]]

# Shared among a program's habits.
HABIT_WEIGHT = 9


def block(scope: Scope, fewest: int = 1, most: int = 3) -> Block:
    options = PLAIN if scope.world.hidden else PLAIN + SIMPLE + (NESTED if scope.room > 0 else [])
    if not scope.world.hidden:
        habits = scope.program.habits
        options += [(feature, HABIT_WEIGHT / len(habits), habit.statement) for feature, habit in habits.items()]
    return [scope.dice.among(options)(scope) for _ in range(scope.dice.randint(fewest, most))]


def _branch(scope: Scope) -> Statement:
    slot = scope.dice.choice(scope.types.slots)
    compared = " != ".join(slot.decode(place(scope, slot)) for _ in range(2))
    head = f"if ({scope.dice.choice(['pick(2)', 'pick(2)', compared])}) {{"
    if scope.dice.chance(0.5):
        return Statement(head, block(scope.nested()), "}")
    return Statement(head, block(scope.nested()), "} else {", block(scope.nested()), "}")


def _focus(scope: Scope) -> Statement:
    """Sets a slot, works on its object under two names, and probes the slot."""
    shape = scope.dice.choice([*scope.types.records, *scope.types.slots, *scope.types.arrays])
    path, slot = scope.dice.choice([(path, part) for path, part in shape.parts() if isinstance(part, Slot)])
    name, alias = scope.fresh("focus"), scope.fresh("focus")
    lasting = scope.dice.chance(0.5)
    inner = scope.nested()
    inner.focus = [Root(f"(*{pointer})", shape, lasting) for pointer in (name, alias)]
    word = f"(*{name}){path}"
    return Statement(
        f"{{ {shape.name} *{name} = &{place(scope, shape, lasting)}, *{alias} = {detour(scope, shape, name, lasting)};",
        [
            Statement(f"{word} = {slot.encode(address(scope, slot.target, True, 0))};"),
            *block(inner),
            probe_of(scope, slot.target, slot.decode(word)),
        ],
        "}",
    )


def _loop(scope: Scope) -> Statement:
    i = scope.fresh("i")
    limit = scope.dice.choice(["2", "3", "pick(4)"])
    leave = scope.dice.choice(["", "", "  if (!pick(3)) break;", "  if (!pick(3)) continue;"])
    inner = scope.nested()
    return Statement(f"for (int {i} = {limit}; {i} > 0; {i}--) {{", block(inner), leave, block(inner, 0, 2), "}")


def _walk(scope: Scope) -> Statement:
    array = scope.dice.choice(scope.types.arrays)
    at, end = scope.fresh("at"), scope.fresh("end")
    lasting = scope.dice.chance(0.5)
    start = f"{array.element.name} *{at} = {place(scope, array, lasting)}"
    head = scope.dice.choice(
        [
            f"for ({start}, *{end} = {at} + {array.length}; {at} != {end}; {at}++) {{",
            f"for ({start} + {array.length}, *{end} = {at} - {array.length}; {at} > {end};) {{ {at}--;",
        ]
    )
    inner = scope.nested(*[Root(f"(*{at})", array.element, lasting)] * 3)
    return Statement(head, block(inner, 2, 3), "}")


def _switch(scope: Scope) -> Statement:
    parts: list[str | Block] = ["switch (pick(4)) {"]
    for label in ("case 0:;", "case 2:;", scope.dice.choice(["case 3:;", "default:;"])):
        parts += [label, block(scope.nested(), 1, 2), scope.dice.choice(["  break;", "  break;", ""])]
    return Statement(*parts, "}")


def _goto(scope: Scope) -> Statement:
    """A loop with two entries, entered by a plain or a computed `goto`."""
    first, second, table = scope.fresh("label"), scope.fresh("label"), scope.fresh("labels")
    computed = f"static void *const {table}[] = {{&&{first}, &&{second}}}; goto *{table}[pick(2)];"
    enter = scope.dice.choice([computed, computed, f"if (pick(2)) goto {second};"])
    return Statement(
        f"{{ {enter}",
        f"{first}:;",
        block(scope.nested(), 1, 2),
        f"{second}:;",
        block(scope.nested(), 1, 2),
        f"  if (again()) goto {first}; }}",
    )


def try_block(scope: Scope) -> Statement:
    if not scope.catches:
        return _throw(scope)
    buffer, outer = scope.fresh("buffer"), scope.fresh("outer")
    inner = scope.nested()
    return Statement(
        f"{{ jmp_buf {buffer}, *{outer} = catcher;",
        f"if (!setjmp({buffer})) {{ catcher = &{buffer};",
        [*block(inner), data.call(inner), _throw(inner), *block(inner)],
        f"  catcher = {outer};",
        f"}} else {{ catcher = {outer};",
        [probe(scope), *block(scope.nested(), 0, 2)],
        "} }",
    )


def _throw(_scope: Scope) -> Statement:
    return Statement("if (catcher && pick(2)) longjmp(*catcher, 1);")


def _never_return(scope: Scope) -> Statement:
    inner, slot = _callback_scope(scope, borrowed=True)
    body = _with_probe(inner)
    name = _define(scope, f"_Noreturn void @({slot.name} given)", body, "finish();")
    return Statement(f"if (!exiting && !pick(6)) {name}({value(scope, slot, False)});")


def _with_probe(scope: Scope) -> Block:
    return [*block(scope), probe(scope)]


def _callback_scope(scope: Scope, borrowed: bool) -> tuple[Scope, Slot]:
    """A callback's scope, with a variable called `given`."""
    inner = scope.callback()
    slot = scope.dice.choice(scope.types.slots)
    inner.variables.append(Variable("given", slot, borrowed))
    return inner, slot


def _define(scope: Scope, prototype: str, body: Block, last: str = "", first: str = "") -> str:
    """Defines a callback. Its name stands for `@` in the prototype."""
    name = scope.fresh("callback")
    head = "static " + prototype.replace("@", name)
    definition = Statement(f"{head} {{ {first}", body, f"{last} }}")
    scope.program.unit.definitions.append(Definition(name, definition, f"{head};"))
    return name


def constructor(scope: Scope) -> str:
    kind = scope.dice.choice(["constructor", "constructor(200)", "destructor"])
    return _define(scope, f"__attribute__(({kind})) void @(void)", _with_probe(scope.callback()))


def cleanup_variable(scope: Scope) -> str:
    """Declares a variable with a cleanup, which turns the calls after it into `invoke`s."""
    inner, slot = _callback_scope(scope, borrowed=True)
    first = f"{slot.name} given = *guard;"
    name = _define(scope, f"void @({slot.name} *guard)", _with_probe(inner), first=first)
    return f"{slot.name} guard __attribute__((cleanup({name}))) = {value(scope, slot, False)};"


def _at_exit(scope: Scope) -> Statement:
    return Statement(f"atexit({_define(scope, 'void @(void)', _with_probe(scope.callback()))});")


def _sort(scope: Scope) -> Statement:
    """Sorts a private array, with a comparison that also does other work."""
    inner, slot = _callback_scope(scope, borrowed=False)
    item = scope.fresh("item")
    scope.program.unit.define_type(item, f"typedef struct {{ int key; {slot.name} held; }} {item};")
    compare = _define(
        scope,
        "int @(const void *left, const void *right)",
        _with_probe(inner),
        f"return ((const {item} *)left)->key - ((const {item} *)right)->key;",
        f"{slot.name} given = ((const {item} *){scope.dice.choice(['left', 'right'])})->held;",
    )
    items = ", ".join(f"{{pick(9), {value(scope, slot, depth=1)}}}" for _ in range(3))
    return Statement(
        f"{{ {item} items[] = {{{items}}};",
        f"  qsort(items, 3, sizeof *items, {compare}); {data.keep(scope, slot, 'items[0].held')} }}",
    )


def joined_thread(scope: Scope) -> Statement:
    """Runs a thread to its end. It may leave by `pthread_exit`, which unwinds its stack."""
    inner, slot = _callback_scope(scope, borrowed=False)
    first = f"{slot.name} given = *({slot.name} *)argument; may_leave = 1;"
    body = [data.call(inner), *_with_probe(inner)]
    last = f"*({slot.name} *)argument = {value(inner, slot)}; return argument;"
    start = _define(scope, "void *@(void *argument)", body, last, first)
    kept = data.keep(scope, slot, f"*({slot.name} *)result")
    return Statement(
        f"{{ {slot.name} argument = {value(scope, slot)}; void *result; pthread_t thread;",
        f"  pthread_create(&thread, NULL, {start}, &argument); pthread_join(thread, &result);",
        f"  if (result) {kept} }}",
    )


def start_worker(scope: Scope) -> Statement:
    """Starts the thread that takes turns with the others at each `hand_over`."""
    inner = scope.callback()
    body = [*_with_probe(inner), Statement("hand_over();"), *block(inner)]
    first = "await_turn(1); for (;;) {"
    return Statement(f"start_worker({_define(scope, 'void *@(void *unused)', body, 'hand_over(); }', first)});")


def install_handler(scope: Scope) -> Statement:
    handler = _define(scope, "void @(int number)", _with_probe(scope.callback()))
    return Statement(f"{scope.dice.choice(['arm_with_signal', 'arm_with_sigaction'])}({handler});")


def _fixed(text: str) -> Callable[[Scope], Statement]:
    return lambda _scope: Statement(text)


# All that hidden code does.
PLAIN: Options = [
    (None, 10, data.assign),
    (None, 1.5, data.assign_record),
    (None, 2, data.allocate),
    (None, 4, data.call),
    (Feature.FUNCTION_POINTERS, 3, data.call_indirectly),
]
SIMPLE: Options = [
    (None, 5, probe),
    (None, 0.5, data.early_return),
    (Feature.MEMCPY, 3, data.copy_with_libc),
    (Feature.MEMCPY, 0.5, data.shift_array),
    (Feature.MEMSET, 1.5, data.clear),
    (Feature.BYTE_COPIES, 2, data.copy_bytes),
    (Feature.STRUCT_CASTS, 1, data.copy_words),
    (Feature.ATOMICS, 3, data.atomic_update),
    (Feature.STRINGS, 1, data.edit_text),
    (Feature.STATIC_BUFFERS, 2, probe_libc_storage),
    (Feature.HIDDEN_STATE, 0.3, data.pass_through_environment),
    (Feature.LONGJMP, 2, _throw),
    (Feature.UNWINDING, 2, _fixed("maybe_leave_thread();")),
    (Feature.THREADS, 3, _fixed("hand_over();")),
    (Feature.SIGNALS, 3, _fixed("interrupt();")),
]
NESTED: Options = [
    (None, 4, _focus),
    (None, 2.5, _branch),
    (None, 1.5, _loop),
    (Feature.POINTER_WALKS, 2, _walk),
    (Feature.SWITCH, 1.5, _switch),
    (Feature.GOTO, 1.5, _goto),
    (Feature.LONGJMP, 2, try_block),
    (Feature.NO_RETURN, 1, _never_return),
    (Feature.ATEXIT, 1, _at_exit),
    (Feature.CALLBACKS, 1, _sort),
    (Feature.THREADS, 0.5, joined_thread),
    (Feature.SIGNALS, 0.3, install_handler),
]
