/* A pointer is rebuilt from an xor, and from a difference of addresses. */
#include <stdint.h>

#include "markers.h"

int a, b, other;

OPAQUE uintptr_t mix(void *p, void *q) { return (uintptr_t)p ^ (uintptr_t)q; }
OPAQUE uintptr_t distance(void *from, void *to) { return (uintptr_t)to - (uintptr_t)from; }

int main(void) {
  int *unmixed = (int *)(mix(&a, &b) ^ (uintptr_t)&a);
  MAYALIAS(unmixed, &b);
  NOALIAS(unmixed, &other);
  int *relative = (int *)((uintptr_t)&a + distance(&a, &b));
  MAYALIAS(relative, &b);
  NOALIAS(relative, &other);
}
