/* Unseen code calls back later, with what it was given earlier. */
#include "markers.h"

void subscribe(void (*callback)(int *), int *argument);
void dispatch(void);

static int a, b, hidden, *received, *current;

static void callback(int *argument) {
  MAYALIAS(current, &b);
  received = argument;
}

int main(void) {
  subscribe(callback, &a);
  current = &b;
  received = &b;
  dispatch();
  MAYALIAS(received, &a);
  NOALIAS(received, &hidden);
}

#ifdef NATIVE
static void (*kept_callback)(int *);
static int *kept_argument;

void subscribe(void (*callback)(int *), int *argument) {
  kept_callback = callback;
  kept_argument = argument;
}

void dispatch(void) { kept_callback(kept_argument); }
#endif
