/* Unseen code can name what belongs to the C library, though the program gave it nothing. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
void MAYALIAS(void *, void *);
void NOALIAS(void *, void *);
void *unseen(int which);
#ifdef NATIVE
extern char *program_invocation_name;
void *unseen(int which) {
  void *all[] = {stdout, &stderr, &errno, gmtime(&(time_t){0}), program_invocation_name};
  return all[which];
}
#endif
static int own;
int main(int argc, char **argv) {
  MAYALIAS(unseen(0), stdout);
  MAYALIAS(unseen(1), &stderr);
  MAYALIAS(unseen(2), &errno);
  MAYALIAS(unseen(3), gmtime(&(time_t){0}));
  MAYALIAS(unseen(4), argv[0]);
  NOALIAS(unseen(0), &own);
}
