/* Allocators behind function pointers, and wrappers that do more than allocate. */

static struct tracked { struct tracked *next; size_t size; } *all_tracked;

static void *tracked_malloc(size_t size) {
  struct tracked *header = checked_malloc(sizeof *header + size);
  header->next = all_tracked, header->size = size;
  all_tracked = header;
  return header + 1;
}

/* The block that `tracked_malloc` returned so many calls ago, or null. */
static void *tracked_block(int age) {
  struct tracked *header = all_tracked;
  while (header && age--) header = header->next;
  return header ? header + 1 : NULL;
}

static void *retrying_malloc(size_t size) {
  void *block;
  while (!(block = malloc(size))) {}
  return block;
}

/* Allocates one call ahead, so a caller may get the block that another's call made. */
static void *reserve;

static void *reserve_malloc(size_t size) {
  void *block = reserve;
  if (size > 256) return malloc(size);
  reserve = malloc(256);
  return block ? block : malloc(size);
}

static void *zeroing_malloc(size_t size) { return memset(checked_malloc(size), 0, size); }

static void *(*allocate_hook)(size_t) = malloc;
static struct hooks { void *(*allocate)(size_t); void *(*resize)(void *, size_t); } hooks = {malloc, realloc};

static void set_hooks(struct hooks given) { hooks = given; }

/* One function allocates and frees, for a heap that remembers its last block. */

struct heap { void *(*manage)(void *context, void *block, size_t size); void *context, *last; };

static void *counting_manager(void *context, void *block, size_t size) {
  *(size_t *)context += size;
  if (size) return realloc(block, size);
  free(block);
  return NULL;
}

static struct heap *current_heap(void) {
  static struct heap *heap;
  static size_t total;
  if (!heap) {
    heap = counting_manager(&total, NULL, sizeof *heap);
    heap->manage = counting_manager, heap->context = &total, heap->last = NULL;
  }
  return heap;
}

static void *heap_take(struct heap *heap, size_t size) { return heap->last = heap->manage(heap->context, NULL, size); }
