/* A coroutine and main each see what the other stored before a switch. */
#include <ucontext.h>

#include "markers.h"

int a, b, never, *shared;
ucontext_t caller, coroutine;
char stack[65536];

static void body(void) {
  shared = &a;
  swapcontext(&coroutine, &caller);
  MAYALIAS(shared, &b);
}

int main(void) {
  getcontext(&coroutine);
  coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
  coroutine.uc_link = &caller;
  makecontext(&coroutine, body, 0);
  swapcontext(&caller, &coroutine);
  MAYALIAS(shared, &a);
  NOALIAS(shared, &never);
  shared = &b;
  swapcontext(&caller, &coroutine);
}
