/* A cleanup runs from a landing pad while pthread_exit unwinds the stack. */
// clang: -fexceptions
#include <pthread.h>

#include "markers.h"

int a, b, never;

static void release(int **held) {
  MAYALIAS(*held, &b);
  NOALIAS(*held, &never);
}

OPAQUE void leave(int **held) {
  *held = &b;
  pthread_exit(0);
}

int main(void) {
  int *held __attribute__((cleanup(release))) = &a;
  leave(&held);
  held = &never;
}
