// What each byte of the program's memory belongs to.
//
// Layer 0 has variables and the blocks of `malloc`. The others have what functions may have cut out
// of those, since only the analysis decides which functions are allocators.

// An origin is 0 for memory that we know nothing of, a site with this bit, or a chain's record.
enum { NAMED = 1u << 31 };

// A base is the low half of the address at which the byte's object starts.
typedef struct { u32 origin, base; } Mark;
typedef struct { u32 origins[PAGE], bases[PAGE]; } Bytes;

typedef struct {
  // Without `bytes`, all of the page has the mark `whole`.
  struct Layer { Bytes *bytes; Mark whole; } layers[LAYERS];
  u64 has_cuts, unused;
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
  Bytes *bytes = layer->bytes;
  return bytes ? (Mark){bytes->origins[address % PAGE], bytes->bases[address % PAGE]} : layer->whole;
}

INLINE Mark mark_at(u32 layer, u64 address) { return mark_in(&page_at(address)->layers[layer], address); }

RARE void add_region(u64 address) {
  lock();
  if (!*region_at(address)) *region_at(address) = reserve(PAGES * sizeof(Page));
  unlock();
}

RARE void split(struct Layer *layer) {
  lock();
  if (!layer->bytes) {
    Bytes *bytes = allot(sizeof *bytes);
    if (layer->whole.origin) {
      wmemset(bytes->origins, layer->whole.origin, PAGE);
      wmemset(bytes->bases, layer->whole.base, PAGE);
    }
    __atomic_store_n(&layer->bytes, bytes, __ATOMIC_RELEASE);
  }
  unlock();
}

INLINE void fill(struct Layer *layer, u64 start, u64 length, u32 origin, u32 base) {
  if (!layer->bytes) {
    if (length == PAGE) layer->whole = (Mark){origin, base};
    if (length == PAGE || !(origin | layer->whole.origin)) return;
    split(layer);
  }
  wmemset(layer->bytes->origins + start, origin, length);
  if (origin) wmemset(layer->bytes->bases + start, base, length);
}

// Makes these bytes an object. One in layer 0 ends the cuts there. The thread must be busy.
RARE void paint(u32 layer, u64 base, u64 size, u32 origin) {
  for (u64 address = base, end = base + size, length; address < end; address += length) {
    u64 start = address % PAGE;
    length = end - address < PAGE - start ? end - address : PAGE - start;
    if (!*region_at(address)) add_region(address);
    Page *page = page_at(address);
    fill(&page->layers[layer], start, length, origin, base);
    if (layer) page->has_cuts = 1;
    else if (page->has_cuts)
      for (u32 above = 1; above < LAYERS; above++) fill(&page->layers[above], start, length, 0, 0);
  }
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
  if (page->has_cuts) return touch_cuts(probe, address, page->layers);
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
