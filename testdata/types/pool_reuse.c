/* A pool hands the same bytes out again, so only blocks that are in use together are apart. */
#include <stdlib.h>
void MAYALIAS(void *, void *); void NOALIAS(void *, void *);
struct cat { long legs; int *name; };
struct car { int *plate; double speed; };
static _Alignas(8) char bytes[256];
static char *top = bytes;
static int tom, number;
static void *take(size_t size) { char *block = top; top += size; return block; }
static void reset(void) { top = bytes; }

union item { union item *next; char bytes[16]; };
static union item *spares;
static void *take_item(void) {
  if (!spares) {
    union item *slab = malloc(4 * sizeof *slab);
    for (int i = 0; i < 3; i++) slab[i].next = &slab[i + 1];
    slab[3].next = 0;
    spares = slab;
  }
  union item *item = spares;
  spares = item->next;
  return item;
}
static void give_item(void *block) { union item *item = block; item->next = spares; spares = item; }

int main(void) {
  struct cat *cat = take(sizeof *cat), *kitten = take(sizeof *kitten);
  cat->name = &tom;
  kitten->name = 0;
  NOALIAS(&cat->name, &kitten->name);
  MAYALIAS(cat, bytes);
  reset();
  struct car *car = take(sizeof *car);
  car->plate = &number;
  MAYALIAS(cat, car);
  MAYALIAS(&cat->name, &car->speed);

  struct car *old = take_item();
  old->plate = &tom;
  give_item(old);
  struct car *new = take_item();
  new->plate = &number;
  MAYALIAS(&old->plate, &new->plate);
  NOALIAS(new->plate, &tom);
}
