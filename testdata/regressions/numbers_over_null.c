/* A word that starts as text or a narrow number, or gains bits by arithmetic, is not null. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
void MAYALIAS(void *, void *);
void NOALIAS(void *, void *);
#define OPAQUE __attribute__((noinline))
union word { void *p; unsigned char low; short half; int number; long whole; float real; char text[8]; };
static int a, b;
union word low = {.low = 1}, text = {.text = "ab"}, real = {.real = 1}, zero;
union word table[3] = {{.whole = 1}, {.whole = 2}, {.p = 0}};
struct named { int *owner; union word name; };
const struct named constant = {&a, {.text = "ab"}};
OPAQUE int *pick(const union word *w) { return w->p ? &a : &b; }
OPAQUE void flip(union word *w) { w->half ^= 4; }
OPAQUE void invert(union word *w) { w->number = ~w->number; }
OPAQUE void count(union word *w) { w->low++; }
OPAQUE void tag(union word *w) { w->p = (void *)((uintptr_t)w->p | (uintptr_t)1 << (8 * sizeof w - 1)); }
OPAQUE void lock(union word *w) { __atomic_fetch_or(&w->low, 1, __ATOMIC_RELAXED); }
OPAQUE void set_byte(void *w) { *(char *)w |= 2; }
int main(int argc, char **argv) {
  MAYALIAS(pick(&low), &a);
  MAYALIAS(pick(&text), &a);
  MAYALIAS(pick(&real), &a);
  MAYALIAS(pick(&table[1]), &a);
  MAYALIAS(pick(&constant.name), &a);
  NOALIAS(pick(&zero), &a);
  NOALIAS(pick(&table[2]), &a);

  union word w[6] = {0}, *heap = calloc(4, sizeof *heap);
  flip(&w[0]), invert(&w[1]), count(&w[2]), tag(&w[3]), lock(&w[4]), flip(&heap[argc]);
  MAYALIAS(pick(&w[0]), &a);
  MAYALIAS(pick(&w[1]), &a);
  MAYALIAS(pick(&w[2]), &a);
  MAYALIAS(pick(&w[3]), &a);
  MAYALIAS(pick(&w[4]), &a);
  MAYALIAS(pick(&heap[argc]), &a);

  struct node { int *data; struct node *next; } *nodes = calloc(4, sizeof *nodes), one = {0};
  set_byte(&one.next), set_byte(&nodes[argc].next);
  MAYALIAS(one.next ? &a : &b, &a);
  MAYALIAS(nodes[argc].next ? &a : &b, &a);

  union word copied = {0};
  memcpy(&copied, argv[0], 2);
  MAYALIAS(pick(&copied), &a);
}
