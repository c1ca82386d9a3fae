"""Function definitions: parameters, locals of every kind of storage, and a body."""

from . import control, data
from .expressions import initialiser, value
from .features import Feature
from .probes import probe, witness_parts
from .scope import Function, Program, Root, Scope, Variable, World
from .shapes import Array, Signature, Slot
from .source import Block, Definition, Statement

ROOM = 2


def define(program: Program, world: World, function: Function, exported: bool) -> None:
    signature = function.signature
    dice = program.dice
    scope = Scope(program, world, signature.rank, ROOM)
    scope.catches = not world.hidden and dice.use(Feature.LONGJMP, 0.4)
    # A return from inside a `try_block` would leave `catcher` dangling.
    scope.returns = None if scope.catches else signature
    parameters = _parameters(scope, signature)
    prologue = _read_varargs(scope, signature, parameters) if signature.variadic else []
    prologue += _locals(scope, lasting=False)
    if not world.hidden and dice.use(Feature.UNWINDING, 0.6):
        prologue.append(Statement(control.cleanup_variable(scope)))
    body = control.block(scope, 2, 5)
    if exported and not world.hidden:
        body = _with_habits(scope, body)
    if scope.catches:
        body.append(control.try_block(scope))
    result = f"  return {value(scope, signature.result)};" if signature.result else ""

    linkage = "" if exported else "static "
    if dice.chance(0.5):
        linkage += "__attribute__((noinline)) "
    head = linkage + signature.prototype(function.name, parameters)
    text = Statement(f"{head} {{", prologue + body, result, "}")
    program.unit.definitions.append(Definition(function.name, text, f"{head};", world.hidden))


def define_main(program: Program, world: World, must_call: list[Function]) -> None:
    dice = program.dice
    scope = Scope(program, world, -1, ROOM)
    scope.catches = not world.hidden and dice.use(Feature.LONGJMP, 0.5)
    # When `main` ends in `exit`, its locals outlive everything.
    exits = dice.chance(0.6)
    prologue = _locals(scope, lasting=exits)
    body = control.block(scope, 4, 8)
    body += [data.call_of(scope, function.name, function.signature) for function in must_call]
    dice.shuffle(body)
    if world.hidden:
        body = [Statement("for (int round = 0; round < 3; round++) {", body, "}")]
    else:
        for statement in _setup(scope):
            body.insert(dice.randint(0, len(body) // 2), statement)
        body = _with_habits(scope, body)
        body += [probe(scope) for _ in range(4)]
    last = "  finish();" if exits else "  exiting = 1; return 0;"
    text = Statement("int main(void) {", prologue + body, last, "}")
    program.unit.definitions.append(Definition("main", text, hidden=world.hidden))
    program.unit.entries.append("main")


def _with_habits(scope: Scope, body: Block) -> Block:
    for habit in scope.program.habits.values():
        body = [*habit.opening(scope), *body, *habit.closing(scope)]
    return body


def _setup(scope: Scope) -> Block:
    """The statements without which some features would do nothing."""
    starters = {
        Feature.THREADS: control.start_worker,
        Feature.SIGNALS: control.install_handler,
        Feature.UNWINDING: control.joined_thread,
        Feature.LONGJMP: control.try_block,
    }
    return [start(scope) for feature, start in starters.items() if scope.dice.use(feature)]


def _declare(scope: Scope, variable: Variable) -> str:
    scope.variables.append(variable)
    return f"{variable.slot.name} {'volatile ' if scope.catches else ''}{variable.name}"


def _parameters(scope: Scope, signature: Signature) -> list[str]:
    declared = []
    for parameter in signature.parameters:
        name = scope.fresh("p")
        if isinstance(parameter.shape, Slot):
            declared.append(_declare(scope, Variable(name, parameter.shape, parameter.borrowed)))
        else:
            declared.append(f"{parameter.shape.name} {name}")
            if not scope.catches:
                scope.roots.append(Root(name, parameter.shape, lasting=False))
    return declared


def _read_varargs(scope: Scope, signature: Signature, declared: list[str]) -> Block:
    """Reads the parameters, switching to a copy of the list on the way."""
    reads = [
        f"{declaration} = va_arg(LIST, {parameter.shape.name});"
        for declaration, parameter in zip(declared, signature.parameters, strict=True)
    ]
    split = scope.dice.randint(0, len(reads))
    return [
        Statement(
            "va_list list, copy; va_start(list, count);",
            *(read.replace("LIST", "list") for read in reads[:split]),
            "va_copy(copy, list);",
            *(read.replace("LIST", "copy") for read in reads[split:]),
            # Clang 14 miscompiles a `va_end` of the original that comes straight after `va_copy`.
            "va_end(copy); va_end(list);",
        )
    ]


def _locals(scope: Scope, lasting: bool) -> Block:
    dice = scope.dice
    declarations = []
    for _ in range(0 if scope.catches else dice.randint(0, 2)):
        makers = [(None, 2, _plain_local), (Feature.VLAS, 2, _vla), (Feature.FLEXIBLE_ARRAYS, 2, _flexible_array)]
        root, text = dice.among(makers)(scope, lasting)
        declarations.append(Statement(text, witness_parts(scope, root) if root.lasting else ""))
        scope.roots.append(root)
    for _ in range(dice.randint(1, 2)):
        variable = Variable(scope.fresh("v"), dice.choice(scope.types.slots), dice.chance(0.5))
        first = value(scope, variable.slot, not variable.borrowed, depth=1)
        declarations.append(Statement(f"{_declare(scope, variable)} = {first};"))
    return declarations


def _plain_local(scope: Scope, lasting: bool) -> tuple[Root, str]:
    shape = scope.dice.choice([*scope.types.records, *scope.types.slots, *scope.types.arrays])
    name = scope.fresh("local")
    return Root(name, shape, lasting), f"{shape.name} {name} = {initialiser(scope, shape)};"


def _filled_array(scope: Scope, text: str, array: Array) -> str:
    return " ".join(f"{text}{index} = {value(scope, array.element, depth=1)};" for index, _ in array.children())


def _vla(scope: Scope, lasting: bool) -> tuple[Root, str]:
    array = Array("", data.random_element(scope), 2)
    name, element = scope.fresh("local"), array.element.name
    declaration = scope.dice.choice(
        [f"{element} {name}[2 + pick(3)];", f"{element} *{name} = alloca((2 + pick(3)) * sizeof({element}));"]
    )
    return Root(name, array, lasting), f"{declaration} {_filled_array(scope, name, array)}"


def _flexible_array(scope: Scope, _lasting: bool) -> tuple[Root, str]:
    array = Array("", data.random_element(scope), 3)
    name, element = scope.fresh("local"), array.element.name
    memory = data.allocation(scope, f"sizeof *{name} + {array.length} * sizeof({element})")
    declaration = f"struct {{ long length; {element} items[]; }} *{name} = {memory};"
    root = Root(f"{name}->items", array, lasting=True)
    return root, f"{declaration} {_filled_array(scope, root.text, array)}"
