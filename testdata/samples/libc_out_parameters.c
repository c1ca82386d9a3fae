/* Pointers that come back through an argument, which may be null. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "markers.h"

OPAQUE long parse(const char *text, char **end) { return strtol(text, end, 10); }

int main(void) {
  char number[] = "12,x", list[] = "a,b", *end = list;
  parse(number, NULL);
  strtod(number, &end);
  MAYALIAS(end, number + 2);
  NOALIAS(end, list);
  parse(list, &end);
  MAYALIAS(end, list);

  char *rest = list;
  MAYALIAS(strsep(&rest, ","), list);
  MAYALIAS(rest, list + 2);

  char *made;
  if (asprintf(&made, "%s", list) < 0) return 1;
  MAYALIAS(made, strchr(made, 'a'));
  NOALIAS(made, list);
}
