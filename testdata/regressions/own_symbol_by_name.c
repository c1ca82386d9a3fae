/* dlsym finds the program's own exported symbols. */
// clang: -D_GNU_SOURCE -rdynamic -Wno-unused-command-line-argument
#include <dlfcn.h>

void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);

int a, b, *chosen;
void choose_a(void) { chosen = &a; }
void choose_b(void) { chosen = &b; }

int main(void) {
  void (*choose)(void) = dlsym(RTLD_DEFAULT, "choose_a");
  choose();
  MAYALIAS(chosen, &a);
  NOALIAS(chosen, &b);
  MAYALIAS(dlsym(RTLD_DEFAULT, "b"), &b);
  return 0;
}
