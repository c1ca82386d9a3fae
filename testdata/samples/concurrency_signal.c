/* A handler may run between any two statements. */
#include <signal.h>

#include "markers.h"

int a, b, c, *volatile shared, *unshared = &a;

static void handle(int number) {
  MAYALIAS(shared, &a);
  shared = &b;
}

int main(void) {
  signal(SIGUSR1, handle);
  shared = &a;
  unshared = &c;
  raise(SIGUSR1);
  MAYALIAS(shared, &b);
  NOALIAS(shared, &c);
  NOALIAS(unshared, &a);
  MAYALIAS((void *)signal(SIGUSR1, SIG_IGN), (void *)handle);
}
