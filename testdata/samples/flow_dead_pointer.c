/* A pointer that nothing reads is never live. */
#include "markers.h"

int a, b, *used, *unused;

int main(void) {
  used = &a;
  unused = &b;
  MAYALIAS(used, &a);
}
