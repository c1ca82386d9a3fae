/* An index or a walk may end one past its array, where the next member or row starts. */
#define _GNU_SOURCE
#include <iconv.h>
#include <string.h>
void MAYALIAS(void *, void *);
void NOALIAS(void *, void *);

static struct record { long id; char tag[8]; long count, spare; } kept;
static int *table[4];

int main(int argc, char **argv) {
  struct record local = {0};
  MAYALIAS(&local.tag[argc + 7], local.tag + 8);
  NOALIAS(&local.tag[argc + 7], &local.spare);
  MAYALIAS(&table[argc + 3], table + 4);
  MAYALIAS(stpncpy(kept.tag, "123456789", 8), kept.tag + 8);

  char *in = "12345678", *out = kept.tag;
  size_t left = 8, room = 8;
  iconv(iconv_open("UTF-8", "ASCII"), &in, &left, &out, &room);
  MAYALIAS(out, kept.tag + 8);
  return 0;
}
