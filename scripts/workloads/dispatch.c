/* A small stack machine whose calls go through tables, heap objects, a union and libc. */
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct machine;
typedef void operation(struct machine *);

struct word {
  struct word *next;
  char name[8];
  enum { BUILTIN, UNARY } kind;
  union { operation *builtin; int (*unary)(int); } code;
};

struct machine {
  int stack[16], depth;
  struct word *words;
  void *(*allocate)(size_t);
  operation *on_error;
  jmp_buf recover;
};

static void give_up(struct machine *m) { longjmp(m->recover, 1); }
static void push_zero(struct machine *m) { m->stack[m->depth++] = 0; }

static int pop(struct machine *m) {
  if (!m->depth) m->on_error(m);
  return m->stack[--m->depth];
}

static void push(struct machine *m, int value) { m->stack[m->depth++] = value; }
static void add(struct machine *m) { push(m, pop(m) + pop(m)); }
static void print(struct machine *m) { printf("%d\n", pop(m)); }
static void lenient(struct machine *m) { m->on_error = push_zero; }
static int negate(int value) { return -value; }

static int ascending(int left, int right) { return left - right; }
static int (*order)(int, int);
static int compare(const void *left, const void *right) { return order(*(const int *)left, *(const int *)right); }

static void sort(struct machine *m) {
  order = ascending;
  qsort(m->stack, m->depth, sizeof *m->stack, compare);
}

static const struct word initial[] = {
    {NULL, "+", BUILTIN, {add}},
    {NULL, ".", BUILTIN, {print}},
    {NULL, "sort", BUILTIN, {sort}},
    {NULL, "lenient", BUILTIN, {lenient}},
    {NULL, "neg", UNARY, {.unary = negate}},
    {NULL, "abs", UNARY, {.unary = abs}},
};

static void interpret(struct machine *m, const char *token) {
  struct word *word = m->words;
  while (word && strcmp(word->name, token)) word = word->next;
  if (!word) push(m, atoi(token));
  else if (word->kind == BUILTIN) word->code.builtin(m);
  else push(m, word->code.unary(pop(m)));
}

int main(int argc, char **argv) {
  static struct machine m = {.on_error = give_up};
  m.allocate = malloc;
  for (size_t i = 0; i < sizeof initial / sizeof *initial; i++) {
    struct word *word = memcpy(m.allocate(sizeof *word), &initial[i], sizeof *word);
    word->next = m.words;
    m.words = word;
  }
  for (volatile int i = 1; i < argc; i++)
    if (!setjmp(m.recover)) interpret(&m, argv[i]);
    else puts("empty stack");
  return 0;
}
