/* Reads what the C library hands out. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ctype.h>
#include <time.h>
#include <pwd.h>
#include <glob.h>
#include <dirent.h>
#include <locale.h>
#include <search.h>
#include <unistd.h>
#include <obstack.h>
#include <wordexp.h>
#define obstack_chunk_alloc malloc
#define obstack_chunk_free free
int s; int cmp(const void *a, const void *b) { return strcmp(a, b); }
int main(int c, char **v, char **e) {
  char *l = 0; size_t n = 0; FILE *f = fopen("/etc/passwd", "r");
  while (getline(&l, &n, f) > 0) s += l[0] + isalpha(l[1]);
  rewind(f); s += getc_unlocked(f); fclose(f);
  char *t; asprintf(&t, "%0300d", 1); s += t[200];
  s += getpwuid(0)->pw_name[0]; time_t z = 0; s += localtime(&z)->tm_zone[0] + ctime(&z)[3];
  glob_t g; glob("/etc/*", 0, 0, &g); s += g.gl_pathv[1][2];
  struct dirent **d; int k = scandir("/etc", &d, 0, alphasort); s += d[k - 1]->d_name[0];
  setenv("A", "b", 1); s += getenv("A")[0] + environ[0][0] + e[0][0] + setlocale(LC_ALL, "")[0] + localeconv()->decimal_point[0];
  char own[] = "Q=r"; putenv(own); s += *getenv("Q");
  void *root = 0; tsearch("x", &root, cmp); s += **(char **)tsearch("y", &root, cmp);
  s += realpath(".", 0)[0] + getcwd(0, 0)[0] + strerror(2)[1] + strerror(9999)[1] + strndup("abc", 2)[1];
  char *m; size_t ml; FILE *o = open_memstream(&m, &ml); for (int i = 0; i < 9999; i++) fputs("abc", o); fclose(o); s += m[5000];
  struct obstack ob; obstack_init(&ob); int *p = obstack_alloc(&ob, 40); p[3] = 1;
  wordexp_t w; wordexp("a b", &w, 0); s += w.we_wordv[1][0];
  char *ms; sscanf("hello", "%ms", &ms); s += ms[2];
  int *r = reallocarray(0, 9, 4); r[8] = 1; r = reallocarray(r, 900, 4); r[800] = 1;
  void *al; posix_memalign(&al, 64, 100); ((char *)al)[99] = 1; char *b = sbrk(64); b[5] = 1;
  void *(*volatile mk)(size_t) = malloc; char *(*volatile dup)(const char *) = strdup; ((char *)mk(9))[3] = dup("abc")[1];
  return 0;
}
