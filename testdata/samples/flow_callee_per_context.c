/* An indirect call resolves in each context to that context's function. */
#include "markers.h"

int a, b;

OPAQUE int *get_a(void) { return &a; }
OPAQUE int *get_b(void) { return &b; }
OPAQUE int *apply(int *(*get)(void)) { return get(); }

int main(void) {
  MAYALIAS(apply(get_a), &a);
  NOALIAS(apply(get_b), &a);
}
