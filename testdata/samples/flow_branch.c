/* A branch leaves p1 -> {a, b}, and the next assignment leaves only c. */
#include "markers.h"

int a, b, c, *p1;

OPAQUE void choose(int which) {
  if (which)
    p1 = &a;
  else
    p1 = &b;
  MAYALIAS(p1, &a);
  MAYALIAS(p1, &b);
  p1 = &c;
  NOALIAS(p1, &a);
}

int main(int argc, char **argv) {
  choose(argc - 1);
  choose(argc);
}
