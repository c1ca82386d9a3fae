/* A jump out of qsort, past an inner setjmp, to an outer one. */
#include <setjmp.h>
#include <stdlib.h>

#include "markers.h"

int a, b, never, *global = &a;
jmp_buf outer, inner;

static int give_up(const void *left, const void *right) {
  global = &b;
  longjmp(outer, 1);
}

OPAQUE void sort(void) {
  int numbers[] = {2, 1};
  if (!setjmp(inner)) qsort(numbers, 2, sizeof *numbers, give_up);
  global = &a;
}

int main(void) {
  if (!setjmp(outer)) sort();
  MAYALIAS(global, &b);
  NOALIAS(global, &never);
}
