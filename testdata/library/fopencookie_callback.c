/* A cookie stream's write callback runs inside fflush, not inside fopencookie. */
#define _GNU_SOURCE
#include <stdio.h>
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
static int a, b, *g;
static ssize_t put(void *c, const char *s, size_t n) { g = &b; return n; }
int main(void) {
  FILE *f = fopencookie(0, "w", (cookie_io_functions_t){.write = put});
  g = &a;
  fputs("x", f);
  fflush(f);
  MAYALIAS(g, &b);
}
