/* Markers that check themselves in a real run. A NOALIAS must never see equal pointers, and each
   MAYALIAS must see them at least once: the run prints how many did. */
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_SITES = 256 };
static void *_Atomic confirmed[MAX_SITES];

void MAYALIAS(const void *left, const void *right) {
  if (!left || left != right) return;
  void *site = __builtin_return_address(0);
  for (int i = 0; i < MAX_SITES; i++) {
    void *held = NULL;
    if (atomic_compare_exchange_strong(&confirmed[i], &held, site) || held == site) return;
  }
  abort();
}

void NOALIAS(const void *left, const void *right) {
  if (!left || left != right) return;
  fputs("a NOALIAS marker saw equal pointers\n", stderr);
  _Exit(1);
}

/* The lowest priority runs last, after the sample's own destructors. */
__attribute__((destructor(101))) static void report(void) {
  int count = 0;
  while (count < MAX_SITES && confirmed[count]) count++;
  printf("confirmed %d\n", count);
}
