/* An address that is printed in any base comes back by any reader. Text that is printed does not. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
void MAYALIAS(void *, void *);
void NOALIAS(void *, void *);
static int a, b, c, d, e;
static char text[64], name[] = "x";
void *slot;
static void show(const char *format, ...) {
  va_list list;
  va_start(list, format);
  vsnprintf(text, sizeof text, format, list);
  va_end(list);
}
int main(void) {
  sprintf(text, "%" PRIxPTR " %s", (uintptr_t)&a, name);
  MAYALIAS((void *)strtoul(text, 0, 16), &a);
  NOALIAS((void *)strtoul(text, 0, 16), name);
  sprintf(text, "%*ld", 3, (long)&b);
  slot = (void *)atol(text);
  MAYALIAS(slot, &b);
  uintptr_t number;
  sprintf(text, "%p", (void *)&c);
  sscanf(text, "%" SCNxPTR, &number);
  MAYALIAS((void *)number, &c);
  show("%lu", (unsigned long)&d);
  MAYALIAS((void *)strtoul(text, 0, 10), &d);
  void *pointer;
  sprintf(text, "%2$lx %1$d", 0, (unsigned long)&e);
  sscanf(text, "%p", &pointer);
  MAYALIAS(pointer, &e);
}
