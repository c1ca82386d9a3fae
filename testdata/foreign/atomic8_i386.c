/* On 32-bit targets __atomic_load_8 and __atomic_store_8 move two pointers. */
// clang: --target=i386-linux-gnu -march=i486
#define _GNU_SOURCE
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
static int a, b;
struct pair { _Alignas(8) void *first; void *second; };
static struct pair from = {&a, &b}, to;
int main(void) {
  struct pair out, in = {&a, &b};
  __atomic_load(&from, &out, __ATOMIC_SEQ_CST);
  MAYALIAS(out.second, &b);
  __atomic_store(&to, &in, __ATOMIC_SEQ_CST);
  MAYALIAS(to.second, &b);
}
