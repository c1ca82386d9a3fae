/* A variable that another module defines holds whatever has escaped. */
#include "markers.h"

extern int *foreign;
int *read_foreign(void);

static int a, hidden;

int main(void) {
  foreign = &a;
  MAYALIAS(read_foreign(), &a);
  MAYALIAS(foreign, &a);
  NOALIAS(foreign, &hidden);
}

#ifdef NATIVE
int *foreign;
int *read_foreign(void) { return foreign; }
#endif
