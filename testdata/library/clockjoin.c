/* pthread_clockjoin_np gives the thread's result. */
#define _GNU_SOURCE
#include <pthread.h>
#include <time.h>
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
static int a;
static void *run(void *x) { return &a; }
int main(void) {
  pthread_t t; void *r = 0; struct timespec ts;
  pthread_create(&t, 0, run, 0);
  clock_gettime(CLOCK_MONOTONIC, &ts); ts.tv_sec += 3;
  pthread_clockjoin_np(t, &r, CLOCK_MONOTONIC, &ts);
  MAYALIAS(r, &a);
}
