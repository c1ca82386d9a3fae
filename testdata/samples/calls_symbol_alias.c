/* Other names for a function and for a variable. */
#include "markers.h"

int a, b, *variable = &a;
extern int *same_variable __attribute__((alias("variable")));

OPAQUE void set(int *p) { variable = p; }
void same_set(int *) __attribute__((alias("set")));

int main(void) {
  MAYALIAS(same_variable, &a);
  same_set(&b);
  MAYALIAS(same_variable, &b);
  NOALIAS(same_variable, &a);
}
