// clang: --target=x86_64-linux-gnu
/* Assembly with a memory clobber may write a global that it names. */
void MAYALIAS(void*,void*);
static int a, b; int flag;
int main(void) {
  __asm__ volatile("movl $1, flag(%%rip)" ::: "memory");
  MAYALIAS(flag ? &b : &a, &b);
}
