/* Hooks for clang's -fsanitize-coverage that append each distinct call to the file $RECORD. */
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { CAPACITY = 1 << 18 };

static struct { uintptr_t site, callee; } seen[CAPACITY];

static char path[4096];

/* Copied at the start, since the program may replace its environment. */
__attribute__((constructor(101))) static void find_record(void) { snprintf(path, sizeof path, "%s", getenv("RECORD")); }

static void record(const char *kind, void *return_address, uintptr_t callee) {
  /* One byte back is inside the call instruction, and so on its source line. */
  uintptr_t site = (uintptr_t)return_address - 1;
  size_t at = (site * 31 + callee) % CAPACITY;
  for (; seen[at].site; at = (at + 1) % CAPACITY)
    if (seen[at].site == site && seen[at].callee == callee) return;
  seen[at].site = site;
  seen[at].callee = callee;

  /* Written at once, since the program may leave without running exit handlers. */
  int error = errno;
  int log = open(path, O_WRONLY | O_APPEND | O_CREAT, 0600);
  if (log < 0 || dprintf(log, "%s %lx %lx\n", kind, site, callee) < 0) abort();
  close(log);
  errno = error;
}

/* Runs just before each indirect call. */
void __sanitizer_cov_trace_pc_indir(uintptr_t callee) { record("indirect", __builtin_return_address(0), callee); }

/* Runs at the entry of each function. */
void __sanitizer_cov_trace_pc(void) {
  record("entry", __builtin_return_address(1), (uintptr_t)__builtin_return_address(0));
}
