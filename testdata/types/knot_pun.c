/* A pun that only the flow shows is still followed at a lower budget. */
void MAYALIAS(void*,void*);
#include <stdlib.h>
static int a;
struct cat { long legs; int *name; struct cat *next; };
struct car { double speed; int *plate; };
static void *slots[400]; static int n;
#define ONE { static struct cat c; c.name = &a; c.next = slots[n / 2]; slots[n++] = &c; }
#define TEN ONE ONE ONE ONE ONE ONE ONE ONE ONE ONE
#define HUNDRED TEN TEN TEN TEN TEN TEN TEN TEN TEN TEN
static int *plate(int i) { return ((struct car *)slots[i])->plate; }
static void turn(int i) { struct cat *c = slots[i]; while (c->next) c = c->next; c->next = 0; slots[0] = c; }
int main(int argc, char **argv) {
  HUNDRED HUNDRED HUNDRED
  turn(argc);
  MAYALIAS(plate(argc), &a);
}
