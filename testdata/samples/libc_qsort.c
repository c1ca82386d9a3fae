/* qsort moves whole elements, and it and bsearch pass them to the comparison. */
#include <stdlib.h>

#include "markers.h"

struct entry { int *key, *value; };
int low = 1, high = 2, first, second;
const struct entry *last_compared;

static int compare(const void *left, const void *right) {
  const struct entry *x = left, *y = last_compared = right;
  MAYALIAS(y->key, &low);
  NOALIAS(y->key, &first);
  return *x->key - *y->key;
}

int main(void) {
  struct entry *entries = malloc(2 * sizeof *entries), wanted = {&low};
  entries[0] = (struct entry){&high, &first};
  entries[1] = (struct entry){&low, &second};
  qsort(entries, 2, sizeof *entries, compare);
  MAYALIAS(entries[0].value, &second);
  NOALIAS(entries[0].value, &low);

  struct entry *found = bsearch(&wanted, entries, 2, sizeof *entries, compare);
  MAYALIAS(found->value, &second);
  MAYALIAS(last_compared, entries);
  NOALIAS(found, &wanted);
}
