/* Variable-length arrays and alloca in a loop stand for many cells. */
#include <alloca.h>

#include "markers.h"

struct pair { int *left, *right; };
int a, b;

int main(int argc, char **argv) {
  struct pair pairs[argc + 2];
  pairs[0].left = &a;
  pairs[argc].left = &b;
  pairs[argc].right = &b;
  MAYALIAS(pairs[0].left, &a);
  NOALIAS(pairs[1].right, &a);

  int **older = 0;
  for (int i = 0; i <= argc; i++) {
    int **slot = alloca(sizeof *slot);
    *slot = &b;
    if (older) MAYALIAS(*older, &a);
    *slot = &a;
    older = slot;
  }
}
