/* pthread_cancel runs cleanup handlers from a cancellation point such as pause. */
#define _GNU_SOURCE
#include <pthread.h>
#include <unistd.h>
void MAYALIAS(void*,void*); void NOALIAS(void*,void*);
static int a, b;
static void clean(void *slot) { MAYALIAS(*(int **)slot, &b); }
static void *run(void *x) {
  int *volatile p = &a;
  pthread_cleanup_push(clean, (void *)&p);
  p = &b;
  pause();
  p = &a;
  pthread_cleanup_pop(0);
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, run, 0);
  pthread_cancel(t);
  pthread_join(t, 0);
}
