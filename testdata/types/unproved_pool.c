/* These pools get no blocks of their own. An address left over from one use may still equal any in the next. */
#include <stdlib.h>
void MAYALIAS(void *, void *); void NOALIAS(void *, void *);
struct cat { long legs; int *name; };
struct car { int *plate; double speed; };

static struct header { size_t bin; struct header *next; } *bins[4];
static void *take(size_t size) {
  size_t bin = size / 64;
  struct header *header = bins[bin];
  if (header) bins[bin] = header->next;
  else header = malloc(sizeof *header + 64 * (bin + 1)), header->bin = bin;
  return header + 1;
}
static void give(void *block) {
  struct header *header = (struct header *)block - 1;
  header->next = bins[header->bin], bins[header->bin] = header;
}

static _Alignas(8) char stack[64];
static char *top = stack;
static void *push(size_t size) { char *block = top; top += size; return block; }

int main(void) {
  struct cat *cat = take(sizeof *cat);
  int **name = &cat->name;
  *name = 0;
  give(cat);
  struct car *car = take(sizeof *car);
  car->speed = 1;
  MAYALIAS(name, &car->speed);

  cat = push(sizeof *cat);
  name = &cat->name;
  *name = 0;
  top = (char *)cat;
  car = push(sizeof *car);
  car->speed = 1;
  MAYALIAS(name, &car->speed);
}
