/* Where offsets are lost, an array's element is still no member of another type. */
#include <stdlib.h>
void MAYALIAS(void *, void *); void NOALIAS(void *, void *);
struct point { short x, y; };
struct shape { long sides; struct point corner; };
static char *pool;
static void *at(int index) { return pool + 64 * index; }
int main(int count, char **arguments) {
  pool = malloc(256);
  int **table = at(count - 1);
  struct shape *shape = at(count), *same = at(count);
  short *shorts = at(count);
  NOALIAS(&table[count], &shape->sides);
  NOALIAS(&shape->corner, &same->sides);
  MAYALIAS(&shape->corner, &same->corner.x);
  MAYALIAS(&shorts[count + 4], &shape->corner.y);
}
