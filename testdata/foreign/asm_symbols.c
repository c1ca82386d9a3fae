// clang: --target=x86_64-linux-gnu
/* Assembly may read, write or call whatever it names, inside a function or outside. */
void MAYALIAS(void *, void *);
void NOALIAS(void *, void *);
int a, b, c, d, *from = &a, *to, *fixed = &a, *by_callee, *by_outside = &a;
__attribute__((used)) static int hidden;
void callee(void) { by_callee = &b; }
void outside(void);
extern int *table[];
__asm__(".text\noutside: leaq c(%rip), %rax\n movq %rax, by_outside(%rip)\n ret\n"
        ".data\ntable: .quad d\n.text");
int main(void) {
  MAYALIAS(table[0], &d);
  __asm__ volatile("movq from(%%rip), %%rax; movq %%rax, to(%%rip)" ::: "rax", "memory");
  MAYALIAS(to, &a);
  int *taken;
  __asm__("leaq b(%%rip), %0" : "=r"(taken));
  MAYALIAS(taken, &b);
  __asm__ volatile("incl hidden(%%rip); xorl %%eax, %%eax" ::: "eax", "memory");
  MAYALIAS(hidden ? &b : &a, &b);
  NOALIAS(fixed, &b);
  static void *word;
  __asm__ volatile("movb $1, %c0(%%rip)" ::"i"(&word) : "memory");
  MAYALIAS(word ? &b : &a, &b);
  __asm__ volatile("call callee" ::: "rax", "memory");
  MAYALIAS(by_callee, &b);
  outside();
  MAYALIAS(by_outside, &c);
}
