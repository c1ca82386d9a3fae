/* A pointer at an offset that is not a multiple of its size. */
#include "markers.h"

struct __attribute__((packed)) record { char tag; int *first; short gap; int *second; };
int a, b, other;

OPAQUE void copy(struct record *to, const struct record *from) { *to = *from; }

int main(void) {
  struct record original, duplicate;
  original.first = &a;
  original.second = &b;
  copy(&duplicate, &original);
  MAYALIAS(duplicate.first, &a);
  MAYALIAS(duplicate.second, &b);
  NOALIAS(duplicate.second, &other);
}
