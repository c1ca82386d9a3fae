/* What a function stores before it exits or spins does not reach its caller. */
#include <stdlib.h>

#include "markers.h"

int a, b, c, *state = &a;

OPAQUE void die(void) {
  state = &b;
  MAYALIAS(state, &b);
  exit(0);
}

OPAQUE void spin(void) {
  for (;;) state = &c;
}

int main(int argc, char **argv) {
  if (argc > 1) die();
  if (argc > 2) spin();
  MAYALIAS(state, &a);
  NOALIAS(state, &b);
  NOALIAS(state, &c);
  die();
}
