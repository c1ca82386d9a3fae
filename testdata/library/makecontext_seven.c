/* makecontext passes any number of arguments. */
#define _GNU_SOURCE
#include <ucontext.h>
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
static int a; static void *seen;
static ucontext_t home, co; static char stack[65536];
static void body(long p, long q, long r, long s, long t, long u, void *v) { seen = v; }
int main(void) {
  getcontext(&co); co.uc_stack.ss_sp = stack; co.uc_stack.ss_size = sizeof stack; co.uc_link = &home;
  makecontext(&co, (void (*)(void))body, 7, 1L, 2L, 3L, 4L, 5L, 6L, &a);
  swapcontext(&home, &co);
  MAYALIAS(seen, &a);
}
