/* Where va_list is a plain pointer, vsscanf finds its arguments right behind it. */
// clang: --target=i386-linux-gnu
#define _GNU_SOURCE
#include <stdarg.h>
int sprintf(char *, const char *, ...);
int vsscanf(const char *, const char *, va_list);
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
static int a;
static void scan(const char *s, const char *f, ...) { va_list ap; va_start(ap, f); vsscanf(s, f, ap); va_end(ap); }
int main(void) {
  char text[32]; void *p = 0;
  sprintf(text, "%p", (void *)&a);
  scan(text, "%p", &p);
  MAYALIAS(p, &a);
}
