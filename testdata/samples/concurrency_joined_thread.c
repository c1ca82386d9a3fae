/* A thread that is waited for shares only what is touched while it runs. */
#include <pthread.h>
#include <semaphore.h>
#include "markers.h"

static int a, b, c;
static int *result, *raced, *late;
static _Thread_local int *own = &a;
static sem_t go, done;

static void *work(void *unused) {
  NOALIAS(result, &c);
  MAYALIAS(own, &a);
  own = &c;
  sem_wait(&go);
  MAYALIAS(raced, &b);
  result = &b;
  pthread_exit(NULL);
}

static void *linger(void *unused) {
  sem_wait(&go);
  late = &b;
  sem_post(&done);
  return NULL;
}

/* It waits on one path only. */
OPAQUE static void start(int waits) {
  pthread_t thread;
  pthread_create(&thread, NULL, linger, NULL);
  if (waits) pthread_join(thread, NULL);
}

int main(int argc, char **argv) {
  sem_init(&go, 0, 0), sem_init(&done, 0, 0);
  result = raced = &a, own = &b;
  NOALIAS(result, &b);
  pthread_t thread;
  pthread_create(&thread, NULL, work, NULL);
  raced = &b;
  sem_post(&go);
  pthread_join(thread, NULL);
  MAYALIAS(result, &b);
  MAYALIAS(own, &b);
  result = &c;
  NOALIAS(result, &b);

  start(argc > 1);
  late = &a;
  sem_post(&go), sem_wait(&done);
  MAYALIAS(late, &b);
  return 0;
}
