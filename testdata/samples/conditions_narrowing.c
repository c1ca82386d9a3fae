/* A comparison narrows a pointer, its later loads, and the cell that it came from. */
#include <stdlib.h>
#include "markers.h"

struct node { struct node *next; int *item; };
static int a, b, none;
static int *current, *table[4];
static struct node end;

OPAQUE static void reset(struct node *node) { node->item = &none; }
OPAQUE static void use_current(void) { NOALIAS(current, &none); }

OPAQUE static void reloads(struct node *node, int i) {
  if (node->next->item != &none) {
    NOALIAS(node->next->item, &none);
    reset(node->next);
    MAYALIAS(node->next->item, &none);
  }
  if (table[i] != &none) {
    NOALIAS((void *)table[i], &none);
    MAYALIAS(table[i + 1], &none);
  }
}

int main(int argc, char **argv) {
  struct node *list = &end;
  for (int i = 0; i < 2; i++) {
    struct node *node = malloc(sizeof *node);
    *node = (struct node){list, i ? &none : &a};
    list = node;
  }
  for (struct node *at = list; at != &end && at->item; at = at->next) NOALIAS(at, &end);
  table[argc] = &b, table[argc + 1] = &none;
  reloads(list, argc);

  current = argc > 1 ? &a : &none;
  if (current == &none) current = &b;
  use_current();
  MAYALIAS(current, &b);
  return 0;
}
