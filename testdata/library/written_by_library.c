/* What a library writes is no longer known, and what lies beside it still is. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <ctype.h>
#include <getopt.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>
void MAYALIAS(void *, void *);
void NOALIAS(void *, void *);
static int a, b;
__attribute__((noinline)) int *pick(void **word) { return *word ? &a : &b; }
#define AFTER(type, call) ({ static union { void *p; type as; } u; call; pick(&u.p); })
typedef char text[256];
typedef wchar_t wide[8];
typedef int pair[2];
char *(*copy)(char *, const char *) = strcpy;

int main(int argc, char **argv) {
  const char *word = argc ? "ab" : "cde";
  MAYALIAS(AFTER(text, strcat(u.as, word)), &a);
  MAYALIAS(AFTER(text, strncpy(u.as, word, 8)), &a);
  MAYALIAS(AFTER(text, snprintf(u.as, 8, "%d", argc)), &a);
  MAYALIAS(AFTER(text, sscanf("1 ab", "%*d %7s", u.as)), &a);
  MAYALIAS(AFTER(int, sscanf("ab 1", "%*[ab] %d", &u.as)), &a);
  MAYALIAS(AFTER(int, snprintf(0, 0, "%*d%n", 3, 1, &u.as)), &a);
  MAYALIAS(AFTER(text, fgets(u.as, 8, fmemopen("ab", 2, "r"))), &a);
  MAYALIAS(AFTER(text, getcwd(u.as, 256)), &a);
  MAYALIAS(AFTER(wide, mbstowcs(u.as, word, 4)), &a);
  MAYALIAS(AFTER(time_t, time(&u.as)), &a);
  MAYALIAS(AFTER(struct timespec, clock_gettime(CLOCK_REALTIME, &u.as)), &a);
  MAYALIAS(AFTER(struct tm, gmtime_r(&(time_t){1}, &u.as)), &a);
  MAYALIAS(AFTER(struct stat, stat("/", &u.as)), &a);
  MAYALIAS(AFTER(struct utsname, uname(&u.as)), &a);
  MAYALIAS(AFTER(pair, pipe(u.as)), &a);
  MAYALIAS(AFTER(sigset_t, sigfillset(&u.as)), &a);
  MAYALIAS(AFTER(int, frexp(argc + 8.0, &u.as)), &a);
  MAYALIAS(AFTER(struct in_addr, inet_pton(AF_INET, "1.2.3.4", &u.as)), &a);
  MAYALIAS(AFTER(pthread_mutex_t, pthread_mutex_lock(&u.as)), &a);
  MAYALIAS(AFTER(int, u.as = gmtime(&(time_t){1})->tm_sec), &a);
  MAYALIAS(AFTER(char, u.as = toupper(*word)), &a);
  struct record { long key; void *value; } *records = calloc(argc + 1, sizeof *records);
  fread(&records[argc], sizeof *records, argc, fmemopen("sixteen letters.", 16, "r"));
  MAYALIAS(records[argc].value ? &a : &b, &a);
  char *words[] = {"name", "--flag", 0};
  MAYALIAS(AFTER(int, getopt_long(2, words, "", (struct option[]){{"flag", 0, &u.as, 1}, {0}}, 0)), &a);
  MAYALIAS(AFTER(text, copy(u.as, word)), &a);

  struct { char name[16]; void *after_name; struct timespec time; void *after_time; int number; void *last; } s = {0};
  strcpy(s.name, word);
  clock_gettime(CLOCK_REALTIME, &s.time);
  sscanf("ab 1", "%s %d", s.name, &s.number);
  NOALIAS(pick(&s.after_name), &a);
  NOALIAS(pick(&s.after_time), &a);
  NOALIAS(pick(&s.last), &a);
}
