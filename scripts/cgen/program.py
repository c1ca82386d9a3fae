"""Puts a whole program together."""

from . import control, functions, habits
from .expressions import constant
from .features import Dice, Feature
from .probes import add_witnesses
from .scope import Function, Program, Root, Scope, World
from .shapes import Shape, Signature
from .source import Definition, Statement, Unit
from .universe import Universe


def generate(seed: int, classic: bool = False) -> tuple[Unit, set[Feature]]:
    """The program of this seed, and the features that went into it. A `classic` one has no habits."""
    dice, unit = Dice(seed, classic), Unit()
    program = Program(dice, unit, Universe(dice, unit))
    library = dice.use(Feature.LIBRARY)
    seen = _populate(program, World(hidden=False))
    own = list(seen.functions)
    if dice.use(Feature.SYMBOL_ALIASES):
        _add_aliases(program, seen)

    calls_unseen = dice.use(Feature.UNSEEN_CODE)
    hidden = _populate(program, World(hidden=True)) if library or calls_unseen else World(hidden=True)
    foreign = list(hidden.functions)
    exported = [function for function in own if library and (function is own[0] or dice.chance(0.6))]
    hidden.functions += exported
    if calls_unseen:
        seen.functions += foreign

    habits.adopt(program, seen)
    for function in own:
        functions.define(program, seen, function, function in exported)
    for function in foreign:
        functions.define(program, hidden, function, exported=True)
    if library:
        functions.define_main(program, hidden, exported)
    else:
        functions.define_main(program, seen, [f for f in own if f.signature.rank == 0] + foreign[:1])
    if dice.use(Feature.CONSTRUCTORS):
        unit.entries += [control.constructor(Scope(program, seen, -1, 2)) for _ in range(2)]
    add_witnesses(program)
    return unit, dice.used


def _populate(program: Program, world: World) -> World:
    """Gives the world a function of each signature and a global of each shape, at least."""
    dice, types, unit = program.dice, program.types, program.unit
    prefix = "unseen_" if world.hidden else ""
    for signature in types.signatures:
        count = 1 if world.hidden else 2 if signature in types.targets else dice.randint(1, 2)
        world.functions += [Function(unit.fresh(f"{prefix}f"), signature) for _ in range(count)]

    shapes: list[Shape] = [*types.slots, *types.arrays]
    for target in types.targets:
        if not isinstance(target, Signature):
            shapes += [target] * (1 if world.hidden else dice.randint(2, 4))
    world.globals = [Root(unit.fresh(f"{prefix}g"), shape, lasting=True) for shape in shapes]
    for root in world.globals:
        head = f"static {root.shape.name} {root.text}"
        text = Statement(f"{head} = {constant(program, world, root.shape)};")
        declaration = f"#ifdef NATIVE\n{head};\n#endif" if world.hidden else f"{head};"
        unit.definitions.append(Definition(root.text, text, declaration, world.hidden))

    if not world.hidden and dice.use(Feature.THREAD_LOCALS):
        for shape in (dice.choice(types.records), dice.choice(types.slots)):
            name = unit.fresh("per_thread")
            text = Statement(f"static _Thread_local {shape.name} {name} = {constant(program, world, shape)};")
            unit.definitions.append(Definition(name, text))
            world.globals.append(Root(name, shape, lasting=False))
    return world


def _add_aliases(program: Program, world: World) -> None:
    def alias(original: str) -> str:
        name = program.unit.fresh("alias")
        declaration = f'static __typeof__({original}) {name} __attribute__((alias("{original}")));'
        # In the body, so that it follows the declaration of the original.
        program.unit.definitions.append(Definition(name, Statement(declaration)))
        return name

    for root in program.dice.sample([root for root in world.globals if root.lasting], 2):
        world.globals.append(Root(alias(root.text), root.shape, lasting=True))
    for function in program.dice.sample(world.functions, 2):
        world.functions.append(Function(alias(function.name), function.signature))
