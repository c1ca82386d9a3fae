/* A function calls itself through a pointer, swapping its arguments. */
#include "markers.h"

int a, b, c;
int *(*again)(int *, int *, int);

OPAQUE int *alternate(int *x, int *y, int n) { return n ? again(y, x, n - 1) : x; }

int main(void) {
  again = alternate;
  int *result = again(&a, &b, 3);
  MAYALIAS(result, &b);
  NOALIAS(result, &c);
}
