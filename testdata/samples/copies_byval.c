/* A callee changes its own copy of a large struct, not the caller's. */
#include "markers.h"

struct big { int *x, *y, *z; };
int a, b, c, changed;

OPAQUE int *change(struct big big) {
  int *old = big.y;
  big.y = &changed;
  MAYALIAS(big.y, &changed);
  return old;
}

int main(void) {
  struct big big = {&a, &b, &c};
  int *old = change(big);
  MAYALIAS(old, &b);
  NOALIAS(old, &a);
  MAYALIAS(big.y, &b);
  NOALIAS(big.y, &changed);
}
