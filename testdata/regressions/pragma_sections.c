/* A pragma puts tables, zeroed variables and constructors in sections as an attribute does. */
void MAYALIAS(void *, void *);
void NOALIAS(void *, void *);
static int a, b, *started;
static void start(void) { started = &a; }
#pragma clang section bss = "zeroed" relro = "table" rodata = "table"
int count;
int *const entry = &b;
#pragma clang section bss = "" relro = "" rodata = "" data = ".init_array"
void (*starter)(void) = start;
#pragma clang section data = ""
int outside = 1;
extern int __start_zeroed[], *const __start_table[];
int main(void) {
  __start_zeroed[0] = 1;
  __asm__ volatile("" ::: "memory");
  MAYALIAS(count ? &b : &a, &b);
  MAYALIAS(__start_table[0], &b);
  MAYALIAS(started, &a);
  NOALIAS(outside ? &a : &b, &b);
}
