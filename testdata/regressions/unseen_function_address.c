/* Unseen code hands back the address of an external function that never escaped to it. */
#include <stdlib.h>

void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);

void *library_function(int which);
static void own(void) {}

#ifdef NATIVE
void *library_function(int which) { return which ? (void *)library_function : (void *)free; }
#endif

int main(void) {
  MAYALIAS(library_function(1), library_function);
  MAYALIAS(library_function(0), free);
  NOALIAS(library_function(0), own);
  return 0;
}
