/* Library storage is shared between calls, and is none of the program's. */
#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "markers.h"

int own;

int main(void) {
  time_t now = 0;
  MAYALIAS(ctime(&now), asctime(gmtime(&now)));
  MAYALIAS(gmtime(&now)->tm_zone, gmtime(&now)->tm_zone);
  MAYALIAS(localeconv()->decimal_point, localeconv()->decimal_point);
  MAYALIAS(&errno, &errno);
  NOALIAS(&errno, strerror(EINVAL));
  NOALIAS(stdout, stderr);
  NOALIAS(stdin, &own);
}
