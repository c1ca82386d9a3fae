//! Contains LLVM's failures on damaged input.
//!
//! LLVM's readers trust their input: they may abort, follow a wild pointer, overflow the stack or
//! ask for all memory. So they run on a thread of their own, which on any of these is stopped for
//! good while its caller gets an error. That thread's memory is never freed.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_void};
use std::os::unix::thread::JoinHandleExt;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use std::{mem, ptr, thread};

use inkwell::llvm_sys::error_handling::LLVMInstallFatalErrorHandler;

const SIGNALS: [c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGABRT, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP];

/// LLVM recurses on types, constants and metadata. Only the pages that it touches cost memory.
const STACK_SIZE: usize = 256 << 20;

const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// Why guarded work gave no result.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// LLVM reported a fatal error.
    Fatal(String),
    Crash,
    Memory,
    NoThread(String),
}

#[derive(Default)]
struct Report {
    signal: AtomicI32,
    fatal_error: OnceLock<String>,
}

thread_local! {
    /// Null on threads that are not guarded.
    static REPORT: Cell<*const Report> = const { Cell::new(ptr::null()) };
}

/// The handlers that the process had before ours, in the order of `SIGNALS`.
static PREVIOUS: OnceLock<[libc::sigaction; SIGNALS.len()]> = OnceLock::new();

/// Runs `work`, which may take `memory` bytes. It returns as soon as `work` hands over its result,
/// so that freeing a module delays nobody.
pub(crate) fn run<T: Send + 'static>(
    memory: u64,
    work: impl FnOnce(&dyn Fn(T)) + Send + 'static,
) -> Result<T, Failure> {
    PREVIOUS.get_or_init(install_handlers);
    let report = Arc::new(Report::default());
    let (sender, receiver) = mpsc::channel();
    let limit = resident_bytes().saturating_add(memory);
    let shared = Arc::clone(&report);
    let worker =
        thread::Builder::new().name("llvm".into()).stack_size(STACK_SIZE).spawn(move || {
            let _registration = Registration::new(shared);
            work(&|result| drop(sender.send(result)));
        });
    let worker = worker.map_err(|error| Failure::NoThread(error.to_string()))?;
    loop {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Disconnected) => return Err(Failure::Crash),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Some(message) = report.fatal_error.get() {
            return Err(Failure::Fatal(message.clone()));
        }
        if report.signal.load(Ordering::Acquire) != 0 {
            return Err(Failure::Crash);
        }
        if resident_bytes() > limit {
            // SAFETY: the thread is neither joined nor detached, so its id is valid.
            unsafe { libc::pthread_kill(worker.as_pthread_t(), libc::SIGABRT) };
            return Err(Failure::Memory);
        }
    }
}

/// Keeps a thread's report alive for as long as `REPORT` points to it.
struct Registration {
    _report: Arc<Report>,
}

impl Registration {
    fn new(report: Arc<Report>) -> Self {
        REPORT.set(Arc::as_ptr(&report));
        Self { _report: report }
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        REPORT.set(ptr::null());
    }
}

/// 0 where the system does not say.
fn resident_bytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let pages: Option<u64> = status.split(' ').nth(1).and_then(|pages| pages.parse().ok());
    // SAFETY: `sysconf` has no preconditions.
    pages.unwrap_or(0) * unsafe { libc::sysconf(libc::_SC_PAGESIZE) }.unsigned_abs() as u64
}

fn install_handlers() -> [libc::sigaction; SIGNALS.len()] {
    // SAFETY: zero is a valid `sigaction`, and both handlers have the right signatures.
    unsafe {
        LLVMInstallFatalErrorHandler(Some(on_fatal_error));
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        // Rust gives each thread an alternate stack, so this also catches a stack overflow.
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        SIGNALS.map(|signal| {
            let mut previous = mem::zeroed();
            libc::sigaction(signal, &action, &mut previous);
            previous
        })
    }
}

fn report() -> Option<&'static Report> {
    // SAFETY: the thread's `Registration` keeps it alive, and callers that get it never return.
    unsafe { REPORT.get().as_ref() }
}

extern "C" fn on_fatal_error(message: *const c_char) {
    // SAFETY: LLVM passes a C string.
    let message = unsafe { super::copy_string(message) };
    match report() {
        Some(report) => {
            report.fatal_error.get_or_init(|| message);
            stop_thread()
        }
        None => eprintln!("LLVM ERROR: {message}"),
    }
}

extern "C" fn on_signal(signal: c_int, information: *mut libc::siginfo_t, context: *mut c_void) {
    if let Some(report) = report() {
        report.signal.store(signal, Ordering::Release);
        stop_thread()
    }
    // Another thread's fault: do what the process would have done without us.
    let index = SIGNALS.iter().position(|&guarded| guarded == signal);
    let Some((previous, index)) = PREVIOUS.get().zip(index) else { return };
    let previous = &previous[index];
    // SAFETY: `SA_SIGINFO` says that the handler takes these arguments. Otherwise the signal goes
    // back to its old handler, which gets it when this one returns.
    unsafe {
        if previous.sa_flags & libc::SA_SIGINFO != 0 && previous.sa_sigaction > libc::SIG_IGN {
            type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
            mem::transmute::<usize, Handler>(previous.sa_sigaction)(signal, information, context);
        } else {
            libc::sigaction(signal, previous, ptr::null_mut());
            libc::raise(signal);
        }
    }
}

fn stop_thread() -> ! {
    loop {
        // SAFETY: `pause` may be called from a signal handler.
        unsafe { libc::pause() };
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    const AMPLE: u64 = u64::MAX;

    fn descend(depth: u64) -> u64 {
        let frame = black_box([depth; 1 << 10]);
        if depth == u64::MAX { 0 } else { descend(depth + 1) + frame[1] }
    }

    #[test]
    fn each_way_to_die_becomes_an_error() {
        assert_eq!(run::<()>(AMPLE, |_| std::process::abort()), Err(Failure::Crash));
        assert_eq!(run(AMPLE, |finish| finish(descend(0))), Err(Failure::Crash));
        let fatal = run::<()>(AMPLE, |_| on_fatal_error(c"why".as_ptr()));
        assert_eq!(fatal, Err(Failure::Fatal("why".into())));
        assert_eq!(run(AMPLE, |finish| finish(7)), Ok(7));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn work_that_keeps_taking_memory_is_stopped() {
        let hoard = |_: &dyn Fn(())| {
            for _ in 0..1 << 10 {
                black_box(vec![1_u8; 1 << 20]).leak();
            }
        };
        assert_eq!(run(16 << 20, hoard), Err(Failure::Memory));
    }
}
