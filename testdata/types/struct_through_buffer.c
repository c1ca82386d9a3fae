/* A struct goes through a buffer, with one of the two copies at a constant place and one not. */
#include <stdlib.h>
#include <string.h>
void MAYALIAS(void*, void*); void NOALIAS(void*, void*);
struct queue { long count; unsigned char bytes[64]; long end; };
struct letter { int *text; long size; };
struct parcel { double weight; int *goods; };
struct note { int size; int *words; };
static int a, b, c;
static void put(char *bytes, long at, const void *from, size_t n) { memcpy(bytes + at, from, n); }
static void take(struct queue *q, void *to, size_t n) { memcpy(to, q->bytes + q->count, n); }
static void get(char *bytes, long at, void *to, size_t n) { memcpy(to, bytes + at, n); }
int main(int argc, char **argv) {
  struct queue queue = { argc - 1 };
  struct letter letter = { &a, 4 }, read;
  memcpy(queue.bytes, &letter, sizeof letter);
  take(&queue, &read, argc * sizeof read);
  MAYALIAS(read.text, &a);

  char *first = malloc(argc * 64), *second = malloc(argc * 64);
  struct parcel parcel = { 1, &b }, opened;
  put(first, argc - 1, &parcel, argc * sizeof parcel);
  memcpy(&opened, first, sizeof opened);
  MAYALIAS(opened.goods, &b);

  struct note note = { 1, &c }, found;
  memcpy(second, &note, sizeof note);
  get(second, argc - 1, &found, argc * sizeof found);
  MAYALIAS(found.words, &c);
}
