/* Atomic arithmetic on pointers, the __sync family, and a struct too wide for the processor. */
// clang: -Wno-atomic-alignment
#include <stdatomic.h>
#include <stdint.h>

#include "markers.h"

struct wide { int *x, *y, *z; };
int row[4], a, b, other;
int *_Atomic cursor = row;
_Atomic uintptr_t tagged;
int *plain = &a;
_Atomic struct wide shared;

int main(void) {
  atomic_fetch_add(&cursor, 2);
  MAYALIAS(atomic_load(&cursor), &row[2]);

  atomic_fetch_or(&tagged, (uintptr_t)&a);
  atomic_fetch_or(&tagged, 1);
  MAYALIAS((int *)(atomic_load(&tagged) & ~(uintptr_t)1), &a);

  MAYALIAS(__sync_val_compare_and_swap(&plain, &a, &b), &a);
  MAYALIAS(plain, &b);
  NOALIAS(plain, &other);

  atomic_store(&shared, ((struct wide){&a, &b, &a}));
  struct wide seen = atomic_load(&shared);
  MAYALIAS(seen.y, &b);
  NOALIAS(seen.y, &a);
}
