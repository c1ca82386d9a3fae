/* A small struct is passed and returned in two registers. */
#include "markers.h"

struct pair { int *x, *y; };
int a, b;

OPAQUE struct pair flip(struct pair pair) { return (struct pair){pair.y, pair.x}; }

int main(void) {
  struct pair flipped = flip((struct pair){&a, &b});
  MAYALIAS(flipped.x, &b);
  MAYALIAS(flipped.y, &a);
  NOALIAS(flipped.x, &a);
}
