/* A thread-local is an ordinary global in a program with one thread. */
#include "markers.h"

int a, b;
_Thread_local int *current = &a;

OPAQUE void advance(void) { current = &b; }

int main(void) {
  MAYALIAS(current, &a);
  advance();
  MAYALIAS(current, &b);
  NOALIAS(current, &current);
}
