/* A pointer one past the end of an array walks back into it, wherever the array lies. */
#include <stdlib.h>

void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);

static int a, b, unrelated;
static int *table[3] = {&a, &a, &a};
static struct { int *before, *items[2], *after; } holder = {&unrelated, {&b, &b}, &unrelated};

int main(void) {
  int *from_table = (table + 3)[-1 - rand() % 3];
  int *from_member = (holder.items + 2)[-1 - rand() % 2];
  MAYALIAS(from_table, &a);
  MAYALIAS(from_member, &b);
  NOALIAS(from_table, &unrelated);
  return 0;
}
