/* Here (also wasm32, avr, msp430) va_arg of a byval struct reads a pointer to a copy, not its bytes. */
// clang: --target=powerpc-linux-gnu
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
static int a;
struct two { int *p, *q; };
static int *second(int n, ...) {
  __builtin_va_list ap;
  __builtin_va_start(ap, n);
  return __builtin_va_arg(ap, struct two).q;
}
int main(void) { MAYALIAS(second(1, (struct two){0, &a}), &a); }
