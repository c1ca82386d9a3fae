/* Each way in which a run leaves the straight path. Its argument says how it ends. */
#define _GNU_SOURCE
#include <alloca.h>
#include <dirent.h>
#include <errno.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

struct large { long words[6]; };
int in_child, in_handler, in_thread, after_jump, in_coroutine, at_the_end;
static _Thread_local int own;
static jmp_buf back;
static ucontext_t outer, inner;
static volatile sig_atomic_t ticks;

__attribute__((noinline)) void touch(int *p) { *p += 1; }
void (*volatile reach)(int *) = touch;

static void on_signal(int number) { reach(&in_handler), ticks++; }

static void *worker(void *unused) {
  for (int i = 0; i < 2000; i++) {
    int local = 0, *block = calloc(1 + i % 50, sizeof *block);
    reach(&local), reach(&own), reach(block + i % 50);
    free(block);
  }
  reach(&in_thread);
  pthread_exit(0);
}

static void descend(int depth) {
  int deep[40] = {0};
  reach(&deep[depth]);
  if (depth == 30) longjmp(back, 1);
  descend(depth + 1);
}

static void each(int count, ...) {
  va_list list;
  va_start(list, count);
  while (count--) reach(va_arg(list, int *));
  va_end(list);
}

static void coroutine(void) {
  int kept = 0;
  swapcontext(&inner, &outer);
  reach(&kept), reach(&in_coroutine);
}

__attribute__((noinline)) long last_word(struct large copy, int index) { return copy.words[index]; }
static int compare(const void *left, const void *right) { return *(int *)left - *(int *)right; }

int main(int argc, char **argv) {
  signal(SIGALRM, on_signal);
  raise(SIGALRM);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 300}, {0, 300}}, 0);
  pthread_t threads[4];
  for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, worker, 0);
  if (fork() == 0) reach(&in_child), _exit(0);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
  setitimer(ITIMER_REAL, &(struct itimerval){0}, 0);
  wait(0);

  if (!setjmp(back)) descend(0);
  int argument = 0;
  each(8, &after_jump, &argument, &own, &own, &own, &own, &own, &argument);
  for (int i = 1; i < 50; i++) {
    int variable[i];
    variable[i - 1] = 0;
    reach(&variable[i - 1]);
  }
  reach(memset(alloca(argc * sizeof(int)), 0, sizeof(int)));
  last_word((struct large){{0}}, argc);

  getcontext(&inner);
  inner.uc_stack = (stack_t){.ss_sp = malloc(1 << 16), .ss_size = 1 << 16}, inner.uc_link = &outer;
  makecontext(&inner, coroutine, 0);
  swapcontext(&outer, &inner);
  swapcontext(&outer, &inner);

  int *grown = 0;
  for (int count = 1; count < 1 << 18; count *= 2) {
    grown = realloc(grown, count * sizeof *grown);
    grown[count - 1] = -count;
  }
  qsort(grown, 2, sizeof *grown, compare);
  int *mapped = mmap(0, 1 << 20, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  reach(mapped + 5000);
  munmap(mapped, 1 << 20);
  errno = strdup(argv[0])[0] + readdir(opendir("."))->d_name[0];

  reach(&at_the_end);
  if (argc > 1 && argv[1][0] == 'c') reach(0);
  if (argc > 1 && argv[1][0] == 'k') raise(SIGKILL);
  _exit(0);
}
