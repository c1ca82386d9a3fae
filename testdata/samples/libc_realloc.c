/* A grown block keeps its contents, field by field. */
#include <stdlib.h>

#include "markers.h"

struct pair { int *key, *value; };
int key, value, other;

OPAQUE void *grow(void *block, size_t size) {
  block = realloc(block, size);
  if (!block) abort();
  return block;
}

int main(void) {
  struct pair *pairs = grow(NULL, sizeof *pairs);
  int **others = grow(NULL, sizeof *others);
  *others = &other;
  *pairs = (struct pair){&key, &value};
  pairs = grow(pairs, 100000 * sizeof *pairs);
  MAYALIAS(pairs->value, &value);
  NOALIAS(pairs->value, &key);
  NOALIAS(pairs->key, &other);
}
