/* Never initialised and null are kept apart. */
#include "markers.h"

int a;

OPAQUE void set(int **out, int really) {
  if (really) *out = &a;
}

int main(int argc, char **argv) {
  static int *zeroed;
  int *unset;
  set(&zeroed, argc);
  set(&unset, argc);
  MAYALIAS(zeroed, unset);
}
