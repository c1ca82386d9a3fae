/* A null pointer whose low byte or bit-field is then set is no longer null. */
void MAYALIAS(void*, void*); void NOALIAS(void*, void*);
union word { void *p; struct { unsigned locked : 1; } bits; unsigned char low; };
static int a;
__attribute__((noinline)) static void lock(union word *w) { w->bits.locked = 1; }
__attribute__((noinline)) static void mark(union word *w) { w->low |= 1; }
int main(void) {
  union word w = { 0 }, v = { 0 };
  lock(&w); mark(&v);
  if (w.p) MAYALIAS(&a, &a);
  if (v.p) MAYALIAS(&a, &a);
  return 0;
}
