"""A seeded generator of C programs that move pointers about without undefined behaviour.

Three invariants make any arrangement of its statements safe:

1. Between statements, every slot holds the encoded address of a live object of its target shape.
2. The address of an object that dies early goes only to variables of frames that die sooner.
3. A call that could close a cycle spends fuel, so every run ends.

Deleting a statement keeps all three, and the reducer relies on that.
"""
