/* Optimised, a computed number goes into a pointer's slot without the cast that the source has. */
#include <stdint.h>
void MAYALIAS(void *, void *); void NOALIAS(void *, void *);
int target, other, *source = &target, *slot = &other;
__attribute__((noinline)) void move(void) {
  uintptr_t cell = (uintptr_t)__atomic_load_n(&source, __ATOMIC_SEQ_CST) - 8;
  __atomic_fetch_add(&cell, 8, __ATOMIC_SEQ_CST);
  __atomic_store_n(&slot, (int *)__atomic_fetch_or(&cell, 1, __ATOMIC_SEQ_CST), __ATOMIC_SEQ_CST);
}
int main(void) {
  move();
  MAYALIAS(slot, &target);
}
