/* Rounding up into a buffer, and down to the header of a block. */
#include <stdint.h>
#include <stdlib.h>

#include "markers.h"

struct page { int *owner; char data[56]; };
int a, b;

OPAQUE void *round_up(void *p) { return (void *)(((uintptr_t)p + 31) & ~(uintptr_t)31); }
OPAQUE struct page *page_of(void *p) { return (void *)((uintptr_t)p & ~(uintptr_t)63); }

int main(int argc, char **argv) {
  char *raw = malloc(128);
  *(int **)round_up(raw) = &a;
  MAYALIAS(*(int **)round_up(raw), &a);

  struct page *page = aligned_alloc(64, sizeof *page);
  page->owner = &b;
  MAYALIAS(page_of(&page->data[argc + 30]), page);
  MAYALIAS(page_of(&page->data[40])->owner, &b);
  NOALIAS(page_of(&page->data[40])->owner, &a);
}
