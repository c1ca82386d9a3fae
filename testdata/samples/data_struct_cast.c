/* Structs with a common start are cast to each other. */
#include "markers.h"

struct base { int kind; int *name; };
struct derived { struct base base; int *extra; };
struct lookalike { int kind; int *label; int *more; };
int name, extra;

OPAQUE int *extra_of(struct base *base) { return ((struct derived *)base)->extra; }

int main(void) {
  struct derived derived;
  derived.base.name = &name;
  derived.extra = &extra;
  MAYALIAS(extra_of(&derived.base), &extra);
  NOALIAS(extra_of(&derived.base), &name);
  struct lookalike *other = (struct lookalike *)&derived;
  MAYALIAS(other->label, &name);
  NOALIAS(other->more, &name);
}
