/* A table of structs keeps its two columns of functions apart. */
#include "markers.h"

typedef int *(*getter)(void);
int a, b, c;

OPAQUE int *get_a(void) { return &a; }
OPAQUE int *get_b(void) { return &b; }
OPAQUE int *get_c(void) { return &c; }

static const struct { getter open, close; } table[] = {{get_a, get_c}, {get_b, get_c}};

int main(int argc, char **argv) {
  for (int i = 0; i <= argc; i++) {
    int *opened = table[i].open();
    MAYALIAS(opened, &a);
    MAYALIAS(opened, &b);
    NOALIAS(opened, &c);
  }
}
