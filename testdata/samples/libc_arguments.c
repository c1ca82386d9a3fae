/* argv points to library storage, and getopt points optarg into its vector. */
#include <unistd.h>

#include "markers.h"

int own;

int main(int argc, char **argv, char **envp) {
  extern char **environ;
  MAYALIAS(argv[0], argv[argc - 1]);
  MAYALIAS(envp, environ);
  NOALIAS(argv[0], &own);

  char option[] = "-ofile", *vector[] = {"sample", option, NULL};
  getopt(2, vector, "o:");
  MAYALIAS(optarg, option + 2);
  NOALIAS(optarg, argv[0]);
}
