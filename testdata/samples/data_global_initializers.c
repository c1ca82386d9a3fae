/* Initialisers with nesting, offsets, cycles and compound literals. */
#include "markers.h"

struct entry { const char *name; int *value; struct entry *next; };
int numbers[4], lone;
struct entry entries[] = {{"first", &numbers[2], &entries[1]}, {"second", &lone, entries}};
struct { char tag; int **indirect; } outer = {'x', &entries[1].value};
int **literal = (int *[]){&lone, 0};

int main(void) {
  MAYALIAS(entries[0].value, numbers + 2);
  MAYALIAS(entries[0].next->next, entries);
  MAYALIAS(*outer.indirect, &lone);
  MAYALIAS(literal[0], &lone);
  NOALIAS(entries[1].name, &lone);
  NOALIAS(literal[0], numbers);
}
