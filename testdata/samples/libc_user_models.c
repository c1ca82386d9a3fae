/* The models file beside this one gives each call of a pool allocator its own object. */
#include <stddef.h>

#include "markers.h"

static _Alignas(16) char pool[64];
static size_t used;
int a, b;

OPAQUE void *pool_take(size_t size) { return pool + (used += size); }

int main(void) {
  int **p = pool_take(sizeof *p), **q = pool_take(sizeof *q);
  *p = &a;
  *q = &b;
  MAYALIAS(*p, &a);
  NOALIAS(*p, &b);
}
