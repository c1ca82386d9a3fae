/* Whole, partial and unknown lengths. */
#include <string.h>

#include "markers.h"

struct triple { int *x, *y, *z; };
int a, b, c, old;

OPAQUE void copy_some(void *to, const void *from, size_t size) { memcpy(to, from, size); }

int main(int argc, char **argv) {
  struct triple source = {&a, &b, &c};
  struct triple whole = {&old, &old, &old}, part = whole, some = whole;
  memcpy(&whole, &source, sizeof source);
  MAYALIAS(whole.z, &c);
  NOALIAS(whole.z, &a);
  NOALIAS(whole.z, &old);

  memcpy(&part, &source.y, 2 * sizeof(int *));
  MAYALIAS(part.x, &b);
  MAYALIAS(part.z, &old);
  NOALIAS(part.z, &c);

  copy_some(&some, &source, (argc + 1) * sizeof(int *));
  MAYALIAS(some.y, &b);
  MAYALIAS(some.z, &old);
  NOALIAS(some.y, &a);
}
