"""Draws the types of one program. They are few, so that writes and reads often meet."""

from dataclasses import replace

from .encodings import plain, random_encoding
from .features import Dice, Feature
from .shapes import Array, Encoding, Number, Overlay, Parameter, Record, Shape, Signature, Slot, Text
from .source import Unit

MOST_NESTED_PARTS = 8


class Universe:
    def __init__(self, dice: Dice, unit: Unit) -> None:
        self._dice = dice
        self._unit = unit
        self.records = [Record(unit.fresh("record")) for _ in range(dice.randint(1, 3))]
        # The shapes that pointers point to.
        self.targets: list[Shape] = list(self.records)
        self.slots: list[Slot] = []
        self.arrays: list[Array] = []
        self.signatures: list[Signature] = []
        self.text: Text | None = None

        if dice.use(Feature.STRINGS):
            self.text = Text(unit.fresh("text"))
            unit.define_type(self.text.name, f"typedef char {self.text.name}[{dice.randint(6, 12)}];")
            self.targets.append(self.text)
        for target in self.targets:
            self._add_slot(target, plain(target) if dice.chance(0.3) else None)
        for rank in range(dice.randint(2, 3)):
            self._add_signature(rank)
        if dice.chance(0.7):
            self._add_target(dice.choice(self.slots))
        for record in self.records:
            self._lay_out(record)
            if dice.chance(0.5):
                self._add_slot(record)
        array = self._add_array(dice.choice([*self.slots, self.records[0]]))
        if dice.use(Feature.POINTER_WALKS):
            self._add_target(array)

    def _add_target(self, target: Shape) -> Slot:
        self.targets.append(target)
        return self._add_slot(target)

    def _add_slot(self, target: Shape, encoding: Encoding | None = None) -> Slot:
        name = self._unit.fresh("slot")
        encoding = encoding or random_encoding(self._dice, target)
        encoding = replace(encoding, encode=encoding.encode.replace("SELF", name))
        self._unit.define_type(name, f"typedef {encoding.c_type} {name};")
        self.slots.append(Slot(name, target, encoding))
        return self.slots[-1]

    def _add_array(self, element: Shape) -> Array:
        array = Array(self._unit.fresh("array"), element, self._dice.randint(2, 3))
        self._unit.define_type(array.name, f"typedef {element.name} {array.name}[{array.length}];")
        self.arrays.append(array)
        return array

    def _add_overlay(self, slot: Slot) -> Overlay:
        name = self._unit.fresh("overlay")
        views = f"{slot.name} items[2]; struct {{ {slot.name} first, second; }} pair;"
        self._unit.define_type(name, f"typedef union {{ {views} }} {name};")
        return Overlay(name, slot)

    def _add_signature(self, rank: int) -> None:
        dice = self._dice

        def passed() -> Shape:
            return dice.choice(self.records if dice.use(Feature.BY_VALUE, 0.4) else self.slots)

        parameters = [Parameter(passed(), dice.chance(0.5)) for _ in range(dice.randint(1, 3))]
        result = passed() if dice.chance(0.8) else None
        variadic = dice.use(Feature.VARARGS, 0.5)
        signature = Signature(self._unit.fresh("signature"), rank, result, parameters, variadic)
        self._unit.define_type(signature.name, f"typedef {signature.prototype(signature.name)};")
        self.signatures.append(signature)
        if dice.use(Feature.FUNCTION_POINTERS, 0.6 if rank else 1):
            slot = self._add_target(signature)
            if dice.chance(0.5):
                self._add_array(slot)

    def _lay_out(self, record: Record) -> None:
        members = [self._member() for _ in range(self._dice.randint(1, 3))]
        members.append(self._dice.choice(self.slots))
        self._dice.shuffle(members)
        record.members = members
        body = " ".join(f"{member.name} m{index};" for index, member in enumerate(members))
        name = record.name
        self._unit.define_type(name, f"struct {name} {{ {body} }};", f"typedef struct {name} {name};")

    def _member(self) -> Shape:
        dice = self._dice
        small = [r for r in self.records if r.members and len(list(r.parts())) <= MOST_NESTED_PARTS]
        inner: Shape = dice.choice(self.slots)
        if small and dice.use(Feature.NESTING, 0.5):
            inner = dice.choice(small)
        elif dice.use(Feature.UNIONS, 0.3):
            return self._add_overlay(dice.choice(self.slots))
        elif self.text and dice.chance(0.3):
            return self.text
        elif dice.chance(0.2):
            return Number(dice.choice(["char", "int", "long", "double"]))
        if dice.use(Feature.NESTING, 0.4) or dice.use(Feature.POINTER_WALKS, 0.3):
            inner = self._add_array(inner)
            if isinstance(inner.element, Slot) and dice.use(Feature.NESTING, 0.2):
                inner = self._add_array(inner)
        return inner
