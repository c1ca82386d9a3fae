/* Arguments in registers, on the stack and in a struct; each call sees only its own. */
#include <stdarg.h>

#include "markers.h"

struct big { int *x, *y, *z; };
int a, b, c;

OPAQUE int *last(int count, ...) {
  va_list list;
  va_start(list, count);
  int *p = 0;
  while (count--) p = va_arg(list, int *);
  va_end(list);
  return p;
}

OPAQUE int *middle(int unused, ...) {
  va_list list;
  va_start(list, unused);
  struct big big = va_arg(list, struct big);
  va_end(list);
  return big.y;
}

int main(void) {
  MAYALIAS(last(9, &a, &a, &a, &a, &a, &a, &a, &a, &b), &b);
  NOALIAS(last(1, &c), &b);
  MAYALIAS(middle(0, (struct big){&a, &c, &a}), &c);
  NOALIAS(middle(0, (struct big){&a, &c, &a}), &b);
}
