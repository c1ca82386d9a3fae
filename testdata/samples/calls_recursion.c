/* A recursive function builds a tree, and another searches it. */
#include <stdlib.h>

#include "markers.h"

struct tree { struct tree *left, *right; int *item; };
int leaf, inner, absent;

OPAQUE struct tree *grow(int depth) {
  struct tree *tree = calloc(1, sizeof *tree);
  tree->item = depth ? &inner : &leaf;
  if (depth) {
    tree->left = grow(depth - 1);
    tree->right = grow(depth - 1);
  }
  return tree;
}

OPAQUE void leftmost(struct tree *tree, int **found) {
  if (tree->left) leftmost(tree->left, found); else *found = tree->item;
}

int main(void) {
  int *found = &absent;
  leftmost(grow(3), &found);
  MAYALIAS(found, &leaf);
  NOALIAS(found, &absent);
}
