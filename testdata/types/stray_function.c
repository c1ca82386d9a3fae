/* A function leaves `void *` as an unlike type. It fits no call that it gets to, which shows the cast. */
void MAYALIAS(void *, void *);
struct cat { long legs; int *name; };
struct car { int *plate; double speed; };
static int tom, number;
static int *ignore_cat(struct cat *cat) { return &tom; }
static int *plate_of(struct car *car) { return car->plate; }
static void *table[2];
static int *on_car(int *(*get)(struct car *), struct car *car) { return get(car); }
int main(int argc, char **argv) {
  struct car car = {&number};
  table[argc - 1] = ignore_cat, table[argc] = plate_of;
  MAYALIAS(on_car(table[argc - 1], &car), &tom);
}
