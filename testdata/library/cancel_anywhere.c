/* An asynchronous cancellation ends a thread between any two statements. */
#include <pthread.h>
void MAYALIAS(const void *, const void *);

static int a, b;
static volatile int has_started;

static void clean(void *slot) { MAYALIAS(*(int *volatile *)slot, &b); }

static void *run(void *unused) {
  int *volatile held = &a;
  pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, 0);
  pthread_cleanup_push(clean, (void *)&held);
  held = &b;
  for (has_started = 1; has_started;) {}
  held = &a;
  pthread_cleanup_pop(0);
  return 0;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, run, 0);
  while (!has_started) {}
  pthread_cancel(thread);
  pthread_join(thread, 0);
  return 0;
}
