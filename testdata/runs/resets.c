/* Pools that share a cursor, count in words, grow downwards or hand out elements, all reset many times. */
#include <stdlib.h>
#include <string.h>
struct arena { char *cur, *end; struct chunk *all; };
struct chunk { struct chunk *next; };
struct pair { int *l, *r; };
struct big { int *p[60]; };
static struct arena A; int a, b;
static void grow(struct arena *x) { struct chunk *c = malloc(8192); c->next = x->all; x->all = c; x->cur = (char *)(c + 2); x->end = (char *)c + 8192; }
static void *take(struct arena *x, size_t n) { n = (n + 7) & ~7ul; if ((size_t)(x->end - x->cur) < n) grow(x); void *p = x->cur; x->cur += n; return p; }
static void *take2(struct arena *x, size_t c, size_t s) { size_t n = c * s; if ((size_t)(x->end - x->cur) < n) grow(x); void *p = x->cur; x->cur += n; memset(p, 0, n); return p; }
static long words[4096], *top = words + 4096;
static void *down(int n) { top -= n; return top; }
static struct big bigs[32]; static int used;
static struct big *next_big(void) { return &bigs[used++]; }
static long w2[9000], *wc = w2;
static void *up(int n) { long *p = wc; wc += n; return p; }
int main(int c, char **v) {
  for (int r = 0; r < 6; r++) {
    if (A.all) A.cur = (char *)(A.all + 2);
    top = words + 4096; used = 0; wc = w2;
    for (int i = 0; i < 5; i++) {
      char *s = take(&A, 5 + 37 * r + i); for (int k = 0; k < 5 + 37 * r + i; k++) s[k] = 1;
      struct pair *p = take2(&A, 1 + r, sizeof *p); for (int k = 0; k <= r; k++) p[k].r = &a;
      struct pair *q = take(&A, sizeof *q); q->r = &b; *q->r += *p->r;
      int **d = down(3 + 9 * (5 - r)); for (int k = 0; k < 3 + 9 * (5 - r); k++) d[k] = &a;
      struct pair *e = down(2); e->r = &b;
      struct big *g = next_big(); g->p[59] = &a; struct big *h = next_big(); h->p[c * 40] = &b;
      int **u = up(3 + 20 * r); for (int k = 0; k < 3 + 20 * r; k++) u[k] = &a;
      struct pair *x = up(2); x->r = &b;
    }
  }
}
