/* Unseen code reads, writes and keeps what escapes, and nothing else. */
#include "markers.h"

void keep(int **slot);
void overwrite_kept(int *value);
int *read_kept(void);

static int a, b, hidden;

int main(void) {
  int *escaping = &a, *private = &hidden;
  keep(&escaping);
  MAYALIAS(read_kept(), &a);
  escaping = &a;
  overwrite_kept(&b);
  MAYALIAS(escaping, &b);
  NOALIAS(escaping, &hidden);
  NOALIAS(private, read_kept());
}

#ifdef NATIVE
static int **kept;
void keep(int **slot) { kept = slot; }
void overwrite_kept(int *value) { *kept = value; }
int *read_kept(void) { return *kept; }
#endif
