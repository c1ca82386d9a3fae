/* Two pointers with the same pointees overall never meet in one context. */
#include "markers.h"

int a, b;

OPAQUE void compare(int *x, int *y) { NOALIAS(x, y); }

int main(void) {
  compare(&a, &b);
  compare(&b, &a);
}
