/* Results that point into an argument. */
#include <stdio.h>
#include <string.h>

#include "markers.h"

struct line { char text[16]; char note[16]; };

int main(void) {
  struct line line;
  char other[] = "=";
  MAYALIAS(strcpy(line.text, "key=value"), line.text);
  MAYALIAS(strchr(line.text, '='), &line.text[3]);
  MAYALIAS(strstr(line.text, other), &line.text[3]);
  MAYALIAS(memchr(line.text, 'v', 9), &line.text[4]);
  MAYALIAS(stpcpy(line.note, other), &line.note[1]);
  NOALIAS(strstr(line.text, other), other);
  NOALIAS(strrchr(line.text, 'e'), &line.note[1]);
}
