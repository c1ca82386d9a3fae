//! The process's allocator, and measures of its memory.
#![expect(unsafe_code, reason = "`GlobalAlloc` is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

use crate::failure::Status;
use crate::output::exit_now;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

static COUNTING: AtomicBool = AtomicBool::new(false);
static HELD: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// Runs `work`, and also returns the most heap bytes that it held at once.
pub fn with_peak_heap<T>(work: impl FnOnce() -> T) -> (T, u64) {
    HELD.store(0, Relaxed);
    PEAK.store(0, Relaxed);
    COUNTING.store(true, Relaxed);
    let result = work();
    COUNTING.store(false, Relaxed);
    (result, PEAK.load(Relaxed).unsigned_abs() as u64)
}

/// The most bytes that the process has had resident, on systems with Linux's `/proc`.
pub fn peak_resident() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

pub fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}

struct Counting;

#[inline]
fn count(taken: usize, returned: usize) {
    if COUNTING.load(Relaxed) {
        let change = taken.wrapping_sub(returned).cast_signed();
        // The solver has one thread, and locked updates would slow the back end that allocates more.
        let held = HELD.load(Relaxed).wrapping_add(change);
        HELD.store(held, Relaxed);
        PEAK.store(held.max(PEAK.load(Relaxed)), Relaxed);
    }
}

/// Ends the run if the system has refused a block. Rust would abort.
#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    const MESSAGE: &str = "error: out of memory; lower --budget, pass --spill-dir, or analyse less of the program with --entry\n";
    if block.is_null() {
        // SAFETY: the text is passed with its length. Rust's own writers may allocate or be locked.
        unsafe { libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len()) };
        exit_now(Status::LimitReached);
    }
    block
}

// SAFETY: every call goes unchanged to `System`, and counting neither allocates nor unwinds.
unsafe impl GlobalAlloc for Counting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: our caller keeps the same contract.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: our caller keeps the same contract.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size, layout.size());
        // SAFETY: our caller keeps the same contract, and the block came from `System`.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(0, layout.size());
        // SAFETY: our caller keeps the same contract, and the block came from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}
