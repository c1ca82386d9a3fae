/* Constant arguments decide branches, indices and lengths, also when they are passed on. */
#include <stdbool.h>
#include <string.h>
#include "markers.h"

enum side { LEFT, RIGHT = 4, BOTH };
static int a, b, c;
static int *grid[3][2] = {{&a, &a}, {&b, &b}, {&c, &c}};

OPAQUE static int *choose(bool first) { return first ? &a : &b; }
OPAQUE static int *unless(unsigned char flags) { return choose(!(flags & 0x80)); }
OPAQUE static int *below(unsigned limit) { return limit < 10 ? &a : &b; }
OPAQUE static int *at(int **items, int index) { return items[index + 1]; }
OPAQUE static void clear(void *memory, size_t size) { memset(memory, 0, size); }
OPAQUE static int *descend(int depth, bool first) { return depth ? descend(depth - 1, first) : choose(first); }

OPAQUE static int *side(enum side side) {
  switch (side) {
  case LEFT: return &a;
  case RIGHT: case BOTH: return &b;
  default: return &c;
  }
}

int main(int argc, char **argv) {
  NOALIAS(choose(true), choose(false));
  MAYALIAS(choose(argc), &a);
  NOALIAS(unless(0x81), &a);
  MAYALIAS(below(-1), &b);
  NOALIAS(below(9), &b);
  NOALIAS(side(LEFT), side(BOTH));
  MAYALIAS(side(7), &c);
  NOALIAS(descend(argc, true), &b);

  int *items[] = {&a, &b, &c};
  NOALIAS(at(items, 0), at(items, 1));
  MAYALIAS(at(items, -1), &a);
  clear(items, sizeof *items);
  NOALIAS(items[0], &a);
  MAYALIAS(items[1], &b);

  NOALIAS(grid[1][argc], &c);
  MAYALIAS(&grid[1][argc + 1], &grid[2][0]);
  int **flat = grid[0];
  MAYALIAS(flat[argc + 4], &c);
  return 0;
}
