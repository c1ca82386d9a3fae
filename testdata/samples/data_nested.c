/* Structs in arrays in structs keep their fields apart. */
#include "markers.h"

struct leaf { int *key, *value; };
struct tree { int *name; struct leaf leaves[3][2]; struct { int *owner; } meta; };
int name, key, value, owner;

OPAQUE void plant(struct tree *tree, int row, int column) {
  tree->leaves[row][column].key = &key;
  tree->leaves[row][column].value = &value;
}

int main(int argc, char **argv) {
  struct tree forest[2];
  forest[1].name = &name;
  forest[1].meta.owner = &owner;
  plant(&forest[argc], argc + 1, argc);
  MAYALIAS(forest[1].leaves[2][1].key, &key);
  MAYALIAS(forest[argc].leaves[2][argc].value, &value);
  NOALIAS(forest[1].leaves[2][1].key, &value);
  MAYALIAS(forest[1].meta.owner, &owner);
  NOALIAS(forest[1].meta.owner, &key);
  NOALIAS(forest[1].name, &value);
}
