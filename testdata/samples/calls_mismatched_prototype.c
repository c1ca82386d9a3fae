/* Calls with extra arguments, and with integers for pointers. */
#include <stdint.h>

#include "markers.h"

int a, b;

OPAQUE int *first(int *p) { return p; }

int *(*volatile with_extra)(int *, int *) = (int *(*)(int *, int *))first;
uintptr_t (*volatile as_integer)(uintptr_t) = (uintptr_t(*)(uintptr_t))first;

int main(void) {
  MAYALIAS(with_extra(&a, &b), &a);
  NOALIAS(with_extra(&a, &b), &b);
  MAYALIAS((int *)as_integer((uintptr_t)&b), &b);
  MAYALIAS(((char *(*)(void *, long))first)(&a, 0), &a);
}
