/* A user's hook runs at a built-in event, and what a user's model keeps is open to unseen code. */
#include <stdio.h>
void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);
void log_watch(int **slot, int *mark), log_keep(int *kept), *log_kept(void);

static int before, after, kept, *state;

#ifdef NATIVE
static int **watched, *marker, *held;
void log_watch(int **slot, int *mark) { watched = slot, marker = mark; }
void log_keep(int *given) { held = given; }
void *log_kept(void) { return held; }
#define fflush(stream) (*watched = marker)
#endif

int main(void) {
  log_watch(&state, &after);
  state = &before;
  NOALIAS(state, &after);
  fflush(stdout);
  MAYALIAS(state, &after);
  log_keep(&kept);
  MAYALIAS(log_kept(), &kept);
  return 0;
}
