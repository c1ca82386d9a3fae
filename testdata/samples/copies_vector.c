/* Pointers travel in the lanes of a vector. */
#include <stdint.h>

#include "markers.h"

typedef uintptr_t lanes __attribute__((vector_size(2 * sizeof(uintptr_t))));
int a, b, c;

OPAQUE lanes flip(lanes both) { return __builtin_shufflevector(both, both, 1, 0); }

int main(int argc, char **argv) {
  lanes flipped = flip((lanes){(uintptr_t)&a, (uintptr_t)&b});
  MAYALIAS((int *)flipped[0], &b);
  MAYALIAS((int *)flipped[argc], &a);
  NOALIAS((int *)flipped[0], &a);
  NOALIAS((int *)flipped[argc], &c);
}
