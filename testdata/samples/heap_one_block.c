/* A site that runs once is one block, wherever its address is kept. Others only look like one. */
#include <setjmp.h>
#include <stdlib.h>
#include "markers.h"

static int a, b;
static int **only, **latest, **first;
static jmp_buf retry;

OPAQUE static void set_up(void) { only = malloc(sizeof *only); }

OPAQUE static void renew(void) {
  latest = malloc(sizeof *latest);
  if (!first) first = latest;
  *latest = first == latest ? &a : &b;
}

int main(void) {
  set_up();
  *only = &a;
  *only = &b;
  NOALIAS(*only, &a);

  setjmp(retry);
  renew();
  if (first == latest) longjmp(retry, 1);
  *latest = &b;
  MAYALIAS(*first, &a);
  return 0;
}
