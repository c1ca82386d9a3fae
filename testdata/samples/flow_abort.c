/* A store on a path that aborts does not reach the join. */
#include <stdlib.h>

#include "markers.h"

int a, b, *state = &a;

int main(int argc, char **argv) {
  if (argc > 1) {
    state = &b;
    abort();
  }
  MAYALIAS(state, &a);
  NOALIAS(state, &b);
}
