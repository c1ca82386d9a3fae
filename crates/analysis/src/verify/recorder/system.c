// The recorder that `lfcpa instrument` links into a program. Its four files are compiled as one.
//
// This one has what it needs of the system. A program may define its own `malloc`, `open` or
// `write`, so the recorder goes to the kernel, and it leaves `errno` as it found it.

#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/syscall.h>

long syscall(long, ...);
uint32_t *wmemset(uint32_t *, uint32_t, size_t);
int pthread_atfork(void (*)(void), void (*)(void), void (*)(void));
extern char **__environ;

typedef uint32_t u32;
typedef uint64_t u64;

// Programs are often linked without optimisation, where every call and every branch costs.
#define INLINE static inline __attribute__((always_inline))
#define RARE static __attribute__((noinline))
#define HOOK __attribute__((visibility("hidden"), noinline))

enum { PAGE = 4096 };

static _Thread_local __attribute__((tls_model("initial-exec"))) struct {
  struct Frame *current, *spare;
  // The block that it made last.
  u64 newest, newest_size;
  // Set while the recorder changes its tables. A signal handler that comes then is not recorded.
  volatile char is_busy, holds_lock;
  char is_known;
} thread;

static char is_recording, lock_word;

RARE long kernel(long number, long a, long b, long c, long d, long e) {
  int saved = errno;
  long result = syscall(number, a, b, c, d, e, 0L);
  errno = saved;
  return result;
}

static void say(const char *text) {
  size_t length = 0;
  while (text[length]) length++;
  kernel(SYS_write, 2, (long)text, length, 0, 0);
}

// Zeroed, and never given back.
RARE void *reserve(u64 bytes) {
  int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  long memory = kernel(SYS_mmap, 0, bytes, PROT_READ | PROT_WRITE, flags, -1);
  if (memory == -1) {
    say("lfcpa: the recorder has run out of memory\n");
    __builtin_trap();
  }
  return (void *)memory;
}

static void lock(void) {
  while (__atomic_exchange_n(&lock_word, 1, __ATOMIC_SEQ_CST)) kernel(SYS_sched_yield, 0, 0, 0, 0, 0);
  thread.holds_lock = 1;
}

static void unlock(void) {
  thread.holds_lock = 0;
  __atomic_store_n(&lock_word, 0, __ATOMIC_RELEASE);
}

// As `reserve`, for small things. The caller holds the lock.
static void *allot(u64 bytes) {
  enum { CHUNK = 4 << 20 };
  static char *next, *end;
  if ((u64)(end - next) < bytes) next = reserve(CHUNK), end = next + CHUNK;
  next += bytes;
  return next - bytes;
}

static int is_mapped(u64 address) {
  char resident;
  return kernel(SYS_mincore, address & -(u64)PAGE, 1, (long)&resident, 0, 0) == 0;
}

static const char *environment(const char *prefix) {
  for (char **entry = __environ; entry && *entry; entry++) {
    size_t at = 0;
    while (prefix[at] && prefix[at] == (*entry)[at]) at++;
    if (!prefix[at]) return *entry + at;
  }
  return 0;
}
