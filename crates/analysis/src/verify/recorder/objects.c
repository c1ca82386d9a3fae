// Where objects start and end: variables, stack frames, heap blocks and the blocks of pools.

void __lfcpa_name_globals(void), __lfcpa_name_thread_locals(void);
int pthread_key_create(unsigned *, void (*)(void *)) __attribute__((weak));
int pthread_setspecific(unsigned, const void *) __attribute__((weak));

// A call in progress, or one of its stack slots. These are not kept on the stack, which a `longjmp`
// or an exception may leave without a word.
typedef struct Frame {
  // The caller, or the slot before.
  struct Frame *next, *slots;
  u64 address, size;
  // The call that it is making. Depth is 0 once it has ended.
  u32 site, depth, tail_calls;
} Frame;

// Frames that lie further apart are on different stacks.
enum { FAR_APART = 64 << 20 };

static unsigned thread_key;

RARE Frame *new_frame(void) {
  lock();
  Frame *frame = allot(sizeof *frame);
  unlock();
  return frame;
}

INLINE Frame *take_frame(void) {
  Frame *frame = thread.spare;
  if (!frame) return new_frame();
  thread.spare = frame->next;
  return frame;
}

INLINE void give_back(Frame *frame) {
  frame->depth = 0, frame->next = thread.spare, thread.spare = frame;
}

RARE void end_slots(Frame *frame, u64 below) {
  for (Frame *slot; (slot = frame->slots) && slot->address < below; give_back(slot)) {
    frame->slots = slot->next;
    paint_slot(slot->address, slot->size, 0);
  }
}

INLINE void end_frame(Frame *frame) {
  if (frame->slots) end_slots(frame, -1);
  thread.current = frame->next;
  give_back(frame);
}

// Control is back in this frame. Those that it called have ended, unless they are on another stack.
RARE void resume(Frame *frame) {
  // A signal handler may have jumped out of the recorder.
  if (thread.holds_lock) unlock();
  thread.is_busy = 1;
  Frame *inner = thread.current;
  while (inner && inner->depth > frame->depth && inner->next && inner->next->depth < inner->depth &&
         inner->next->address - inner->address + FAR_APART < 2 * FAR_APART)
    inner = inner->next;
  while (inner == frame && thread.current != frame) end_frame(thread.current);
  thread.current = frame;
  thread.is_busy = 0;
}

// `pthread_exit` leaves frames behind, and the stack may be used again.
static void end_thread(void *unused) {
  thread.is_busy = 1;
  while (thread.current && thread.current->depth) end_frame(thread.current);
  thread.is_busy = 0;
}

RARE void start_thread(void) {
  thread.is_known = 1;
  __lfcpa_name_thread_locals();
  if (pthread_setspecific) pthread_setspecific(thread_key, &thread);
}

HOOK Frame *__lfcpa_enter(void) {
  if (!is_recording | thread.is_busy) return 0;
  thread.is_busy = 1;
  if (!thread.is_known) start_thread();
  Frame *frame = take_frame(), *caller = thread.current;
  frame->next = caller, frame->slots = 0, frame->site = 0, frame->tail_calls = 0;
  frame->address = (u64)__builtin_frame_address(0);
  frame->depth = caller ? caller->depth + 1 : 1;
  thread.current = frame;
  thread.is_busy = 0;
  return frame;
}

HOOK void __lfcpa_leave(Frame *frame) {
  if (!frame) return;
  if (thread.current != frame) resume(frame);
  thread.is_busy = 1;
  end_frame(frame);
  thread.is_busy = 0;
}

// The probe records only that the call ran.
HOOK void __lfcpa_call(Frame *frame, u64 site, u64 probe) {
  if (!frame) return;
  if (thread.current != frame) resume(frame);
  frame->site = site + 1;
  if (!is_done[probe / 4]) __lfcpa_touch_once(probe, (u64)is_done);
}

// Nothing may follow this call, so the frame stays until its caller resumes, or they are too many.
HOOK void __lfcpa_tail_call(Frame *frame, u64 site, u64 probe) {
  if (!frame) return;
  __lfcpa_call(frame, site, probe);
  thread.is_busy = 1;
  end_slots(frame, -1);
  frame->tail_calls = frame->next ? frame->next->tail_calls + 1 : 1;
  if (frame->tail_calls > 4 * CALLS) end_frame(frame);
  thread.is_busy = 0;
}

// The next function to start is on another stack, and has no caller.
HOOK void __lfcpa_switch_stack(void) { thread.current = 0; }

HOOK void __lfcpa_slot(Frame *frame, u64 site, u64 address, u64 count, u64 size) {
  if (!frame) return;
  if (thread.current != frame) resume(frame);
  thread.is_busy = 1;
  Frame *slot = take_frame();
  slot->next = frame->slots, slot->address = address, slot->size = count * size;
  frame->slots = slot;
  paint_slot(address, slot->size, NAMED | site);
  thread.is_busy = 0;
}

HOOK void __lfcpa_restore_stack(Frame *frame, u64 address) {
  if (!frame) return;
  thread.is_busy = 1;
  end_slots(frame, address);
  thread.is_busy = 0;
}

HOOK void __lfcpa_variable(u64 site, u64 address, u64 size) { paint(0, address, size, NAMED | site); }

// A library may have several names for one function.
HOOK void __lfcpa_function(u64 site, u64 address) {
  u32 layer = 0;
  while (layer < LAYERS - 1 && mark_at(layer, address).origin) layer++;
  if (address) paint(layer, address, 1, NAMED | site);
}

// The origin of a block that is made now: the innermost calls, up to where they repeat. A large
// interpreter has millions of such chains, so they get shorter as the trace gets large.
RARE u32 chain(u32 maker) {
  Record key;
  key.chain.kind = CHAIN, key.chain.build = build, key.chain.maker = maker;
  Frame *frame = thread.current;
  u32 count = records->header.count, length = count < 1 << 20 ? CALLS : count < 3 << 19 ? 4 : 2;
#pragma unroll
  for (u32 at = 0; at < CALLS; at++) {
    u32 site = frame ? frame->site : 0, is_repeated = 0;
#pragma unroll
    for (u32 earlier = 0; earlier < at; earlier++) is_repeated |= key.chain.calls[earlier] == site;
    key.chain.calls[at] = site;
    frame = site && !is_repeated && at + 1 < length ? frame->next : 0;
  }
  u32 index = find(&key, CHAIN_WORDS);
  return index ? index : add(&key);
}

// A function that may be a pool has returned this address. Its size is a guess, so the block also
// takes some bytes after it that no other has.
HOOK void __lfcpa_cut(u64 site, u64 address, u64 first, u64 second, u64 is_product, u64 unit) {
  enum { STEP = 8, SLACK = 128, LARGEST = 1 << 30 };
  if (!is_recording | thread.is_busy || address < PAGE) return;
  thread.is_busy = 1;
  u32 layer = 1;
  Mark old = mark_at(layer, address), whole = mark_at(0, address);
  while (layer < LAYERS - 1 && old.origin && (old.origin & NAMED || records[old.origin].chain.maker != site + 1))
    old = mark_at(++layer, address);
  u64 size = unit * (is_product ? first * second : first > second ? first : second);
  if (!size) size = unit;
  Mark last = mark_at(0, address + size - 1);
  if (!size || size > LARGEST || last.origin != whole.origin || (whole.origin && last.base != whole.base)) size = 1;
  u64 end = address + size;
  for (u64 limit = end + SLACK; end < limit; end = (end + STEP) & -STEP) {
    Mark next = mark_at(layer, end), around = mark_at(0, end);
    if (around.origin != whole.origin || (next.origin && (next.origin != old.origin || next.base != old.base))) break;
  }
  paint(layer, address, end - address, chain(site + 1));
  thread.is_busy = 0;
}

// A small block keeps its name once it is freed, until `malloc` hands its bytes out again. A large
// one may go back to the system.
enum { LARGE = 64 << 10 };

RARE void *name_block(void *block, u64 size) {
  if (!block || !is_recording | thread.is_busy) return block;
  thread.is_busy = 1;
  paint(0, (u64)block, size, chain(0));
  thread.newest = (u64)block, thread.newest_size = size;
  thread.is_busy = 0;
  return block;
}

// A library's function has returned this address. If it is in a block that the function has just
// made, what lies before it is the library's own header, as with a C++ exception.
HOOK void __lfcpa_returned(u64 site, u64 address) {
  u64 header = address - thread.newest, size = thread.newest_size;
  thread.newest_size = 0;
  if (!header | (header >= size) | thread.is_busy) return;
  u32 origin = mark_at(0, address).origin;
  if (!origin || origin & NAMED || records[origin].chain.calls[0] != site + 1) return;
  thread.is_busy = 1;
  paint(0, address, size - header, origin);
  thread.is_busy = 0;
}

RARE void forget(void *block, u64 size) {
  if (!is_recording | thread.is_busy) return;
  thread.is_busy = 1;
  paint(0, (u64)block, size, 0);
  thread.is_busy = 0;
}

// These stand in for the C library's, so that the blocks which libraries make are seen too. A
// program's own definitions win.
#define REPLACES __attribute__((weak, noinline))

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);

// The C library keeps it before the block. A program may define its own `malloc_usable_size`.
INLINE u64 size_of(void *block) {
  if (!block) return 0;
  u64 field = ((u64 *)block)[-1];
  return (field & -8) - (field & 2 ? 16 : 8);
}

INLINE void *named(void *block) { return name_block(block, size_of(block)); }

static char stands_in;

REPLACES void *malloc(size_t size) {
  if (!stands_in) stands_in = 1;
  return named(__libc_malloc(size));
}

REPLACES void *calloc(size_t count, size_t size) { return named(__libc_calloc(count, size)); }
REPLACES void *memalign(size_t alignment, size_t size) { return named(__libc_memalign(alignment, size)); }
REPLACES void *aligned_alloc(size_t alignment, size_t size) { return named(__libc_memalign(alignment, size)); }
REPLACES void *valloc(size_t size) { return named(__libc_memalign(PAGE, size)); }
REPLACES void *pvalloc(size_t size) { return named(__libc_memalign(PAGE, (size + PAGE - 1) & -PAGE)); }

REPLACES int posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || alignment & (alignment - 1)) return EINVAL;
  void *block = named(__libc_memalign(alignment, size));
  if (block) *result = block;
  return block ? 0 : ENOMEM;
}

REPLACES void free(void *block) {
  if (size_of(block) >= LARGE) forget(block, size_of(block));
  __libc_free(block);
}

// A block that stays where it is also keeps its old name, since old pointers still work.
REPLACES void *realloc(void *block, size_t size) {
  u64 old_size = size_of(block);
  Mark old = mark_at(LAYERS - 1, (u64)block);
  if (!old.origin || old.origin & NAMED || records[old.origin].chain.maker) old = mark_at(0, (u64)block);
  if (old_size >= LARGE) forget(block, old_size);
  void *moved = named(__libc_realloc(block, size));
  u32 layer = moved ? LAYERS - 1 : 0;
  if (old.origin && (moved == block || (!moved && size)) && !thread.is_busy) {
    thread.is_busy = 1;
    paint(layer, (u64)block, moved && size < old_size ? size : old_size, old.origin);
    thread.is_busy = 0;
  }
  return moved;
}

// What is mapped over an object stays that object.
INLINE void *map(void *wanted, size_t size, int protection, int flags, int file, long offset) {
  void *block = (void *)syscall(SYS_mmap, wanted, size, (long)protection, (long)flags, (long)file, offset);
  if (block == MAP_FAILED || (flags & MAP_FIXED && mark_at(0, (u64)block).origin)) return block;
  return name_block(block, (size + PAGE - 1) & -PAGE);
}

REPLACES void *mmap(void *at, size_t size, int protection, int flags, int file, long offset) {
  return map(at, size, protection, flags, file, offset);
}

REPLACES void *mmap64(void *at, size_t size, int protection, int flags, int file, long offset) {
  return map(at, size, protection, flags, file, offset);
}

REPLACES int munmap(void *block, size_t size) {
  if ((u64)block % PAGE == 0 && is_mapped((u64)block)) forget(block, (size + PAGE - 1) & -PAGE);
  return syscall(SYS_munmap, block, size);
}

REPLACES void *mremap(void *block, size_t old_size, size_t size, int flags, void *wanted) {
  enum { TO_FIXED_ADDRESS = 2 };
  void *moved = (void *)syscall(SYS_mremap, block, old_size, size, (long)flags, flags & TO_FIXED_ADDRESS ? wanted : 0);
  if (moved == MAP_FAILED || (flags & TO_FIXED_ADDRESS && mark_at(0, (u64)moved).origin)) return moved;
  forget(block, old_size);
  return name_block(moved, (size + PAGE - 1) & -PAGE);
}

// `__lfcpa_name_globals` calls this first.
HOOK void __lfcpa_build(u64 hash, u64 sites, u64 has_own_malloc) {
  build = hash;
  if (!has_own_malloc) free(malloc(1));
  if (has_own_malloc || stands_in) start_trace();
  else say("lfcpa: the recorder's malloc is not the one in use, as with -static, so this run is not recorded\n");
  is_done = reserve(4 * sites + 1);
}

// Before any constructor of the program's. What runs earlier, as an ifunc's resolver does, is not recorded.
__attribute__((constructor(0))) static void start(void) {
  thread.is_busy = 1;
  // The lock's holder is not in the child.
  pthread_atfork(0, 0, unlock);
  if (pthread_key_create) pthread_key_create(&thread_key, end_thread);
  __lfcpa_name_globals();
  thread.is_busy = 0;
}
