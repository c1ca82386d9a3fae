/* Low tags, high tags and shifted pointers come back to their objects. */
#include <stdint.h>

#include "markers.h"

struct pair { int *x, *y; };
int a, b, other;

OPAQUE uint64_t tag_low(void *p, unsigned tag) { return (uintptr_t)p | (tag & 3); }
OPAQUE uint64_t tag_high(void *p) { return (uintptr_t)p | 0xfff8000000000000; }
OPAQUE uint64_t shifted(void *p) { return (uint64_t)(uintptr_t)p << 8 | 5; }

int main(int argc, char **argv) {
  struct pair pair = {&a, &b};
  struct pair *low = (void *)(uintptr_t)(tag_low(&pair, argc) & ~(uint64_t)3);
  MAYALIAS(low->y, &b);
  NOALIAS(low->y, &a);
  struct pair *high = (void *)(uintptr_t)(tag_high(&pair) & 0x0000ffffffffffff);
  MAYALIAS(high->y, &b);
  NOALIAS(high, &other);
  MAYALIAS((void *)(uintptr_t)(shifted(&pair) >> 8), &pair);
}
