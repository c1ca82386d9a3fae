/* Two functions call each other, and each ends the recursion its own way. */
#include "markers.h"

int a, b, c, *last = &c;

void odd(int n);

OPAQUE void even(int n) {
  if (n) odd(n - 1); else last = &a;
}

OPAQUE void odd(int n) {
  if (n) even(n - 1); else last = &b;
}

int main(int argc, char **argv) {
  even(argc + 2);
  MAYALIAS(last, &b);
  NOALIAS(last, &c);
}
