/* Each allocating call has its own object, also through a pointer to malloc. */
#include <stdlib.h>
#include <string.h>

#include "markers.h"

int a, b;
void *(*volatile allocate)(size_t) = malloc;

int main(void) {
  int **zeroed = calloc(2, sizeof *zeroed), **indirect = allocate(sizeof *indirect);
  void *aligned;
  if (posix_memalign(&aligned, 64, 64)) return 1;
  *zeroed = &a;
  *indirect = &b;
  *(int **)aligned = &b;
  MAYALIAS(*indirect, &b);
  MAYALIAS(*(int **)aligned, &b);
  NOALIAS(*zeroed, &b);
  NOALIAS(aligned, indirect);
  NOALIAS(strdup("one"), strdup("two"));
}
