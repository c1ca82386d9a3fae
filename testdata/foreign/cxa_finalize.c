/* __cxa_finalize(NULL) runs the exit handlers. */
#define _GNU_SOURCE
#include <stdlib.h>
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
void __cxa_finalize(void *);
static int a, b, *g = &a;
static void handler(void) { g = &b; }
int main(void) {
  atexit(handler);
  __cxa_finalize(0);
  MAYALIAS(g, &b);
}
