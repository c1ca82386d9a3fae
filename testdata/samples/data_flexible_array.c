/* A last member runs on past its struct, declared as [] or as [1]. */
#include <stdlib.h>

#include "markers.h"

struct modern { int *owner; int *items[]; };
struct classic { int *owner; int *items[1]; };
int owner, item;

int main(int argc, char **argv) {
  struct modern *modern = malloc(sizeof *modern + 8 * sizeof(int *));
  modern->owner = &owner;
  modern->items[argc + 4] = &item;
  MAYALIAS(modern->items[5], &item);
  NOALIAS(modern->owner, &item);

  struct classic *classic = malloc(sizeof *classic + 8 * sizeof(int *));
  classic->owner = &owner;
  classic->items[argc + 4] = &item;
  MAYALIAS(((int **)(classic + 1))[4], &item);
  NOALIAS(classic->owner, &item);
}
