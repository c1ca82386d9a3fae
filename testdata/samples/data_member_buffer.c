/* Walking a character buffer in a struct leaves the fields around it apart. */
#include "markers.h"

struct file { int *before; char buffer[32]; int *after; };
int a, b;

OPAQUE void blank(char *text, int length) {
  while (length--) *text++ = ' ';
}

int main(void) {
  struct file file;
  file.before = &a;
  file.after = &b;
  blank(file.buffer, 32);
  MAYALIAS(file.before, &a);
  NOALIAS(file.before, &b);
  NOALIAS(file.after, &a);
}
