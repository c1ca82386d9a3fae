/* A pointer goes through an integer, a call, memory and arithmetic. */
#include <stddef.h>
#include <stdint.h>

#include "markers.h"

struct pair { int *x, *y; };
int a, b;
uintptr_t kept;

OPAQUE void keep(uintptr_t bits) { kept = bits; }

int main(void) {
  struct pair pair = {&a, &b};
  keep((uintptr_t)&pair);
  MAYALIAS((void *)kept, &pair);
  int **second = (int **)(kept + offsetof(struct pair, y));
  MAYALIAS(*second, &b);
  NOALIAS(*second, &a);
}
