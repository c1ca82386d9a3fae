/* Inline assembly passes on the pointers that it is given. */
#include "markers.h"

static int a, hidden;

int main(void) {
  int *out;
  __asm__ volatile("" : "=r"(out) : "0"(&a) : "memory");
  MAYALIAS(out, &a);
  NOALIAS(out, &hidden);
}
