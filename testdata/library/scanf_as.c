/* In C89 mode with _GNU_SOURCE, %as allocates, as %ms does. */
// clang: -std=gnu89
#define _GNU_SOURCE
#include <stdio.h>
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
int main(void) {
  char *s = 0;
  sscanf("hi", "%as", &s);
  MAYALIAS(s, s);
  return 0;
}
