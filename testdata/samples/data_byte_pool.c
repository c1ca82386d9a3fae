/* Structs carved from a static array of bytes. */
#include <stddef.h>

#include "markers.h"

struct node { struct node *next; int *item; };
static _Alignas(16) char pool[256];
static size_t used;
int a, b, c;

OPAQUE void *take(size_t size) {
  void *block = pool + used;
  used += size;
  return block;
}

int main(void) {
  struct node *first = take(sizeof *first), *second = take(sizeof *second);
  first->item = &a;
  first->next = second;
  second->item = &b;
  MAYALIAS(first->item, &a);
  MAYALIAS(first->next->item, &b);
  MAYALIAS(second, pool + sizeof *first);
  NOALIAS(first->item, &c);
}
