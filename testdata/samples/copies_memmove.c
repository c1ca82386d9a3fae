/* Overlapping ranges of a struct and of an array, whole and of unknown length. */
#include <string.h>

#include "markers.h"

struct triple { int *x, *y, *z; };
int a, b, c, other;

int main(int argc, char **argv) {
  struct triple triple = {&a, &b, &c};
  memmove(&triple.y, &triple.x, 2 * sizeof(int *));
  MAYALIAS(triple.y, &a);
  MAYALIAS(triple.z, &b);
  NOALIAS(triple.z, &a);

  int *queue[3] = {&a, &b, &c};
  memmove(queue, queue + 1, (argc + 1) * sizeof(int *));
  MAYALIAS(queue[1], &c);
  NOALIAS(queue[1], &other);
}
