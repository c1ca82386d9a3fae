/* A cell that the callee never touches stays out of its context. */
#include "markers.h"

int a, b, *touched, *untouched;

OPAQUE void touch(void) { touched = &b; }

int main(void) {
  untouched = &a;
  touch();
  MAYALIAS(untouched, &a);
  NOALIAS(touched, untouched);
}
