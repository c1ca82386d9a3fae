/* A store at a variable index adds to every element. */
#include "markers.h"

int a, b, *table[2] = {&a, &a};

int main(int argc, char **argv) {
  table[argc] = &b;
  MAYALIAS(table[0], &a);
  MAYALIAS(table[1], &b);
}
