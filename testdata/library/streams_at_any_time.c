/* Streams over the program's memory act at each use, stay apart, and are flushed at exit. */
#define _GNU_SOURCE
#include <printf.h>
#include <stdio.h>
#include <stdlib.h>
void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);

static int a, b, cookie, *seen, *printed;

static ssize_t get(void *own, char *to, size_t size) {
  seen = own;
  return 0;
}

static int convert(FILE *stream, const struct printf_info *info, const void *const *arguments) {
  printed = *(int *const *)arguments[0];
  return 0;
}

static int describe(const struct printf_info *info, size_t count, int *types, int *sizes) {
  if (count) types[0] = PA_POINTER;
  return 1;
}

int main(void) {
  int *memory[2] = {0}, *sent = &a, *received = 0;
  FILE *file = fmemopen(memory, sizeof memory, "r+");
  fwrite(&sent, sizeof sent, 1, file);
  fflush(file);
  MAYALIAS(memory[0], &a);
  memory[0] = &b;
  fclose(file);
  file = fmemopen(memory, sizeof memory, "r");
  fread(&received, sizeof received, 1, file);
  MAYALIAS(received, &b);

  static int *buffer[512];
  file = tmpfile();
  setvbuf(file, (char *)buffer, _IOFBF, sizeof buffer);
  fputc(0, file);
  fflush(file);
  fwrite(&sent, sizeof sent, 1, file);
  MAYALIAS(buffer[0], &a);

  char *left, *right;
  size_t size;
  FILE *first = open_memstream(&left, &size), *second = open_memstream(&right, &size);
  if (!first || !second) abort();
  fflush(first);
  fflush(second);
  NOALIAS(left, right);

  FILE *input = fopencookie(&cookie, "r", (cookie_io_functions_t){.read = get});
  seen = &a;
  fputs("", stderr);
  NOALIAS(seen, &cookie);
  fgetc(input);
  MAYALIAS(seen, &cookie);

  char text[8];
  const char *volatile format = "%W";
  register_printf_specifier('W', convert, describe);
  printed = &a;
  snprintf(text, sizeof text, format, &b);
  MAYALIAS(printed, &b);
  return 0;
}
