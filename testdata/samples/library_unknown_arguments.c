/* Arguments may be each other, or anything that the library gave out. */
#include "markers.h"

static int given, hidden;
int *exported;

int *give(void) { return &given; }

void take(int *x, int *y, void (*callback)(void)) {
  MAYALIAS(x, y);
  MAYALIAS(x, &given);
  NOALIAS(x, &hidden);
  exported = 0;
  callback();
  MAYALIAS(exported, &given);
}

#ifdef NATIVE
static void set_exported(void) { exported = give(); }
int main(void) { take(give(), give(), set_exported); }
#endif
