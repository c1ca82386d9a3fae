/* Members of a union share cells, whatever their types. */
#include <stdint.h>

#include "markers.h"

union value { int *pointer; uintptr_t bits; struct { char *head; int *tail; } pair; };
int a, b;

OPAQUE void set_bits(union value *value, int *p) { value->bits = (uintptr_t)p; }

int main(void) {
  union value value;
  value.pair.tail = &b;
  set_bits(&value, &a);
  MAYALIAS(value.pointer, &a);
  MAYALIAS(value.pair.head, &a);
  NOALIAS(value.pair.tail, &a);
}
