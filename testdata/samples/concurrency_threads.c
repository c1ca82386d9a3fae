/* A thread sees a value that main overwrites; what it never touches stays exact. */
#include <pthread.h>
#include <semaphore.h>

#include "markers.h"

int a, b, c, *shared, *unshared;
sem_t ready, seen;

static void *worker(void *argument) {
  sem_wait(&ready);
  MAYALIAS(shared, &b);
  shared = &c;
  sem_post(&seen);
  return argument;
}

int main(void) {
  pthread_t thread;
  void *result;
  sem_init(&ready, 0, 0);
  sem_init(&seen, 0, 0);
  unshared = &b;
  pthread_create(&thread, NULL, worker, &a);
  shared = &b;
  unshared = &c;
  sem_post(&ready);
  sem_wait(&seen);
  MAYALIAS(shared, &c);
  NOALIAS(shared, &a);
  NOALIAS(unshared, &b);
  shared = NULL;
  pthread_join(thread, &result);
  MAYALIAS(result, &a);
  NOALIAS(result, &b);
}
