/* These move a cursor as a pool does, but what their blocks hold is reached in other ways too. */
#include <stdlib.h>
#include <string.h>
void MAYALIAS(void *, void *); void NOALIAS(void *, void *);
static int a, b, c, d, e, f, g;

struct vector { char *items; size_t used; };
static void *append(struct vector *vector, size_t size) {
  char *item = vector->items + vector->used;
  vector->used += size;
  return item;
}

struct reader { char *at; };
static void *next(struct reader *reader, size_t size) { char *at = reader->at; reader->at += size; return at; }

static _Alignas(8) char stack[64];
static char *top = stack;
static void *push(size_t size) { char *at = top; top += size; return at; }
static void *pop(size_t size) { top -= size; return top; }

static char *cursor, *remembered;
static void *once(size_t size) {
  if (remembered) return remembered;
  remembered = cursor;
  cursor += size;
  return remembered;
}

struct header { int *owner; };
static char *spare;
static void *owned(size_t size) {
  struct header *header = (struct header *)spare;
  spare += sizeof *header + size;
  header->owner = &e;
  return header + 1;
}

static char *growing;
static void grow(void *data, size_t size) { memcpy(growing, data, size); }
static void *finish(size_t size) { char *at = growing; growing += size; return at; }

static char *tape, *head;
static void *step(size_t size) { char *at = head; head += size; return at; }

int main(void) {
  struct vector vector = {malloc(64), 0};
  *(int **)append(&vector, sizeof(int *)) = &a;
  MAYALIAS(*(int **)vector.items, &a);

  int *data[] = {&b};
  struct reader reader = {(char *)data};
  void *copy = next(&reader, sizeof(int *));
  int *read;
  memcpy(&read, copy, sizeof read);
  MAYALIAS(read, &b);

  *(int **)push(sizeof(int *)) = &c;
  MAYALIAS(*(int **)pop(sizeof(int *)), &c);

  cursor = malloc(64);
  int **early = once(sizeof(int *)), **late = once(sizeof(int *));
  *early = &d;
  MAYALIAS(*late, &d);
  *late = 0;

  spare = malloc(64);
  MAYALIAS(((struct header *)owned(8) - 1)->owner, &e);

  growing = malloc(64);
  int *pointer = &f;
  grow(&pointer, sizeof pointer);
  int **grown = finish(sizeof pointer);
  MAYALIAS(*grown, &f);
  *grown = 0;

  head = tape = malloc(64);
  *(int **)step(sizeof(int *)) = &g;
  head = tape;
  MAYALIAS(*(int **)step(sizeof(int *)), &g);
}
