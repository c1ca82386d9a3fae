/* A callee that only sometimes stores keeps the old pointee alive. */
#include "markers.h"

int a, b, *global;

OPAQUE void perhaps(int really) {
  if (really) global = &b;
}

int main(int argc, char **argv) {
  global = &a;
  perhaps(argc > 1);
  MAYALIAS(global, &a);
}
