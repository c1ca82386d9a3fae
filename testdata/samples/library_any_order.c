/* Exported functions run in any order and any number of times. */
#include "markers.h"

static int a, b, never, *first, *second;

void load(void) { first = &a; }

void shift(void) {
  second = first;
  first = &b;
}

void inspect(void) {
  MAYALIAS(second, &a);
  MAYALIAS(second, &b);
  NOALIAS(second, &never);
}

#ifdef NATIVE
int main(void) {
  load();
  shift();
  inspect();
  shift();
  inspect();
}
#endif
