/* Tail calls that must stay so, and a computed goto. */
#include <stdlib.h>
int g; typedef int (*op)(int *, long);
int odd(int *p, long n); int even(int *p, long n) { if (!n) return *p - 1; *p = 1; __attribute__((musttail)) return odd(p, n - 1); }
op volatile next = even;
int odd(int *p, long n) { __attribute__((musttail)) return next(p, n - 1); }
__attribute__((noinline)) void *xm(size_t n) { return malloc(n); }
int main(void) { int *a = xm(4); int *volatile b = xm(4); *b = 2; static void *L[] = {&&x, &&y}; goto *L[g]; x: return even(a, 2000000); y: return 1; }
