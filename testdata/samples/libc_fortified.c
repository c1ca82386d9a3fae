/* The checked spellings that _FORTIFY_SOURCE calls. */
#include <stddef.h>

#include "markers.h"

void *__memcpy_chk(void *, const void *, size_t, size_t);
char *__strcpy_chk(char *, const char *, size_t);

struct pair { int *x, *y; };
int a, b;

OPAQUE void copy(struct pair *to, const struct pair *from, size_t room) {
  __memcpy_chk(to, from, sizeof *to, room);
}

int main(int argc, char **argv) {
  struct pair source = {&a, &b}, target = {&b, &a};
  copy(&target, &source, sizeof target);
  MAYALIAS(target.y, &b);
  NOALIAS(target.y, &a);
  char text[8];
  MAYALIAS(__strcpy_chk(text, "x", argc + 7), text);
}
