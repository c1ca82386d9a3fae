/* setjmp gives zero when it is called, and never after a longjmp. */
#include <setjmp.h>
#include "markers.h"

static int before, during, after;
static int *volatile stage;
static jmp_buf failure;

OPAQUE static void work(void) {
  stage = &during;
  longjmp(failure, 0);
}

int main(void) {
  stage = &before;
  int status = setjmp(failure);
  if (status == 0) {
    NOALIAS(stage, &during);
    work();
    stage = &after;
  } else {
    NOALIAS(stage, &before);
    MAYALIAS(stage, &during);
  }
  return 0;
}
