/* Constructors run before main in order of priority, and destructors after it. */
#include "markers.h"

int a, b, c, *state;

__attribute__((constructor(300))) static void second(void) {
  MAYALIAS(state, &a);
  state = &b;
}

__attribute__((constructor(200))) static void first(void) { state = &a; }

__attribute__((destructor)) static void last(void) {
  MAYALIAS(state, &c);
  NOALIAS(state, &b);
}

int main(void) {
  MAYALIAS(state, &b);
  NOALIAS(state, &a);
  state = &c;
}
