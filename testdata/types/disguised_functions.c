/* A function that passes through `void *` comes back as its own type or a like one, and not as any other. */
void MAYALIAS(void *, void *); void NOALIAS(void *, void *);
struct cat { long legs; int *name; };
struct car { int *plate; double speed; };
static int tom, number;
static int *name_of(struct cat *cat) { return cat->name; }
static int *plate_of(struct car *car) { return &number; }
static void *table[2];
static int *on_cat(int *(*get)(struct cat *), struct cat *cat) { return get(cat); }
static int *on_car(int *(*get)(struct car *), struct car *car) { return get(car); }
static int *on_any(int *(*get)(void *), void *any) { return get(any); }
int main(int argc, char **argv) {
  struct cat cat = {4, &tom};
  struct car car = {&number};
  table[argc - 1] = name_of, table[argc] = plate_of;
  MAYALIAS(on_cat(table[argc - 1], &cat), &tom);
  NOALIAS(on_cat(table[argc - 1], &cat), &number);
  MAYALIAS(on_car(table[argc], &car), &number);
  MAYALIAS(on_any(table[argc - 1], &cat), &tom);
}
