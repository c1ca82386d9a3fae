/* What generated programs share. With NATIVE defined, markers record what they see. */
#define _GNU_SOURCE
#include <alloca.h>
#include <errno.h>
#include <locale.h>
#include <pthread.h>
#include <search.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define OUTLINED static __attribute__((noinline))

#ifdef NATIVE
/* Prints "LINE OUTCOME" the first time that a marker has each outcome. */
static void observe(int line, const void *left, const void *right) {
  static char reported[1 << 16][3];
  static const char *const names[] = {"null", "equal", "different"};
  int outcome = !left || !right ? 0 : left == right ? 1 : 2;
  if (!reported[line][outcome]) printf("%d %s\n", line, names[outcome]);
  reported[line][outcome] = 1;
}
#define MAYALIAS(left, right) observe(__LINE__, left, right)

__attribute__((constructor(101))) static void seed_choices(void) { srand(atoi(getenv("SEED"))); }
#else
/* Merged calls would lose their lines. */
__attribute__((nomerge, nothrow)) void MAYALIAS(const void *, const void *);
#endif

/* Choices */

#define pick(count) (rand() % (count))

static int fuel = 40;
static int again(void) { return fuel > 0 && pick(3) && fuel--; }

/* A size that neither the optimiser nor the analysis can know. */
static size_t opaque(size_t size) { return rand() < 0 ? (size_t)rand() : size; }

/* Leaving */

static _Thread_local jmp_buf *catcher;
static _Thread_local int may_leave;
static int exiting;

_Noreturn static void finish(void) {
  exiting = 1, catcher = NULL, may_leave = 0;
  exit(0);
}

static void maybe_leave_thread(void) {
  if (!may_leave || pick(2)) return;
  catcher = NULL, may_leave = 0;
  pthread_exit(NULL);
}

/* Threads take turns, so they interleave at will but never race. */

static sem_t turns[2];
static int turn, worker_started;

static void await_turn(int side) { sem_wait(&turns[side]); }

static void start_worker(void *(*work)(void *)) {
  pthread_t thread;
  sem_init(&turns[0], 0, 0);
  sem_init(&turns[1], 0, 0);
  worker_started = 1;
  pthread_create(&thread, NULL, work, NULL);
}

static void hand_over(void) {
  int side = turn;
  if (!worker_started || exiting) return;
  turn = !side;
  sem_post(&turns[!side]);
  await_turn(side);
}

/* Signals arrive only from `raise`, so a handler may do anything. */

static int armed;

static void arm_with_signal(void (*handler)(int)) {
  signal(SIGUSR1, handler);
  armed = 1;
}

static void arm_with_sigaction(void (*handler)(int)) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = SA_NODEFER};
  sigaction(SIGUSR1, &action, NULL);
  armed = 1;
}

static void interrupt(void) {
  int could_leave = may_leave;
  may_leave = 0; /* `raise` is declared not to unwind. */
  if (armed && again()) raise(SIGUSR1);
  may_leave = could_leave;
}

/* Allocators */

static void *checked_malloc(size_t size) {
  void *memory = malloc(size);
  if (!memory) abort();
  return memory;
}

static void *malloc_with_header(size_t size) {
  struct header { size_t size, spare; } *header = checked_malloc(sizeof *header + size);
  header->size = size;
  return header + 1;
}

static void *malloc_by_out_parameter(size_t size) {
  void *memory;
  if (posix_memalign(&memory, 16, size)) abort();
  return memory;
}

static void *static_pool(size_t size) {
  static _Alignas(8) char pool[1 << 12];
  static size_t used;
  size = (size + 7) & ~(size_t)7;
  if (used + size > sizeof pool) return malloc(size);
  used += size;
  return pool + used - size;
}

static void *heap_pool(size_t size) {
  static char *next;
  static size_t left;
  if (left < size + 8) next = malloc(left = size + 512);
  char *memory = (char *)(((uintptr_t)next + 7) & ~(uintptr_t)7);
  next = memory + size;
  left -= size + 8;
  return memory;
}

/* Copies */

static int is_zero(const void *word) { return !memcmp(word, "\0\0\0\0\0", 6); }
#define REFILL(word, spare) if (is_zero(&(word))) memcpy(&(word), &(spare), sizeof(word))

static void copy_backwards(char *to, const char *from, size_t size) {
  while (size--) to[size] = from[size];
}

static void swap_bytes(char *left, char *right, size_t size) {
  for (char *end = left + size; left != end; left++, right++) {
    char byte = *left;
    *left = *right;
    *right = byte;
  }
}

#include "detours.h"
