/* After `//?` comes an expression, and the lines that `--why` cites for each of its pointees. */
#include <stdint.h>
#include <stdlib.h>
int a, b, c, list[4], *kept;

static int *choose(int *given, int which) {
  if (which) {
    given = &b;
  }
  return given; //? given: a 95, b 8
}

static void nested(int x, int y) {
  int *p = 0;
  if (x) {
    p = &a;
    if (y) {
      p = &b;
    }
  } else if (y) {
    p = &c;
  }
  kept = p; //? p: null 14, a 16, b 18, c 21
  return; //? kept: null 14 23, a 16 23, b 18 23, c 21 23
}

static void looped(int count) {
  int *p = &a, *q;
  while (count--) {
    q = p;
    switch (count) {
    case 1:
      p = &b;
      break;
    case 2:
      p = q;
      continue;
    }
  }
  return; //? p: a 28, b 33; q: undef 28, a 28 30, b 33 30
}

static void overwritten(int x) {
  int *p = &a, *other = &b;
  p = &c;
  if (x) {
    p = &a;
  } else {
    p = x + 1 ?
        other :
        malloc(4);
  }
  *p = 0; //? p: null 51 49, a 47, b 44 49, heap@branches.c:51 51 49
  p = &a;
}

static void same_in_both(int x) {
  int *start = list, *p;
  uintptr_t bits = 0;
  if (x) {
    p = start + 1;
    bits = (uintptr_t)&a;
  } else {
    p = start + 1;
  }
  kept = (int *)bits; //? bits: null 59, a 62
  *p = 0; //? p: list[1] 58 64
}

static int *several_returns(int x) {
  int *p = &a;
  if (x > 1)
    return &b;
  if (x) {
    p = &c;
  }
  return p;
}

static void take(int unused, int *taken) {
  *taken = 0; //? taken: a 87 90, b 86 90
}

static void passed(int x) {
  int *p;
  p = &b;
  if (x) { p = &a;
  }
  /* The call starts on another line than its argument. */
  take(x,
       p);
}

int main(int argc, char **argv) {
  int *first = choose(&a, 0);
  int *second = choose(&a, 1); //? first: a 95
  nested(argc & 1, argc & 2); //? second: b 8 96
  looped(argc), overwritten(argc), same_in_both(argc), passed(argc);
  int *third = several_returns(argc);
  return 0; //? third: a 71 99, b 73 99, c 75 99
}

__attribute__((constructor)) static void listed(void) {
  int *both[2] = {&a, &b};
  kept = *both; //? both[i]: a 104, b 104
}
