/* A store through a pointer with two pointees kills neither. */
#include "markers.h"

int a, b, c, *p = &a, *q = &b;

int main(int argc, char **argv) {
  int **either = argc > 1 ? &p : &q;
  *either = &c;
  MAYALIAS(p, &a);
  MAYALIAS(q, &c);
  NOALIAS(p, &b);
}
