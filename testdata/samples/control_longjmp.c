/* The second return of setjmp sees the stores made before the jump. */
#include <setjmp.h>

#include "markers.h"

int a, b, c, never, *global = &a;
jmp_buf recovery;

OPAQUE void fail(void) {
  global = &b;
  longjmp(recovery, 1);
}

OPAQUE void work(void) {
  fail();
  global = &never;
}

int main(void) {
  int *volatile local = &a;
  if (setjmp(recovery)) {
    MAYALIAS(global, &b);
    MAYALIAS(local, &c);
    NOALIAS(global, &never);
    return 0;
  }
  local = &c;
  work();
}
