/* strtok and the environment remember what they were given. */
#include <stdlib.h>
#include <string.h>

#include "markers.h"

OPAQUE char *next_word(void) { return strtok(NULL, " "); }

int main(void) {
  static char setting[] = "LFCPA_SAMPLE=1";
  char words[] = "one two", more[] = "a b", *position;
  MAYALIAS(strtok(words, " "), words);
  strtok_r(more, " ", &position);
  char *second = next_word();
  MAYALIAS(second, words + 4);
  NOALIAS(second, more + 2);
  MAYALIAS(strtok_r(NULL, " ", &position), more + 2);

  putenv(setting);
  MAYALIAS(getenv("LFCPA_SAMPLE"), setting + 13);
  NOALIAS(getenv("LFCPA_SAMPLE"), words);
}
