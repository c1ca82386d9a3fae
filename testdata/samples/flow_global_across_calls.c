/* A callee's store to a global is strong in its caller. */
#include "markers.h"

int a, b, *global = &a;

OPAQUE void retarget(void) { global = &b; }

int main(void) {
  MAYALIAS(global, &a);
  retarget();
  MAYALIAS(global, &b);
  NOALIAS(global, &a);
}
