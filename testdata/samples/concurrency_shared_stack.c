/* A C11 thread writes to its creator's local, and has its own thread-local. */
#include <threads.h>

#include "markers.h"

int a, b, c, never;
_Thread_local int *mine = &a;

static int worker(void *slot) {
  MAYALIAS(mine, &a);
  mine = &c;
  *(int **)slot = &b;
  return 0;
}

int main(void) {
  int *local = &a;
  thrd_t thread;
  mine = &b;
  thrd_create(&thread, worker, &local);
  thrd_join(thread, NULL);
  MAYALIAS(local, &b);
  MAYALIAS(mine, &b);
  NOALIAS(local, &never);
}
