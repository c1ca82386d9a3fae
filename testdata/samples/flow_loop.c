/* A loop moves a pointee one step along a chain each time round. */
#include "markers.h"

int a, b, c, *first = &a, *second = &b;

int main(int argc, char **argv) {
  for (int i = 0; i <= argc; i++) {
    first = second;
    second = &c;
  }
  MAYALIAS(first, &c);
  NOALIAS(second, &a);
}
