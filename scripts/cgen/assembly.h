/* Inline assembly that moves words, and declares all that it touches. `to` and `from` are lvalues of one type. */

/* Other processors run the `meaning` instead. */
#ifdef __x86_64__
#define ASSEMBLY(meaning, ...) __asm__ volatile(__VA_ARGS__)
#else
#define ASSEMBLY(meaning, ...) meaning
#endif

#define EXCHANGE(left, right) ({ __typeof__(left) kept = left; left = right; right = kept; })

#define MOVE_REGISTER(to, from) ASSEMBLY(to = from, "movq %1, %0" : "=r"(to) : "r"(from))
#define MOVE_TIED(to, from) ASSEMBLY(to = from, "" : "=a"(to) : "0"(from))
#define MOVE_TO_MEMORY(to, from) ASSEMBLY(to = from, "movq %1, %0" : "=m"(to) : "r"(from))
#define MOVE_FROM_MEMORY(to, from) ASSEMBLY(to = from, "movq %1, %0" : "=r"(to) : "m"(from))
#define MOVE_EITHER(to, from) ASSEMBLY(to = from, "movq %1, %%rdx; movq %%rdx, %0" : "=rm"(to) : "rm"(from) : "rdx")
#define MOVE_IN_MEMORY(to, from) \
  ASSEMBLY(to = from, "movq %1, %%xmm0; movq %%xmm0, %0" : "=m"(to) : "m"(from) : "xmm0")

/* Only the clobber says that memory is touched. */
#define MOVE_TO_ADDRESS(to, from) ASSEMBLY(to = from, "movq %1, (%0)" : : "r"(&(to)), "r"(from) : "memory")
#define MOVE_FROM_ADDRESS(to, from) ASSEMBLY(to = from, "movq (%1), %0" : "=r"(to) : "r"(&(from)) : "memory")
#define MOVE_TWO_DEEP(to, from) ({ \
  void *ends[] = {&(to), &(from)}; \
  ASSEMBLY(to = from, "movq 8(%0), %%rax; movq (%%rax), %%rax; movq (%0), %%rdx; movq %%rax, (%%rdx)" \
           : : "r"(ends) : "rax", "rdx", "memory"); })
#define MOVE_STRING(to, from) ({ \
  void *di = &(to), *si = &(from); size_t cx = sizeof(to); \
  ASSEMBLY(to = from, "rep movsb" : "+D"(di), "+S"(si), "+c"(cx) : : "memory"); })

/* The address is in a register, and an operand that the text never names says what is written. */
#define MOVE_DECLARED(to, from) ASSEMBLY(to = from, "movq %2, (%1)" : "=m"(to) : "r"(&(to)), "r"(from))

/* Each output comes from the other's input. */
#define MOVE_CROSSED(to, from) ({ \
  __typeof__(to) first = from, second = 0; \
  ASSEMBLY(EXCHANGE(first, second), "xchgq %0, %1" : "+r"(first), "+r"(second)); to = second; })

/* These read `to` as well. The last two may leave it as it is. */
#define UPDATE_EXCHANGED(to, from) ({ \
  __typeof__(to) word = from; ASSEMBLY(EXCHANGE(to, word), "xchgq %0, %1" : "+r"(word), "+m"(to)); })
#define UPDATE_COMPARED(to, from) ({ \
  __typeof__(to) old = pick(2) ? to : 0; \
  ASSEMBLY(to = old ? from : to, "lock cmpxchgq %2, %1" : "+a"(old), "+m"(to) : "r"(from) : "cc"); })
#define UPDATE_CONDITIONAL(to, from) ({ \
  int wanted = pick(2); \
  ASSEMBLY(to = wanted ? from : to, "testl %2, %2; cmovneq %1, %0" : "+r"(to) : "r"(from), "r"(wanted) : "cc"); })

/* The address of a member, from that of its struct or from a memory operand. */
#define ADDRESS_ADDED(base, offset) ({ \
  void *sum; ASSEMBLY(sum = (char *)(base) + (offset), "leaq %c2(%1), %0" : "=r"(sum) : "r"(base), "i"(offset)); sum; })
#define ADDRESS_OF(word) ({ void *at; ASSEMBLY(at = &(word), "leaq %1, %0" : "=r"(at) : "m"(word)); at; })
