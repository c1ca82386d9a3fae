/* A handler from sigaction jumps back into the code that it interrupted. */
#include <setjmp.h>
#include <signal.h>
#include <stddef.h>

#include "markers.h"

int a, b, never, *volatile progress = &a;
sigjmp_buf recovery;

static void handle(int number, siginfo_t *info, void *context) { siglongjmp(recovery, 1); }

int main(void) {
  struct sigaction action = {.sa_sigaction = handle, .sa_flags = SA_SIGINFO}, old;
  sigaction(SIGUSR1, &action, NULL);
  if (sigsetjmp(recovery, 1)) {
    MAYALIAS(progress, &b);
    NOALIAS(progress, &never);
    sigaction(SIGUSR1, NULL, &old);
    MAYALIAS((void *)old.sa_sigaction, (void *)handle);
    return 0;
  }
  progress = &b;
  raise(SIGUSR1);
  progress = &a;
}
