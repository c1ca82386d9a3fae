/* Cases fall through, and the optimiser turns a switch into a table. */
#include "markers.h"

int a, b, c, d, never;

OPAQUE int *pick(int n) {
  int *p = &never;
  switch (n) {
  case 0: p = &never; /* falls through */
  case 1: p = &a; break;
  case 2: p = &b; break;
  case 3: return &c;
  default: p = &d;
  }
  return p;
}

int main(void) {
  MAYALIAS(pick(0), &a);
  MAYALIAS(pick(2), &b);
  MAYALIAS(pick(3), &c);
  MAYALIAS(pick(9), &d);
  NOALIAS(pick(0), &never);
}
