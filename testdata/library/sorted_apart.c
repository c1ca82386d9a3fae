/* A sort moves elements within whichever array it is given. */
#include <stdlib.h>
void MAYALIAS(void *, void *);
void NOALIAS(void *, void *);
int one = 1, two = 2, other = 3;
static int by_key(const void *left, const void *right) { return **(int **)left - **(int **)right; }
int main(int argc, char **argv) {
  int *ours[] = {&two, &one}, **theirs = malloc(2 * sizeof *theirs);
  theirs[0] = theirs[1] = &other;
  qsort(argc ? ours : theirs, 2, sizeof *ours, by_key);
  MAYALIAS(ours[0], &one);
  MAYALIAS(theirs[1], &other);
  NOALIAS(ours[0], &other);
  NOALIAS(theirs[0], &one);
}
