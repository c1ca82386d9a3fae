/* Each call of a pool gets a block of its own, also for one type, and also for plain bytes. */
#include <stdlib.h>
void MAYALIAS(void *, void *); void NOALIAS(void *, void *);
struct chunk { struct chunk *next; size_t used; };
struct box { int *content; };
static struct chunk *chunks;
static int first, second;
static void *take(size_t size) {
  if (!chunks || chunks->used + size > 1024) {
    struct chunk *chunk = malloc(sizeof *chunk + 1024);
    chunk->next = chunks, chunk->used = 0;
    chunks = chunk;
  }
  char *block = (char *)(chunks + 1) + chunks->used;
  chunks->used += size;
  return block;
}
static void *take_many(size_t count, size_t size) { return take(count * size); }
int main(void) {
  struct box *one = take(sizeof *one), *other = take_many(1, sizeof *other);
  char *text = take(16);
  one->content = &first;
  other->content = &second;
  MAYALIAS(one->content, &first);
  NOALIAS(one->content, &second);
  NOALIAS(one, other);
  NOALIAS(text, &one->content);
  MAYALIAS(one, chunks + 1);
}
