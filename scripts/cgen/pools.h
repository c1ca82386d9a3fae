/* Allocators that carve blocks out of larger ones, or hand them out again. Blocks are aligned to eight bytes. */

#define ROUNDED(size, unit) (((size) + (unit) - 1) & ~(size_t)((unit) - 1))
#define ALIGNED(at, unit) ((char *)ROUNDED((uintptr_t)(at), unit))

/* Ends the run, since falling back on malloc would give every block a second origin. */
_Noreturn static void out_of_memory(void) {
  fflush(stdout);
  _Exit(0);
}

/* Chunks in a list, each with a header. A reset keeps them for reuse. */

struct chunk { struct chunk *next; size_t size, used; char bytes[]; };
static struct arena { struct chunk *chunks; } arenas[3];

static void *arena_take(struct arena *arena, size_t size) {
  struct chunk *chunk = arena->chunks;
  size = ROUNDED(size, 8);
  while (chunk && chunk->size - chunk->used < size) chunk = chunk->next;
  if (!chunk) {
    chunk = checked_malloc(sizeof *chunk + size + 256);
    chunk->next = arena->chunks, chunk->size = size + 256, chunk->used = 0;
    arena->chunks = chunk;
  }
  chunk->used += size;
  return chunk->bytes + chunk->used - size;
}

static void arena_reset(struct arena *arena) {
  for (struct chunk *chunk = arena->chunks; chunk; chunk = chunk->next) chunk->used = 0;
}

/* The pool is the header of its own first chunk, whose size is a constant. */

struct pool { char *last, *end; struct pool *next; };

static struct pool *inline_create(void) {
  struct pool *pool = checked_malloc(4096);
  pool->last = (char *)(pool + 1), pool->end = (char *)pool + 4096, pool->next = NULL;
  return pool;
}

static struct pool *inline_pool(void) {
  static struct pool *pool;
  return pool ? pool : (pool = inline_create());
}

static struct pool *scratch_pool(void) {
  static struct pool *pool;
  return pool ? pool : (pool = inline_create());
}

static void *inline_take(struct pool *pool, size_t size) {
  if (size > 4000) out_of_memory();
  for (;; pool = pool->next) {
    char *block = ALIGNED(pool->last, 16);
    if ((size_t)(pool->end - block) >= size) return pool->last = block + size, block;
    if (!pool->next) pool->next = inline_create();
  }
}

static void inline_reset(struct pool *pool) {
  for (; pool; pool = pool->next) pool->last = (char *)(pool + 1);
}

/* Static storage, declared as bytes, as bytes in a struct, or as words. */

static void *downward_take(size_t size) {
  static _Alignas(16) unsigned char bytes[1 << 16], *top = bytes + sizeof bytes;
  if ((size_t)(top - bytes) < size) out_of_memory();
  return top = (unsigned char *)((uintptr_t)(top - size) & ~(uintptr_t)15);
}

static void *headed_take(size_t size) {
  static struct { size_t used; struct head { struct head *before; size_t size; } *last; char bytes[1 << 16]; } heap;
  size = sizeof(struct head) + ROUNDED(size, 8);
  if (size > sizeof heap.bytes - heap.used) out_of_memory();
  struct head *head = (struct head *)&heap.bytes[heap.used];
  head->before = heap.last, head->size = size;
  heap.last = head, heap.used += size;
  return head + 1;
}

static void *word_take(size_t size) {
  static union word { double number; void *pointer; } words[1 << 13], *next = words;
  size_t count = (size + 7) / 8;
  if (count > (size_t)(words + (1 << 13) - next)) out_of_memory();
  return (next += count) - count;
}

static _Alignas(8) char stack_bytes[1 << 16];
static char *stack_top = stack_bytes;

static void *stack_take(size_t size) {
  char *block = stack_top;
  if (ROUNDED(size, 8) > (size_t)(stack_bytes + sizeof stack_bytes - block)) out_of_memory();
  stack_top += ROUNDED(size, 8);
  return block;
}

/* Releases this block and all later ones. */
static void stack_release(void *block) { stack_top = block; }

/* Free lists. All blocks of one list have one size. */

static void *bare_spares;

static void *bare_take(size_t size) {
  void *block = bare_spares;
  if (!block) return malloc(size);
  bare_spares = *(void **)block;
  return block;
}

static void bare_give(void *block, size_t size) {
  *(void **)block = bare_spares;
  bare_spares = block;
}

static struct spare { size_t size; struct spare *next; } *slab_spares;

static void slab_give(void *block, size_t size) {
  struct spare *spare = block;
  spare->size = size, spare->next = slab_spares;
  slab_spares = spare;
}

static void *slab_take(size_t size) {
  if (!slab_spares) {
    char *slab = checked_malloc(4 * size);
    for (int i = 0; i < 4; i++) slab_give(slab + i * size, size);
  }
  struct spare *spare = slab_spares;
  slab_spares = spare->next;
  return spare;
}

static union cell { union cell *next; char bytes[1024]; } cells[8], *cell_spares;

static void *cell_take(size_t size) {
  static int used;
  union cell *cell = cell_spares;
  if (size > sizeof *cell || (!cell && used == 8)) out_of_memory();
  if (!cell) return &cells[used++];
  cell_spares = cell->next;
  return cell->bytes;
}

static void cell_give(void *block, size_t size) {
  union cell *cell = block;
  cell->next = cell_spares;
  cell_spares = cell;
}

static void *cached[4];
static int cached_count;

static void *cache_take(size_t size) { return cached_count ? cached[--cached_count] : calloc(1, size); }

static void cache_give(void *block, size_t size) {
  if (cached_count < 4) cached[cached_count++] = block;
}

/* A list for each size class, which a header before the block names. */
static struct binned { size_t bin; struct binned *next; } *bins[16];

static void *bin_take(size_t size) {
  size_t bin = (size + 127) / 128;
  if (bin >= 16) out_of_memory();
  struct binned *header = bins[bin];
  if (header) bins[bin] = header->next;
  else header = checked_malloc(sizeof *header + bin * 128), header->bin = bin;
  return header + 1;
}

static void bin_give(void *block, size_t size) {
  struct binned *header = (struct binned *)block - 1;
  header->next = bins[header->bin];
  bins[header->bin] = header;
}
