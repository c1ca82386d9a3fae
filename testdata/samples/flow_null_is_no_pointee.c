/* A pointer that is null or one cell still updates that cell strongly. */
#include "markers.h"

int a, b, *cell = &a;

int main(int argc, char **argv) {
  int **p = argc ? &cell : 0;
  *p = &b;
  MAYALIAS(cell, &b);
  NOALIAS(cell, &a);
}
