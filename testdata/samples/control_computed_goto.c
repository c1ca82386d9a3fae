/* A threaded interpreter. */
#include "markers.h"

int a, b, never;

OPAQUE int *run(const char *code) {
  static void *const handlers[] = {&&halt, &&load, &&shift};
  int *top = &a, *below = &a;
  goto *handlers[(int)*code++];
load:
  below = &b;
  goto *handlers[(int)*code++];
shift:
  top = below;
  goto *handlers[(int)*code++];
halt:
  return top;
}

int main(void) {
  MAYALIAS(run("\1\2"), &b);
  NOALIAS(run("\1\2"), &never);
}
