/* htonl and ntohl only swap bytes, and at -O0 they are calls. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <stdint.h>
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
static int a;
int main(void) {
  uintptr_t p = (uintptr_t)&a;
  uint32_t hi = htonl(p >> 32), lo = htonl(p);
  MAYALIAS((void *)((uintptr_t)ntohl(hi) << 32 | ntohl(lo)), &a);
}
