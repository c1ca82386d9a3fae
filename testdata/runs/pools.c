/* Blocks of a bump allocator that is reset, of a free list, and of a wrapper with a header. */
#include <stdlib.h>
#include <string.h>

struct node { struct node *next; int *data; };
static char arena[4096], *cursor = arena;
static struct node *spare;
int a, b;

static void *take(size_t size) {
  char *block = cursor;
  cursor += size;
  return block;
}

static struct node *new_node(void) {
  struct node *node = spare;
  if (!node) return malloc(sizeof *node);
  spare = node->next;
  return node;
}

static void *counted(size_t size) {
  size_t *header = malloc(size + 16);
  *header = size;
  return header + 2;
}

int main(void) {
  for (int round = 0; round < 3; round++) {
    cursor = arena;
    char *text = take(8 + 40 * round);
    memset(text, 'x', 8 + 40 * round);
    struct node *first = take(sizeof *first);
    struct node *second = take(sizeof *second);
    first->data = &a;
    second->data = &b;
    *first->data += *second->data;

    struct node *early = new_node();
    early->data = &a;
    early->next = spare, spare = early;
    struct node *late = new_node();
    late->data = &b;

    struct node *wrapped = counted(sizeof *wrapped);
    wrapped->data = late->data;
  }
}
