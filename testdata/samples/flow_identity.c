/* Each call of an identity function gets its own argument back. */
#include "markers.h"

int a, b;

OPAQUE int *identity(int *p) { return p; }

int main(void) {
  int *x = identity(&a);
  int *y = identity(&b);
  MAYALIAS(x, &a);
  NOALIAS(x, y);
}
