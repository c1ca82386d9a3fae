/* An edge that no value can take is dead, and no other is. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>
#include "markers.h"

struct link { long id; int value; };
static int a, b, verbose, level = 3, counted;
static struct { int depth, trace; } options = {2, 0};
static void (*hook)(int **);
int optind = 1;

OPAQUE static int *either(int *given, int *fallback) { return given ? given : fallback; }
OPAQUE static void count(int *counter) { ++*counter; }

int main(int argc, char **argv) {
  NOALIAS(either(&a, &b), &b);
  NOALIAS(hook ? &b : &a, &b);
  int *chosen = &a;
  if (verbose || options.trace || level < 2) chosen = &b;
  NOALIAS(chosen, &b);
  count(&counted);
  MAYALIAS(counted ? &b : &a, &b);

  /* None of these is null, though each comes from it or from zeroed memory. */
  struct link *volatile nothing = NULL;
  MAYALIAS(either(&nothing->value, &a) == &a ? &a : &b, &b);
  MAYALIAS((void *)((uintptr_t)nothing | 1) ? &b : &a, &b);
  MAYALIAS((void *)(intptr_t)level ? &b : &a, &b);
  /* And these are, though they come from an address. */
  volatile uintptr_t bits = (uintptr_t)&a;
  MAYALIAS((void *)(bits ^ bits) ? &a : &b, &b);
  int *tagged = (int *)(bits | (uintptr_t)1 << 63);
  if (tagged != &a) MAYALIAS((int *)((uintptr_t)tagged & ~((uintptr_t)1 << 63)), &a);

  char *words[] = {"sample", "-x", NULL};
  getopt(2, words, "x");
  MAYALIAS(optind == 2 ? &b : &a, &b);
  return 0;
}
