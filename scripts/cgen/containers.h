/* Containers of `void *`, which start as zeroes. `put` adds an item, and `find` returns one with that tag, or null. */

struct tagged { int tag; void *item; };

/* Entries, grown by realloc. */

struct vector { size_t count, room; struct tagged *entries; };

static void vector_put(struct vector *vector, int tag, void *item) {
  if (vector->count == vector->room) {
    vector->room = 2 * vector->room + 1;
    vector->entries = realloc(vector->entries, vector->room * sizeof *vector->entries);
  }
  vector->entries[vector->count++] = (struct tagged){tag, item};
}

static void *vector_find(struct vector *vector, int tag) {
  void *found = NULL;
  for (struct tagged *at = vector->entries; at && at < vector->entries + vector->count; at++)
    if (at->tag == tag && (!found || pick(2))) found = at->item;
  return found;
}

/* Bare pointers with the tag in their low bits, inserted at the front. */

struct deque { void **items; int count; };

static void deque_put(struct deque *deque, int tag, void *item) {
  deque->items = realloc(deque->items, (deque->count + 1) * sizeof(void *));
  memmove(deque->items + 1, deque->items, deque->count++ * sizeof(void *));
  deque->items[0] = (char *)item + tag;
}

static void *deque_find(struct deque *deque, int tag) {
  for (int i = 0; i < deque->count; i++)
    if (((uintptr_t)deque->items[i] & 7) == tag) return (void *)((uintptr_t)deque->items[i] & ~(uintptr_t)7);
  return NULL;
}

/* Elements of any size, which the caller fills in place. */

struct buffer { void *elements; size_t count, room; };

static void *buffer_push(struct buffer *buffer, size_t size) {
  if (buffer->count == buffer->room) {
    void *larger = checked_malloc((buffer->room += 2) * size);
    if (buffer->count) memcpy(larger, buffer->elements, buffer->count * size);
    free(buffer->elements);
    buffer->elements = larger;
  }
  return (char *)buffer->elements + buffer->count++ * size;
}

static void buffer_put(struct buffer *buffer, int tag, void *item) {
  struct tagged *entry = buffer_push(buffer, sizeof *entry);
  entry->tag = tag, entry->item = item;
}

static void *buffer_find(struct buffer *buffer, int tag) {
  struct tagged *entries = buffer->elements;
  for (size_t i = buffer->count; i--;)
    if (entries[i].tag == tag) return entries[i].item;
  return NULL;
}

/* A ring whose sentinel is only the links of a node. */

struct ring { struct ring *next, *previous; };
struct ring_node { int tag; struct ring links; void *item; };

static void ring_put(struct ring *ring, int tag, void *item) {
  struct ring_node *node = checked_malloc(sizeof *node);
  if (!ring->next) ring->next = ring->previous = ring;
  node->tag = tag, node->item = item;
  node->links.next = ring->next, node->links.previous = ring;
  ring->next->previous = &node->links;
  ring->next = &node->links;
}

static void *ring_find(struct ring *ring, int tag) {
  int backwards = pick(2);
  for (struct ring *at = ring; (at = backwards ? at->previous : at->next) && at != ring;) {
    struct ring_node *node = (struct ring_node *)((char *)at - offsetof(struct ring_node, links));
    if (node->tag == tag) return node->item;
  }
  return NULL;
}

/* Lists in buckets, where a new item replaces the old. */

struct chains { struct link { struct link *next; void *item; int tag; } *buckets[2]; };

static struct link **chains_locate(struct chains *chains, int tag) {
  struct link **at = &chains->buckets[tag % 2];
  while (*at && (*at)->tag != tag) at = &(*at)->next;
  return at;
}

static void chains_put(struct chains *chains, int tag, void *item) {
  struct link **at = chains_locate(chains, tag);
  if (!*at) *at = calloc(1, sizeof **at);
  (*at)->tag = tag, (*at)->item = item;
}

static void *chains_find(struct chains *chains, int tag) {
  struct link *link = *chains_locate(chains, tag);
  return link ? link->item : NULL;
}

/* Open addressing, with a rehash into a new array. */

struct hash { struct tagged *slots; unsigned size, used; };

static struct tagged *hash_locate(struct hash *hash, int tag) {
  unsigned i = tag * 5u % hash->size;
  while (hash->slots[i].item && hash->slots[i].tag != tag) i = (i + 1) % hash->size;
  return hash->slots + i;
}

static void hash_put(struct hash *hash, int tag, void *item) {
  if (hash->used + 1 >= hash->size) {
    struct hash old = *hash;
    hash->slots = calloc(hash->size += 2, sizeof *hash->slots);
    for (unsigned i = 0; i < old.size; i++)
      if (old.slots[i].item) *hash_locate(hash, old.slots[i].tag) = old.slots[i];
    free(old.slots);
  }
  struct tagged *slot = hash_locate(hash, tag);
  hash->used += !slot->item;
  slot->tag = tag, slot->item = item;
}

static void *hash_find(struct hash *hash, int tag) { return hash->size ? hash_locate(hash, tag)->item : NULL; }
