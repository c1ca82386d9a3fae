/* A pointer survives a pipe and a round trip as text. */
#include <stdio.h>
#include <unistd.h>

#include "markers.h"

static int piped, printed, kept;

int main(void) {
  int ends[2], *sent = &piped;
  struct { int *received, *untouched; } box = {0, &kept};
  if (pipe(ends) || write(ends[1], &sent, sizeof sent) < 0) return 1;
  if (read(ends[0], &box.received, sizeof box.received) < 0) return 1;
  MAYALIAS(box.received, &piped);
  NOALIAS(box.received, &kept);
  NOALIAS(box.untouched, &piped);

  char text[32];
  void *scanned;
  snprintf(text, sizeof text, "%p", (void *)&printed);
  sscanf(text, "%p", &scanned);
  MAYALIAS(scanned, &printed);
  NOALIAS(scanned, &kept);
}
