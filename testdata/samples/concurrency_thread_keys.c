/* Thread-specific values, their destructor, and pthread_once. */
#include <pthread.h>

#include "markers.h"

int a, never;
pthread_key_t key;
pthread_once_t once = PTHREAD_ONCE_INIT;

static void destroy(void *value) {
  MAYALIAS(value, &a);
  NOALIAS(value, &never);
}

static void make_key(void) { pthread_key_create(&key, destroy); }

static void *worker(void *argument) {
  pthread_once(&once, make_key);
  pthread_setspecific(key, argument);
  pthread_exit(pthread_getspecific(key));
}

int main(void) {
  pthread_t thread;
  void *result;
  pthread_create(&thread, NULL, worker, &a);
  pthread_join(thread, &result);
  MAYALIAS(result, &a);
}
