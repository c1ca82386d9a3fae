/* Unseen code may call exit, which runs the handlers at that point. */
#include <stdlib.h>

#include "markers.h"

void fatal(void);

static int a, b, never, *state;

static void handler(void) {
  MAYALIAS(state, &a);
  NOALIAS(state, &never);
}

int main(void) {
  atexit(handler);
  state = &a;
  fatal();
  state = &b;
}

#ifdef NATIVE
void fatal(void) { exit(0); }
#endif
