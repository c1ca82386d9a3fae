/* Two strong updates through pointers exchange their pointees. */
#include "markers.h"

int a, b;

OPAQUE void swap(int **x, int **y) {
  int *old = *x;
  *x = *y;
  *y = old;
}

int main(void) {
  int *p = &a, *q = &b;
  swap(&p, &q);
  MAYALIAS(p, &b);
  NOALIAS(q, &b);
}
