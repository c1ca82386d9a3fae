/* A child has the parent's addresses, and can send them back by a shared page or a pipe. */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);

static int a, b, c;

int main(void) {
  int **shared = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  int **own = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  int ends[2], *message = &b;
  if (pipe(ends)) abort();
  *own = &c;
  if (!fork()) {
    *shared = *own = &a;
    _exit(write(ends[1], &message, sizeof message) < 0);
  }
  wait(0);
  MAYALIAS(*shared, &a);
  NOALIAS(*own, &a);
  int *received = 0;
  if (read(ends[0], &received, sizeof received) < 0) abort();
  MAYALIAS(received, &b);
  return 0;
}
