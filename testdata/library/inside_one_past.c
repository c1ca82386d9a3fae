/* stpncpy, mempcpy and iconv may give one past the end of an array member. */
#define _GNU_SOURCE
#include <string.h>
#include <iconv.h>
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
struct s { long id; char tag[8]; long n; } s;
int main(void) {
  MAYALIAS(stpncpy(s.tag, "123456789", 8), s.tag + 8);
  char *in = "12345678", *out = s.tag; size_t left = 8, room = 8;
  iconv(iconv_open("UTF-8", "ASCII"), &in, &left, &out, &room);
  MAYALIAS(out, s.tag + 8);
}
