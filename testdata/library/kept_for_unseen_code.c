/* What a modelled function keeps, unseen code can fetch. */
#include <pthread.h>
#include <stdlib.h>
void MAYALIAS(const void *, const void *);
void *fetch_specific(pthread_key_t), *fetch_variable(void), *fetch_result(pthread_t);

#ifdef NATIVE
void *fetch_specific(pthread_key_t key) { return pthread_getspecific(key); }
void *fetch_variable(void) { return getenv("KEPT") - 5; }
void *fetch_result(pthread_t thread) {
  void *result;
  pthread_join(thread, &result);
  return result;
}
#endif

static int specific, result;
static char setting[] = "KEPT=1";

static void *run(void *unused) { return &result; }

int main(void) {
  pthread_key_t key;
  pthread_key_create(&key, 0);
  pthread_setspecific(key, &specific);
  MAYALIAS(fetch_specific(key), &specific);
  putenv(setting);
  MAYALIAS(fetch_variable(), setting);
  pthread_t thread;
  pthread_create(&thread, 0, run, 0);
  MAYALIAS(fetch_result(thread), &result);
  return 0;
}
