/* Loops that copy and swap single bytes carry pointers. */
#include <stddef.h>

#include "markers.h"

struct pair { int *x, *y; };
int a, b, c, other;

OPAQUE void copy_bytes(void *to, const void *from, size_t size) {
  for (size_t i = 0; i < size; i++) ((char *)to)[i] = ((const char *)from)[i];
}

OPAQUE void swap_bytes(unsigned char *left, unsigned char *right, size_t size) {
  while (size--) {
    unsigned char byte = *left;
    *left++ = *right;
    *right++ = byte;
  }
}

int main(void) {
  struct pair source = {&a, &b}, target;
  copy_bytes(&target, &source, sizeof source);
  MAYALIAS(target.x, &a);
  MAYALIAS(target.y, &b);
  NOALIAS(target.y, &other);

  int *p = &a, *q = &c;
  swap_bytes((unsigned char *)&p, (unsigned char *)&q, sizeof p);
  MAYALIAS(p, &c);
  NOALIAS(p, &b);
}
