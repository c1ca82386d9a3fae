/* Bytes on the stack whose number is not constant may hold any struct, as a heap block may. */
#include <alloca.h>
void MAYALIAS(void *, void *);
struct node { int *keys[2]; double weight; };
static int key;
int main(int argc, char **argv) {
  struct node *nodes = alloca((argc + 1) * sizeof *nodes);
  nodes[0].keys[0] = &key;
  MAYALIAS(nodes[argc - 1].keys[argc - 1], &key);
}
