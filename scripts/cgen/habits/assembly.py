"""Members that are read and written by inline assembly."""

from .shelved import Member, Shelved

# Of assembly.h.
MOVES = [
    "MOVE_REGISTER",
    "MOVE_TIED",
    "MOVE_TO_MEMORY",
    "MOVE_FROM_MEMORY",
    "MOVE_EITHER",
    "MOVE_IN_MEMORY",
    "MOVE_TO_ADDRESS",
    "MOVE_FROM_ADDRESS",
    "MOVE_TWO_DEEP",
    "MOVE_STRING",
    "MOVE_DECLARED",
    "MOVE_CROSSED",
]
UPDATES = ["UPDATE_EXCHANGED", "UPDATE_COMPARED", "UPDATE_CONDITIONAL"]


class AssemblyOperands(Shelved):
    header = "assembly.h"
    scalar = True

    def prepare(self) -> None:
        super().prepare()
        # Few, since one clobber of memory could cover for all the others.
        self.loads, self.stores = self.some(MOVES), self.some(MOVES + UPDATES * 2)
        self.computes_addresses = self.dice.chance(0.3)

    def place(self, member: Member) -> str:
        if not self.computes_addresses:
            return member.named
        address = self.dice.choice([f"ADDRESS_ADDED({member.base}, {member.offset})", f"ADDRESS_OF({member.named})"])
        return f"(*({member.slot.name} *){address})"

    def load(self, member: Member) -> str:
        if self.computes_addresses and self.dice.chance(0.5):
            return self.place(member)
        return f"({{ {member.slot.name} loaded; {self.dice.choice(self.loads)}(loaded, {member.named}); loaded; }})"

    def store(self, member: Member, word: str) -> str:
        if self.computes_addresses and self.dice.chance(0.5):
            return super().store(member, word)
        return f"{{ {member.slot.name} stored = {word}; {self.dice.choice(self.stores)}({member.named}, stored); }}"
