// What each byte of the program's memory belongs to.
//
// Layer 0 has variables and the blocks of `malloc`. The others have what functions may have cut out
// of those, since only the analysis decides which functions are allocators.

// An origin is 0 for memory that we know nothing of, a site with this bit, or a chain's record.
enum { NAMED = 1u << 31 };

// A base is the low half of the address at which the byte's object starts.
typedef struct { u32 origin, base; } Mark;

// The address of a page's origins, which its bases follow, plus a shift: each mark is for 1 << shift
// bytes. A page has a mark for each word until an object starts or ends within one.
typedef u64 Marks;
enum { BY_WORD = 3, BY_BYTE = 0, SHIFT_BITS = 3 };

INLINE u32 *origins_of(Marks marks) { return (u32 *)(marks & ~(u64)SHIFT_BITS); }
INLINE u32 *bases_of(Marks marks) { return origins_of(marks) + (PAGE >> (marks & SHIFT_BITS)); }

typedef struct {
  // Without `marks`, all of the page has the mark `whole`.
  struct Layer { Marks marks; Mark whole; } layers[LAYERS];
  // A bit for each sixty-fourth of the page that may have a mark above layer 0.
  u64 cuts, unused;
} Page;

enum { REGIONS = 1 << 18, PAGES = 1 << 18 };
static Page *regions[REGIONS];

INLINE Page **region_at(u64 address) { return &regions[address / PAGE / PAGES % REGIONS]; }

INLINE Page *page_at(u64 address) {
  static Page untouched;
  Page *region = *region_at(address);
  return region ? &region[address / PAGE % PAGES] : &untouched;
}

INLINE Mark mark_in(const struct Layer *layer, u64 address) {
  Marks marks = __atomic_load_n(&layer->marks, __ATOMIC_ACQUIRE);
  u64 at = address % PAGE >> (marks & SHIFT_BITS);
  return marks ? (Mark){origins_of(marks)[at], bases_of(marks)[at]} : layer->whole;
}

INLINE Mark mark_at(u32 layer, u64 address) { return mark_in(&page_at(address)->layers[layer], address); }

// The bits of `cuts` for some bytes of a page.
INLINE u64 parts(u64 start, u64 length) { return -1ull << start / 64 & -1ull >> (63 - (start + length - 1) / 64 % 64); }

RARE void add_region(u64 address) {
  lock();
  if (!*region_at(address)) *region_at(address) = reserve(PAGES * sizeof(Page));
  unlock();
}

// Gives a page marks that are at least so fine.
RARE void split(struct Layer *layer, u32 shift) {
  lock();
  if (!layer->marks || (layer->marks & SHIFT_BITS) > shift) {
    Marks finer = (u64)allot(2 * sizeof(u32) * (PAGE >> shift)) | shift;
    for (u64 at = 0; (layer->marks || layer->whole.origin) && at < PAGE >> shift; at++) {
      Mark mark = mark_in(layer, at << shift);
      origins_of(finer)[at] = mark.origin, bases_of(finer)[at] = mark.base;
    }
    __atomic_store_n(&layer->marks, finer, __ATOMIC_RELEASE);
  }
  unlock();
}

INLINE void set_marks(Marks marks, u64 start, u64 length, u32 origin, u32 base) {
  u32 shift = marks & SHIFT_BITS;
  wmemset(origins_of(marks) + (start >> shift), origin, length >> shift);
  if (origin) wmemset(bases_of(marks) + (start >> shift), base, length >> shift);
}

INLINE void fill(struct Layer *layer, u64 start, u64 length, u32 origin, u32 base) {
  if (!layer->marks && length == PAGE) layer->whole = (Mark){origin, base};
  if (!layer->marks && (length == PAGE || !(origin | layer->whole.origin))) return;
  u32 needed = (start | length) % 8 ? BY_BYTE : BY_WORD;
  if (!layer->marks || (layer->marks & SHIFT_BITS) > needed) split(layer, needed);
  for (;;) {
    Marks marks = __atomic_load_n(&layer->marks, __ATOMIC_ACQUIRE);
    set_marks(marks, start, length, origin, base);
    if ((marks & SHIFT_BITS) == BY_BYTE) return;
    // Another thread may be making finer marks from what these were before.
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
    if (__atomic_load_n(&lock_word, __ATOMIC_ACQUIRE)) lock(), unlock();
    if (__atomic_load_n(&layer->marks, __ATOMIC_ACQUIRE) == marks) return;
  }
}

// Makes these bytes an object. One in layer 0 ends the cuts there. The thread must be busy.
RARE void paint(u32 layer, u64 base, u64 size, u32 origin) {
  for (u64 address = base, end = base + size, length; address < end; address += length) {
    u64 start = address % PAGE;
    length = end - address < PAGE - start ? end - address : PAGE - start;
    if (!*region_at(address)) add_region(address);
    Page *page = page_at(address);
    fill(&page->layers[layer], start, length, origin, base);
    if (layer) __atomic_fetch_or(&page->cuts, parts(start, length), __ATOMIC_RELAXED);
    else if (page->cuts & parts(start, length))
      for (u32 above = 1; above < LAYERS; above++) fill(&page->layers[above], start, length, 0, 0);
  }
}

// As `paint`, but quicker for the stack, whose pages no other thread paints.
INLINE void paint_slot(u64 base, u64 size, u32 origin) {
  Page *page = page_at(base);
  Marks marks = page->layers[0].marks;
  u64 start = base % PAGE, stray_bytes = (start | size) & ((1 << (marks & SHIFT_BITS)) - 1);
  if (!marks | (page->cuts & parts(start, size)) | stray_bytes | (start + size > PAGE)) paint(0, base, size, origin);
  else set_marks(marks, start, size, origin, base);
}

RARE Record *find_fact(u32 probe, u32 first, u32 second, u32 third, u64 address) {
  Record key;
  key.fact.kind = FACT, key.fact.build = build, key.fact.probe = probe;
  key.fact.origins[0] = first, key.fact.origins[1] = second, key.fact.origins[2] = third;
  if (!is_recording) return 0;
  u32 index = find(&key, FACT_WORDS);
  // An access that is about to fault touches nothing.
  if (!index && !thread.is_busy && (first || is_mapped(address))) index = add(&key);
  return index ? &records[index] : 0;
}

// Each probe's latest facts, by a hash of their origins.
enum { RECENT = 1 << 18 };
static Record *recent[RECENT];

INLINE void touch(u32 probe, u64 address, Mark whole, Mark part, Mark inner) {
  u32 hash = probe / 4 + whole.origin * 40503 + part.origin * 2731 + inner.origin * 683;
  Record **latest = &recent[hash % RECENT], *fact = *latest;
  if (!fact || (fact->fact.probe ^ probe) | (fact->fact.origins[0] ^ whole.origin) |
                   (fact->fact.origins[1] ^ part.origin) | (fact->fact.origins[2] ^ inner.origin)) {
    fact = *latest = find_fact(probe, whole.origin, part.origin, inner.origin, address);
    if (!fact) return;
  }
  if (whole.origin) note_offset(fact, (u32)address - whole.base);
  if (part.origin) note_offset(fact + 1, (u32)address - part.base);
  if (inner.origin) note_offset(fact + 2, (u32)address - inner.base);
}

RARE void touch_cuts(u32 probe, u64 address, struct Layer *layers) {
  touch(probe, address, mark_in(layers, address), mark_in(layers + 1, address), mark_in(layers + 2, address));
}

// A probe is a site, which of its addresses this is, and room for a layer.
HOOK void __lfcpa_touch(u64 probe, u64 address) {
  Page *page = page_at(address);
  if (page->cuts >> address / 64 % 64 & 1) return touch_cuts(probe, address, page->layers);
  touch(probe, address, mark_in(page->layers, address), (Mark){0}, (Mark){0});
}

// For each probe that needs recording only once, whether it has been.
static char *is_done;

// For an address that is the same place in the same variable each time.
HOOK void __lfcpa_touch_once(u64 probe, u64 address) {
  if (!is_done || is_done[probe / 4]) return;
  is_done[probe / 4] = !thread.is_busy;
  __lfcpa_touch(probe, address);
}

HOOK void __lfcpa_touch_range(u64 first_probe, u64 last_probe, u64 address, u64 length) {
  if (!length) return;
  __lfcpa_touch(first_probe, address);
  __lfcpa_touch(last_probe, address + length - 1);
}
