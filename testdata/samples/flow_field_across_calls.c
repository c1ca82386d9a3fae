/* A callee's store to one field is strong, and leaves the other alone. */
#include "markers.h"

struct pair { int *first, *second; };
int a, b, c;

OPAQUE void set_second(struct pair *pair) { pair->second = &c; }

int main(void) {
  struct pair pair;
  pair.first = &a;
  pair.second = &b;
  set_second(&pair);
  MAYALIAS(pair.first, &a);
  MAYALIAS(pair.second, &c);
  NOALIAS(pair.second, &b);
}
