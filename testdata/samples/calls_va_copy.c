/* A copied list gives the same arguments again. */
#include <stdarg.h>

#include "markers.h"

int a, b;

OPAQUE int *next(va_list *list) { return va_arg(*list, int *); }

OPAQUE void twice(int unused, ...) {
  va_list list, copy;
  va_start(list, unused);
  va_copy(copy, list);
  MAYALIAS(next(&list), &a);
  int *again = next(&copy);
  MAYALIAS(again, &a);
  NOALIAS(again, &b);
  va_end(copy);
  va_end(list);
}

int main(void) { twice(0, &a); }
