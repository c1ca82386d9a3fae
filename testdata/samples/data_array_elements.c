/* A store to one element does not kill another's pointee. */
#include "markers.h"

int a, b, c, *table[4];

OPAQUE void put(int index, int *value) { table[index] = value; }

int main(void) {
  put(0, &a);
  put(1, &b);
  table[2] = &b;
  MAYALIAS(table[0], &a);
  for (int **p = table; p < table + 3; p++) {
    MAYALIAS(*p, &b);
    NOALIAS(*p, &c);
  }
}
