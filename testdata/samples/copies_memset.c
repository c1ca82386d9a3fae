/* Whole, partial and unknown lengths. */
#include <string.h>

#include "markers.h"

struct pair { int *x, *y; };
int a, b;

int main(int argc, char **argv) {
  struct pair whole = {&a, &b}, part = whole, some = whole;
  memset(&whole, 0, sizeof whole);
  NOALIAS(whole.y, &b);

  memset(&part, 0, sizeof part.x);
  NOALIAS(part.x, &a);
  MAYALIAS(part.y, &b);

  memset(&some, 0, argc * sizeof some.x);
  MAYALIAS(some.y, &b);
  NOALIAS(some.y, &a);
}
