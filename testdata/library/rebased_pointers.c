/* A difference between two blocks moves a pointer from one to the other. A length does not. */
#include <stdlib.h>
#include <string.h>
void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);

struct stack { long *base, *top; };

__attribute__((noinline)) static void move(struct stack *stack, long *to) {
  stack->top += to - stack->base;
  stack->base = to;
}

int main(int argc, char **argv) {
  struct stack stack = {malloc(64)};
  stack.top = stack.base + 2;
  long *larger = malloc(128);
  move(&stack, larger);
  MAYALIAS(stack.top, larger + 2);

  long *largest = malloc(256), shift = largest - larger, *cursor = larger + 1;
  if (argc) cursor += shift;
  MAYALIAS(cursor, largest + 1);

  char text[] = "a b", copy[8], *end = strchr(text, ' ');
  NOALIAS(copy + (end - text), text);
  return 0;
}
