/* An intrusive list leads back to heap and array elements. */
#include <stddef.h>
#include <stdlib.h>

#include "markers.h"

#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

struct link { struct link *next; };
struct task { int *input; struct link link; int *output; };
int in, out;
struct task spare[4];

OPAQUE struct link *push(struct link *head, struct task *task) {
  task->input = &in;
  task->output = &out;
  task->link.next = head;
  return &task->link;
}

int main(int argc, char **argv) {
  struct task *fresh = malloc(sizeof *fresh);
  struct link *head = push(push(NULL, &spare[argc]), fresh);
  for (struct link *link = head; link; link = link->next) {
    struct task *task = container_of(link, struct task, link);
    MAYALIAS(task, fresh);
    MAYALIAS(task, &spare[1]);
    MAYALIAS(task->output, &out);
    NOALIAS(task->output, &in);
  }
}
