/* Counts words in containers whose pointers often meet: a ring, a tree, a growing array and a pool. */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct link { struct link *next, *previous; };

struct word {
  const char *text;
  struct word *child[2];
  struct link recent;
  int count;
};

struct array { struct word **items; size_t length; };

static struct link recent = {&recent, &recent};
static struct word *root;
static void *spare;

static void *take(void) {
  void *block = spare;
  if (!block) return malloc(sizeof(struct word));
  spare = *(void **)block;
  return block;
}

static void give_back(void *block) {
  *(void **)block = spare;
  spare = block;
}

static void unlink_from_ring(struct link *link) {
  link->previous->next = link->next;
  link->next->previous = link->previous;
}

static void link_after(struct link *head, struct link *link) {
  link->next = head->next;
  link->next->previous = link;
  head->next = link;
  link->previous = head;
}

static struct word *word_of(struct link *link) { return (struct word *)((char *)link - offsetof(struct word, recent)); }

/* Each of these has two accesses, so they are certain to be paired. */
static void add(int *total, const int *amount) { *total = *amount + 1; }
static void hand_over(const char **to, const char **from) { *to = *from; }
static void copy_slot(struct word **to, struct word **from) { *to = *from; }
static void copy_length(size_t *to, const size_t *from) { *to = *from; }

static void append(struct array *array, struct word *word) {
  array->items = realloc(array->items, (array->length + 1) * sizeof word);
  array->items[array->length++] = word;
}

static void count(struct array *all, const char *text) {
  struct word *fresh = take(), **slot = &root;
  *fresh = (struct word){text};
  while (*slot && strcmp((*slot)->text, text)) slot = &(*slot)->child[strcmp((*slot)->text, text) < 0];
  if (*slot) {
    give_back(fresh);
    unlink_from_ring(&(*slot)->recent);
  } else {
    append(all, *slot = fresh);
  }
  link_after(&recent, &(*slot)->recent);
  add(&(*slot)->count, &word_of(recent.next)->count);
}

/* The second block would have the address of the first, were blocks reused in the native run. */
static int after_free(void) {
  int *first = malloc(sizeof *first);
  *first = 1;
  free(first);
  int *second = malloc(sizeof *second);
  return *second = 0;
}

int main(int argc, char **argv) {
  struct array all = {0}, *handle = &all, *copy;
  for (int i = 1; i < argc; i++) count(&all, argv[i]);
  if (!root) return 1;

  uintptr_t tagged = (uintptr_t)root | 1;
  hand_over(&((struct word *)(tagged & ~(uintptr_t)1))->text, &all.items[0]->text);
  for (size_t i = 0; i < all.length; i++) copy_slot(&all.items[i], &all.items[all.length - 1 - i]);
  memcpy(&copy, &handle, sizeof copy);
  copy_length(&copy->length, &all.length);

  for (struct link *link = recent.next; link != &recent; link = link->next)
    printf("%s %d\n", word_of(link)->text, word_of(link)->count);
  return after_free();
}
