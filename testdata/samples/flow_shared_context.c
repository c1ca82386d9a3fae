/* Calls with equal values share a context. */
#include "markers.h"

int a;

OPAQUE void look(int *p) { MAYALIAS(p, &a); }

int main(void) {
  look(&a);
  look(&a);
}
