/* A store overwrites the newest block of a site, and leaves the older ones alone. */
#include <stdlib.h>
#include "markers.h"

struct box { struct box *next; int *item; };
static int draft, a, b, c;
static struct box *boxes;

OPAQUE static void fill(struct box *box, int *item) {
  box->item = &draft;
  box->item = item;
}

OPAQUE static struct box *make(int *item) {
  struct box *box = malloc(sizeof *box);
  fill(box, item);
  box->next = boxes;
  return boxes = box;
}

OPAQUE static void *nest(int depth) {
  struct box *box = malloc(sizeof *box);
  box->item = &a;
  if (!depth) return box;
  struct box *inner = nest(depth - 1);
  box->item = &b;
  MAYALIAS(inner->item, &a);
  return box;
}

int main(int argc, char **argv) {
  struct box *previous = NULL;
  for (int i = 0; i < 3; i++) {
    struct box *box = make(&a);
    NOALIAS(box->item, &b);
    if (previous) {
      MAYALIAS(previous->item, &b);
      previous->item = &c;
      MAYALIAS(box->item, &a);
    }
    box->item = &b;
    previous = box;
  }
  for (struct box *box = boxes; box; box = box->next) {
    NOALIAS(box->item, &draft);
    MAYALIAS(box->item, &c);
  }
  nest(argc);
  return 0;
}
