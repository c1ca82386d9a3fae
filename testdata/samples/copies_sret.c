/* A large struct is returned through a hidden pointer. */
#include "markers.h"

struct big { int *x, *y, *z; };
int a, b;

OPAQUE struct big make(int *ends, int *middle) { return (struct big){ends, middle, ends}; }

int main(void) {
  struct big one = make(&a, &b), two = make(&b, &a);
  MAYALIAS(one.z, &a);
  MAYALIAS(two.y, &a);
  NOALIAS(one.y, two.y);
}
