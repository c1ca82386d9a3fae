/* A queue of events, each with a handler and the counter that it works on. */
#include <stdlib.h>

struct event {
  struct event *next;
  void (*handle)(int *);
  int *counter;
};

static int clicks, keys, errors;

static void count(int *counter) { ++*counter; }
static void reset(int *counter) { *counter = 0; }

static void post(struct event **queue, void (*handle)(int *), int *counter) {
  struct event *event = calloc(1, sizeof *event);
  if (!event) abort();
  event->next = *queue;
  event->handle = handle;
  event->counter = counter;
  *queue = event;
}

static void drain(struct event *event) {
  for (; event; event = event->next)
    event->handle(event->counter);
}

int main(void) {
  struct event *input = NULL, *faults = NULL;
  post(&input, count, &clicks);
  post(&input, count, &keys);
  post(&faults, reset, &errors);
  drain(input);
  drain(faults);
  return errors;
}
