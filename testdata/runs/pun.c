/* Reads one struct as another, with nothing to show that it is meant. */
#include <stdlib.h>

struct cat { long legs; int *name; };
struct car { double speed; int *plate; };
int tom, number;

static int read_plate(void *thing) {
  struct car *car = thing;
  return *car->plate;
}

int main(int argc, char **argv) {
  struct cat *cat = malloc(sizeof *cat);
  struct car *car = malloc(sizeof *car);
  cat->name = &tom;
  car->plate = &number;
  void *things[] = {car, cat};
  return read_plate(things[argc]);
}
