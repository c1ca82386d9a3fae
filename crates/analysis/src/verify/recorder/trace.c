// The trace: a file of records that every process maps and adds to, so nothing is lost when one
// dies. verify/trace.rs reads it, and describes each record.

enum { RUN = 1, CHAIN, FACT };
enum { LAYERS = 3, FACT_WORDS = 3 + LAYERS, CALLS = 10, CHAIN_WORDS = 3 + CALLS, NEAR = 192 };
enum { MAX_RECORDS = 1 << 26, GROWTH = 1 << 16 };
#define MAGIC (*(const u64 *)"lfcpa\0t1")

typedef union {
  u32 words[16];
  struct { u64 magic; u32 count, is_incomplete; } header;
  struct { u32 kind, build, maker, calls[CALLS]; } chain;
  struct {
    u32 kind, build, probe, origins[LAYERS];
    u32 least, greatest, step, odd;
    u64 near[NEAR / 64];
  } fact;
} Record;

// The hash of the program's IR.
static u32 build;

static Record *records;
static u64 known_size;
static char path[2 * PAGE];

// This build's records by their first words, which never change. Readers take no lock.
static struct Table { u32 mask, count, slots[]; } *table;

INLINE u32 key_length(const Record *key) {
  return key->words[0] == CHAIN ? CHAIN_WORDS : FACT_WORDS;
}

INLINE u32 hash_of(const Record *key, u32 length) {
  u64 hash = 0;
#pragma unroll
  for (u32 at = 0; at < length; at++) hash = (hash + key->words[at]) * 0x9e3779b97f4a7c15;
  return hash >> 32;
}

// The index of the key's record, or 0.
INLINE u32 find(const Record *key, u32 length) {
  struct Table *in = __atomic_load_n(&table, __ATOMIC_ACQUIRE);
  for (u32 place = hash_of(key, length);; place++) {
    u32 index = __atomic_load_n(&in->slots[place & in->mask], __ATOMIC_ACQUIRE), differs = 0;
    if (!index) return 0;
#pragma unroll
    for (u32 at = 0; at < length; at++) differs |= records[index].words[at] ^ key->words[at];
    if (!differs) return index;
  }
}

INLINE void list_in(struct Table *in, u32 index) {
  const Record *key = &records[index];
  u32 place = key->words[0] == CHAIN ? hash_of(key, CHAIN_WORDS) : hash_of(key, FACT_WORDS);
  while (in->slots[place & in->mask]) place++;
  __atomic_store_n(&in->slots[place & in->mask], index, __ATOMIC_RELEASE);
  in->count++;
}

// Makes room for more than so many records.
RARE void grow_table(u32 count) {
  u64 size = 1 << 12;
  while (size < 3ull * count) size *= 2;
  struct Table *larger = reserve(sizeof *table + size * sizeof(u32));
  larger->mask = size - 1;
  for (u32 at = 0; table && at <= table->mask; at++)
    if (table->slots[at]) list_in(larger, table->slots[at]);
  __atomic_store_n(&table, larger, __ATOMIC_RELEASE);
}

// No descriptor is kept, since the program may close or count them.
static long open_trace(int flags) {
  long file = kernel(SYS_openat, AT_FDCWD, (long)path, O_RDWR | O_CLOEXEC | flags, 0666, 0);
  if (file < 0) return file;
  kernel(SYS_flock, file, LOCK_EX, 0, 0, 0);
  long size = kernel(SYS_lseek, file, 0, SEEK_END, 0, 0);
  known_size = size < 0 ? 0 : size;
  return file;
}

// A child that another thread has just forked shares the lock, so closing would not release it.
static void close_trace(long file) {
  kernel(SYS_flock, file, LOCK_UN, 0, 0, 0);
  kernel(SYS_close, file, 0, 0, 0, 0);
}

// Zeros are written out, so that a full disk is an error here and no signal later.
static int extend(long file, u64 size) {
  static char zeros[GROWTH];
  while (known_size < size) {
    long written = kernel(SYS_write, file, (long)zeros, GROWTH, 0, 0);
    if (written <= 0) return 0;
    known_size += written;
  }
  return 1;
}

static int has_room(u32 index, u32 count) {
  u64 size = (u64)(index + count) * sizeof(Record);
  if (size <= known_size) return 1;
  long file = index + count <= MAX_RECORDS ? open_trace(0) : -1;
  if (file < 0) return 0;
  // Another file may have taken its name.
  int is_grown = known_size >= index * sizeof(Record) && extend(file, size + known_size / 8);
  close_trace(file);
  return is_grown;
}

// A fact has a record for each layer up to its last origin, and only the first is listed.
static u32 append(const Record *key) {
  u32 *count = &records->header.count, index = __atomic_load_n(count, __ATOMIC_RELAXED), copies = 1;
  if (key->words[0] == FACT) copies = key->fact.origins[2] ? 3 : key->fact.origins[1] ? 2 : 1;
  do {
    if (!has_room(index, copies)) {
      say("lfcpa: the trace cannot grow, so the rest of this run is not recorded\n");
      records->header.is_incomplete = 1;
      is_recording = 0;
      return 0;
    }
  } while (!__atomic_compare_exchange_n(count, &index, index + copies, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED));
  while (copies--) {
    Record *record = &records[index + copies];
    for (u32 at = 1; at < key_length(key); at++) record->words[at] = key->words[at];
    record->fact.probe += copies;
    // A record without its kind is one that a killed process left unfinished.
    __atomic_store_n(&record->words[0], key->words[0], __ATOMIC_RELEASE);
  }
  if (2 * table->count > table->mask) grow_table(2 * table->count);
  list_in(table, index);
  return index;
}

// The index of the key's record, which is added if need be. 0 if it cannot be.
RARE u32 add(const Record *key) {
  if (thread.holds_lock || !is_recording) return 0;
  char was_busy = thread.is_busy;
  thread.is_busy = 1;
  lock();
  u32 index = key->words[0] == CHAIN ? find(key, CHAIN_WORDS) : find(key, FACT_WORDS);
  if (!index) index = append(key);
  unlock();
  thread.is_busy = was_busy;
  return index;
}

// Notes that a fact's access was this far into its object. Each number kept is a real offset.
INLINE void note_offset(Record *record, u32 offset) {
  __auto_type fact = &record->fact;
  if (offset < NEAR) {
    u64 *word = &fact->near[offset / 64], bit = 1ull << offset % 64;
    if (!(*word & bit)) __atomic_fetch_or(word, bit, __ATOMIC_RELAXED);
    return;
  }
  u32 least = fact->least, step = fact->step;
  if (offset > fact->greatest) fact->greatest = offset;
  if (offset - 1 < least - 1) fact->least = offset;
  if (step == 1 || !least) return;
  u32 distance = offset > least ? offset - least : least - offset, divisor = step;
  while (divisor) {
    u32 rest = distance % divisor;
    distance = divisor, divisor = rest;
  }
  if (distance != step) fact->step = distance, fact->odd = offset;
}

// Returns why there is no trace to add to, if so.
static const char *map_trace(void) {
  long file = open_trace(O_CREAT);
  if (file < 0) return "cannot be opened";
  int is_new = known_size == 0;
  long memory = kernel(SYS_mmap, 0, MAX_RECORDS * sizeof(Record), PROT_READ | PROT_WRITE, MAP_SHARED, file);
  const char *fault = memory == -1 || (is_new && !extend(file, GROWTH)) ? "cannot be written" : 0;
  records = (Record *)memory;
  if (!fault && is_new) records->header.count = 1, records->header.magic = MAGIC;
  if (!fault && (records->header.magic != MAGIC || records->header.count > known_size / sizeof(Record)))
    fault = "is not a whole trace";
  close_trace(file);
  return fault;
}

static void start_trace(void) {
  const char *name = environment("LFCPA_TRACE=");
  if (!name || !*name) name = "lfcpa.trace";
  long length = *name == '/' ? 0 : kernel(SYS_getcwd, (long)path, PAGE, 0, 0, 0);
  if (length > 0) path[length - 1] = '/';
  for (u64 at = length > 0 ? length : 0; *name && at < sizeof path - 1;) path[at++] = *name++;

  const char *fault = map_trace();
  if (fault) {
    say("lfcpa: "), say(path), say(" "), say(fault), say(", so this run is not recorded\n");
    return;
  }
  u32 count = records->header.count;
  grow_table(count);
  for (u32 index = 1; index < count; index++) {
    __auto_type fact = &records[index].fact;
    if (fact->kind && fact->build == build && !(fact->kind == FACT && fact->probe % 4)) list_in(table, index);
  }
  is_recording = 1;
  static Record run = {.words = {RUN}};
  run.words[1] = build;
  add(&run);
}
