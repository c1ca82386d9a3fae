/* Handlers see the state at exit, and each other's stores. */
#include <stdlib.h>

#include "markers.h"

int a, b, c, *state = &a, *passed_on;

static void runs_last(void) { MAYALIAS(passed_on, &c); }

static void runs_first(void) {
  MAYALIAS(state, &b);
  NOALIAS(state, &a);
  passed_on = &c;
}

OPAQUE void quit(void) {
  state = &b;
  exit(0);
}

int main(void) {
  atexit(runs_last);
  atexit(runs_first);
  quit();
}
