/* Functions that return `p` by a roundabout way. A precise analysis keeps `decoy` out of it. */

/* Unions and casts */

static void *via_union_halves(void *p, void *decoy) {
  union { void *whole; uint32_t halves[2]; } from = {p}, to = {decoy};
  to.halves[0] = from.halves[0];
  to.halves[1] = from.halves[1];
  return to.whole;
}

static void *via_union_double(void *p, void *decoy) {
  union { void *pointer; double number; } from = {p}, to = {decoy};
  volatile double number = from.number;
  to.number = number;
  return to.pointer;
}

struct base { int kind; void *held; };
struct derived { int kind; void *held, *extra; };
OUTLINED void *held_by(struct base *base) { return base->held; }

static void *via_base_struct(void *p, void *decoy) {
  struct derived derived = {1, p, decoy};
  return held_by((struct base *)&derived);
}

/* Copies */

static void *via_odd_offset(void *p, void *decoy) {
  char bytes[24];
  memcpy(bytes + 3, &p, sizeof p);
  memcpy(bytes + 11, &decoy, sizeof decoy);
  memcpy(&decoy, bytes + 3, sizeof decoy);
  return decoy;
}

static void *via_packed_struct(void *p, void *decoy) {
  struct __attribute__((packed)) { char tag; void *first, *second; } from = {1, p, decoy}, to;
  memcpy(&to, &from, sizeof to);
  to.second = decoy; /* Shares an aligned word with `first`. */
  return to.first;
}

static void *via_shifted_bytes(void *p, void *decoy) {
  uintptr_t bits = 0;
  for (size_t i = 0; i < sizeof p; i++) bits |= ((uintptr_t)p >> 8 * i & 0xff) << 8 * i;
  return (void *)bits;
}

static void *via_reversed_bytes(void *p, void *decoy) {
  unsigned char bytes[sizeof p];
  for (size_t i = 0; i < sizeof p; i++) bytes[sizeof p - 1 - i] = ((unsigned char *)&p)[i];
  for (size_t i = 0; i < sizeof p; i++) ((unsigned char *)&decoy)[i] = bytes[sizeof p - 1 - i];
  return decoy;
}

struct pair { void *first, *second; };
OUTLINED struct pair swapped(struct pair pair) { return (struct pair){pair.second, pair.first}; }

static void *via_register_pair(void *p, void *decoy) { return swapped((struct pair){p, decoy}).second; }

struct large { void *first; long gap[2]; void *last; };
OUTLINED struct large rotated(struct large large) {
  void *first = large.first;
  large.first = large.last;
  large.last = first;
  return large;
}

static void *via_large_struct(void *p, void *decoy) {
  struct large large = {p, {0}, decoy};
  void *moved = rotated(large).last;
  return pick(2) ? moved : large.first; /* The callee changed only its own copy. */
}

/* Vectors */

typedef uintptr_t lanes __attribute__((vector_size(16)));
OUTLINED lanes crossed(lanes both) { return __builtin_shufflevector(both, both, 1, 0); }

static void *via_vector_shuffle(void *p, void *decoy) {
  return (void *)crossed((lanes){(uintptr_t)p, (uintptr_t)decoy})[1];
}

static void *via_vector_lane(void *p, void *decoy) {
  lanes both = {(uintptr_t)decoy, (uintptr_t)decoy};
  int lane = pick(2);
  both[lane] = (uintptr_t)p;
  return (void *)((both + 16)[lane] - 16);
}

OUTLINED void advance_all(char **restrict to, char **restrict from, size_t count, ptrdiff_t step) {
  for (size_t i = 0; i < count; i++) to[i] = from[i] + step;
}

static void *via_vectorised_loop(void *p, void *decoy) {
  char *from[] = {decoy, decoy, decoy, p, decoy, decoy}, *to[6];
  advance_all(to, from, opaque(6), opaque(0));
  return to[3];
}

/* Integers. `volatile` stops the optimiser from cancelling the arithmetic. */

static void *via_complement(void *p, void *decoy) {
  volatile uintptr_t hidden = ~(uintptr_t)p;
  return (void *)~hidden;
}

static void *via_xor_link(void *p, void *decoy) {
  volatile uintptr_t link = (uintptr_t)p ^ (uintptr_t)decoy;
  return (void *)(link ^ (uintptr_t)decoy);
}

static void *via_difference(void *p, void *decoy) {
  volatile uintptr_t distance = (uintptr_t)p - (uintptr_t)decoy;
  return (void *)((uintptr_t)decoy + distance);
}

static void *via_wide_integer(void *p, void *decoy) {
  volatile unsigned __int128 both = (unsigned __int128)(uintptr_t)p << 64 | (uintptr_t)decoy;
  return (void *)(uintptr_t)(both >> 64);
}

/* For `p` aligned to eight bytes. */
static void *via_align_up(void *p) {
  volatile uintptr_t below = (uintptr_t)p - pick(8);
  return (void *)((below + 7) & ~(uintptr_t)7);
}

/* Atomics */

static void *via_atomic_exchange(void *p, void *decoy) {
  _Atomic(void *) cell = p;
  return __c11_atomic_exchange(&cell, decoy, __ATOMIC_SEQ_CST);
}

static void *via_failed_compare(void *p, void *decoy) {
  void *expected = NULL;
  __atomic_compare_exchange_n(&p, &expected, decoy, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
  return pick(2) ? expected : p;
}

static void *via_atomic_add(void *p, void *decoy) {
  uintptr_t cell = (uintptr_t)p - 8;
  __atomic_fetch_add(&cell, 8, __ATOMIC_SEQ_CST);
  return (void *)__atomic_fetch_or(&cell, 1, __ATOMIC_SEQ_CST);
}

/* Calls */

OUTLINED void *second_of(void *first, void *second) { return second; }

static void *via_integer_prototype(void *p, void *decoy) {
  uintptr_t (*volatile call)(uintptr_t, uintptr_t, int) = (void *)second_of;
  return (void *)call((uintptr_t)decoy, (uintptr_t)p, 0);
}

static void *via_struct_prototype(void *p, void *decoy) {
  void *(*volatile call)(struct pair) = (void *)second_of;
  return call((struct pair){decoy, p});
}

static void *after_skipping(int count, va_list list) {
  while (count--) va_arg(list, void *);
  va_arg(list, double);
  return va_arg(list, void *);
}

static void *last_argument(int count, ...) {
  va_list list;
  va_start(list, count);
  void *last = after_skipping(count, list);
  va_end(list);
  return last;
}

/* So many that `p` travels on the stack. */
static void *via_many_varargs(void *p, void *decoy) {
  return last_argument(6, decoy, decoy, decoy, decoy, decoy, decoy, 1.0, p);
}

static void *read_twice(int count, ...) {
  va_list list, copy;
  va_start(list, count);
  va_copy(copy, list);
  va_arg(list, struct large);
  va_end(list);
  void *last = va_arg(copy, struct large).last;
  va_end(copy);
  return last;
}

static void *via_va_copy(void *p, void *decoy) { return read_twice(1, (struct large){decoy, {0}, p}); }

/* Each frame overwrites its own `mine`, which must not erase an outer frame's. */
static void *outer_frame_value(int depth, void **outer, void *p, void *decoy) {
  void *mine = p;
  if (depth) return outer_frame_value(depth - 1, &mine, p, decoy);
  mine = decoy;
  return *outer;
}

static void *via_recursive_frames(void *p, void *decoy) { return outer_frame_value(1 + pick(2), NULL, p, decoy); }

/* libc */

static void *via_realloc(void *p, void *decoy) {
  void **items = malloc(2 * sizeof *items);
  items[0] = decoy;
  items[1] = p;
  items = realloc(items, 64 * sizeof *items);
  void *kept = items[1];
  free(items);
  return kept;
}

static void *via_thread_key(void *p, void *decoy) {
  pthread_key_t key;
  pthread_key_create(&key, NULL);
  pthread_setspecific(key, p);
  void *kept = pthread_getspecific(key);
  pthread_key_delete(key);
  return kept;
}

static int compare_kinds(const void *left, const void *right) {
  return ((const struct base *)left)->kind - ((const struct base *)right)->kind;
}

static void *via_bsearch(void *p, void *decoy) {
  struct base key = {2}, table[] = {{1, decoy}, {2, p}, {3, decoy}};
  return ((struct base *)bsearch(&key, table, 3, sizeof *table, compare_kinds))->held;
}

static void *via_tsearch(void *p, void *decoy) {
  struct base key = {2, decoy}, entry = {2, p};
  void *tree = NULL;
  tsearch(&entry, &tree, compare_kinds);
  void *kept = (*(struct base **)tfind(&key, &tree, compare_kinds))->held;
  tdelete(&key, &tree, compare_kinds);
  return kept;
}

/* For a text of the form "12,34". */

static void *via_strchr(char *text) { return (pick(2) ? strchr(text, ',') : strrchr(text, ',')) - 2; }
static void *via_strstr(char *text) { return (pick(2) ? strstr(text, ",") : strpbrk(text, ",;")) - 2; }
static void *via_memchr(char *text) { return (char *)memchr(text, 0, 6) - 5; }

static void *via_stpcpy(char *text) {
  char copy[6];
  return stpcpy(text, strcpy(copy, text)) - 5;
}

static void *via_strtol(char *text) {
  char *end;
  strtol(text, &end, 10);
  return end - 2;
}

static void *via_strtok(char *text) {
  char *state, *second;
  if (pick(2)) strtok(text, ","), second = strtok(NULL, ",");
  else strtok_r(text, ",", &state), second = strtok_r(NULL, ",", &state);
  text[2] = ',';
  return second - 3;
}

static void *via_strsep(char *text) {
  char *rest = text;
  strsep(&rest, ",");
  text[2] = ',';
  return rest - 3;
}

/* Code that the analysis cannot see */

void *unseen_first(void *p, void *decoy);
#ifdef NATIVE
void *unseen_first(void *p, void *decoy) { return p; }
#endif

static void *via_assembly_register(void *p, void *decoy) {
  __asm__("" : "=r"(decoy) : "0"(p));
  return decoy;
}

static void *via_assembly_operand(void *p, void *decoy) {
  void **from = &p, **alias;
  __asm__ volatile("" : "=r"(alias) : "0"(from) : "memory");
  return *alias;
}
