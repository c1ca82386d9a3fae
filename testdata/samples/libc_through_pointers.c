/* Modelled functions do the same when they are called through pointers. */
#include <stdlib.h>
#include <string.h>

#include "markers.h"

typedef int (*comparison)(const void *, const void *);
void *(*volatile copy)(void *, const void *, size_t) = memcpy;
void (*volatile sort)(void *, size_t, size_t, comparison) = qsort;
int a, b, other;

static int always_greater(const void *left, const void *right) { return 1; }

int main(void) {
  int *p = &a, *q = &b;
  copy(&q, &p, sizeof p);
  MAYALIAS(q, &a);
  NOALIAS(p, &b);

  int *pair[2] = {&a, &b};
  sort(pair, 2, sizeof *pair, always_greater);
  MAYALIAS(pair[0], &b);
  NOALIAS(pair[0], &other);
}
