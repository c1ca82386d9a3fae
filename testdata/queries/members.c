/* Members, elements and what they are called. variables.c explains the comments. */
#include <stdlib.h>
extern char **environ;
struct node {
  int tag;
  struct node *next;
  union {
    int *item;
    long number;
  };
  struct { int *left, *right; } pairs[3];
  char text[8];
};

int a, b;
struct node shared = {.item = &a};
int *table[4] = {&a, &a, &a, &a};

int main(int argc, char **argv) {
  struct node local = {.next = &shared, .item = &b};
  struct node *list = &local;
  struct node *fresh = malloc(sizeof *fresh);
  void *one = malloc(1), *two = malloc(1);
  const char *greeting = "hello\n";
  argc++; //? list->next = {shared}; list->next->item = {a}; (*list).item = {b}; local.item = {b}
  argc++; //? &list->next = {main::local.next}; local.text = {main::local.text}
  argc++; //? &shared.pairs[argc].right = {shared.pairs[*].right}; table[argc] = {a}
  argc++; //? &table[2] = {table[2]}; table = {table}; *table = {a}; list[0].next = {shared}
  argc++; //? fresh = {null, heap@members.c:22}; fresh->next = {undef}; greeting = {"hello\n"}
  argc++; //? one = {null, heap@members.c:23:15}; two = {null, heap@members.c:23:33}
  argc++; //? &list->next ~ &local.next = must; &local.next ~ &local.item = no
  argc++; //? list->nxt ! did you mean `next`; list.next ! use `->next`; local ! is a struct
  argc++; //? local->next ! not a pointer; list->tag ! is a number; one[1] ! without a size
  argv = environ; //? &environ = {environ}
  return 0; //? &&local ! has no address; *one ! is void
}
