/* A struct that is laid over an array is joined with all its elements. */
// clang: -fno-strict-aliasing
void MAYALIAS(void*,void*);
#include <stdlib.h>
#ifndef N
#define N 70
#endif
static int a, b;
struct cell { long key; int *value; };
struct table { struct cell cells[N + 2]; };
struct view { double skip[2 * N + 1]; int *last; };
static void set(struct table *t, int i) { t->cells[i].value = &a; }
static int *run(void *p, int i) {
  ((struct view *)p)->last = &b;
  set(p, i);
  return ((struct view *)p)->last;
}
int main(int argc, char **argv) { MAYALIAS(run(malloc(sizeof(struct table)), N - 1 + argc), &a); }
