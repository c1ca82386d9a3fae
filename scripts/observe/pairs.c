/* Notes in the file $LFCPA_TRACE, a byte for each pair, whether it ran (1) and whether it was ever equal (2). */
#include <fcntl.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static unsigned char *seen;

/* A shared mapping, since the program may leave without running exit handlers. */
__attribute__((constructor(101))) static void map_record(void) {
  int file = open(getenv("LFCPA_TRACE"), O_RDWR);
  seen = mmap(NULL, lseek(file, 0, SEEK_END), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (seen == MAP_FAILED) abort();
  close(file);
}

void __record_pair(int pair, const void *earlier, const void *later) { seen[pair] |= earlier == later ? 3 : 1; }

/* No address is given out twice: a dangling pointer that equals a new block's is no alias. */
void free(void *block) {}

int munmap(void *start, size_t size) { return 0; }

void *realloc(void *old, size_t size) {
  size_t had = malloc_usable_size(old);
  void *block = malloc(size);
  return old && block ? memcpy(block, old, had < size ? had : size) : block;
}
