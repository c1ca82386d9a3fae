/* A heap cell keeps all that was stored in it, field by field. */
#include <stdlib.h>

#include "markers.h"

struct node { struct node *next; int *item; };
int a;

int main(void) {
  struct node *node = calloc(1, sizeof *node);
  node->next = node;
  node->item = &a;
  MAYALIAS(node->next->item, &a);
  NOALIAS(node->next, &a);
}
