/* tsearch and hsearch keep the program's pointers. */
#include <search.h>

#include "markers.h"

int a, b, other;

static int compare(const void *left, const void *right) { return left != right; }

int main(void) {
  void *root = 0;
  tsearch(&a, &root, compare);
  int *key = *(int **)tfind(&a, &root, compare);
  MAYALIAS(key, &a);
  NOALIAS(key, &other);

  hcreate(4);
  hsearch((ENTRY){"name", &b}, ENTER);
  void *data = hsearch((ENTRY){"name", 0}, FIND)->data;
  MAYALIAS(data, &b);
  NOALIAS(data, &a);
}
