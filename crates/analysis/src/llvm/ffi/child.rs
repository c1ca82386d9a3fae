//! Runs LLVM in a child process.
//!
//! LLVM's readers trust their input: they may abort, follow a wild pointer, overflow the stack, loop
//! or ask for all memory. None of that can harm the caller's process from here. The child is a plain
//! `fork`, so a program that embeds this library needs no helper binary.

use std::ffi::{c_char, c_int};
use std::io::{self, PipeWriter, Read, Write};
use std::os::fd::AsRawFd;
use std::panic::{self, AssertUnwindSafe};
use std::{mem, ptr, thread};

use inkwell::llvm_sys::error_handling::LLVMInstallFatalErrorHandler;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// LLVM recurses on types, constants and metadata. Only the pages that it touches cost memory.
const STACK_SIZE: u64 = 256 << 20;
/// Where address space is limited, the stack gets one part in so many of it.
const STACK_SHARE: u64 = 16;

/// The child reports its progress as numbers, and ends them with one of these.
const RESULT_FOLLOWS: u32 = u32::MAX;
const PANICKED: u32 = u32::MAX - 1;
/// Says that the limit on memory is ours, and not a lower one of the system's.
const LIMIT_SET: u32 = u32::MAX - 2;

/// The most of the child's standard error that is kept.
const MAX_MESSAGE: u64 = 1 << 16;

/// Why the child gave no result.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// LLVM reported a fatal error.
    Fatal,
    Crash,
    /// It asked for more memory than it was allowed.
    Greedy,
    /// The system had no more to give.
    OutOfMemory,
    Slow,
    Panic,
}

#[derive(Debug)]
pub(crate) struct Failure {
    pub cause: Cause,
    /// The last step that the child reported.
    pub step: usize,
    /// What it wrote to standard error.
    pub message: String,
}

/// The child's line to its parent.
pub(crate) struct Progress(PipeWriter);

impl Progress {
    /// Starts a step, which may take so many seconds of processor time. Zero is no limit.
    pub(crate) fn start(&self, step: usize, seconds: u32) {
        self.send(step as u32);
        // SAFETY: zero is a valid `itimerval`, and the call only reads it.
        unsafe {
            let mut timer: libc::itimerval = mem::zeroed();
            timer.it_value.tv_sec = seconds.into();
            libc::setitimer(libc::ITIMER_VIRTUAL, &timer, ptr::null_mut());
        }
    }

    fn send(&self, number: u32) {
        let _ = (&self.0).write_all(&number.to_le_bytes());
    }
}

/// Runs `work`, which may take `memory` bytes.
pub(crate) fn run<T: Serialize + DeserializeOwned + Send>(
    memory: u64,
    work: impl FnOnce(&Progress) -> T + Send,
) -> Result<T, Failure> {
    let size = STACK_SIZE.min(address_limit().rlim_cur / STACK_SHARE) as usize;
    // The child has only the thread that forks, and that thread's stack.
    let outcome = thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(size);
        let parent = builder.spawn_scoped(scope, || fork_and_wait(memory, work))?;
        parent.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    });
    outcome.unwrap_or_else(|error| {
        Err(Failure {
            cause: Cause::OutOfMemory,
            step: 0,
            message: format!("cannot start a process: {error}"),
        })
    })
}

fn fork_and_wait<T: Serialize + DeserializeOwned>(
    memory: u64,
    work: impl FnOnce(&Progress) -> T,
) -> io::Result<Result<T, Failure>> {
    let ((mut reports, to_parent), (mut errors, error_sink)) = (io::pipe()?, io::pipe()?);
    // SAFETY: the child only computes, writes to its pipes and calls `_exit`. The C library's
    // allocator is usable after a `fork`, and the parent never takes a lock of LLVM's.
    let child = match unsafe { libc::fork() } {
        -1 => return Err(io::Error::last_os_error()),
        0 => serve(memory, work, Progress(to_parent), &error_sink),
        child => child,
    };
    drop((work, to_parent, error_sink));
    let (mut report, mut message) = (Vec::new(), Vec::new());
    let read = reports.read_to_end(&mut report);
    let mut status = 0;
    // SAFETY: the child is ours. If the host ignores `SIGCHLD`, the status just stays zero.
    while unsafe { libc::waitpid(child, &mut status, 0) } == -1
        && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
    {}
    read?;
    let (mut steps, mut rest) = (Vec::new(), &report[..]);
    while let Some((number, after)) = rest.split_first_chunk() {
        rest = after;
        match u32::from_le_bytes(*number) {
            RESULT_FOLLOWS => match postcard::from_bytes(rest) {
                Ok(result) => return Ok(Ok(result)),
                Err(_) => break,
            },
            step => steps.push(step),
        }
    }
    (&mut errors).take(MAX_MESSAGE).read_to_end(&mut message)?;
    let message = String::from_utf8_lossy(&message).trim().to_owned();
    let step = steps.iter().rfind(|&&it| it < LIMIT_SET).map_or(0, |&it| it as usize);
    Ok(Err(Failure { cause: diagnose(status, &steps, &message), step, message }))
}

fn diagnose(status: c_int, steps: &[u32], message: &str) -> Cause {
    let lacks_memory = ["out of memory", "bad_alloc", "memory allocation of"]
        .iter()
        .any(|it| message.contains(it));
    match libc::WIFSIGNALED(status).then(|| libc::WTERMSIG(status)) {
        _ if steps.contains(&PANICKED) => Cause::Panic,
        _ if lacks_memory && steps.contains(&LIMIT_SET) => Cause::Greedy,
        _ if lacks_memory => Cause::OutOfMemory,
        Some(libc::SIGKILL) => Cause::OutOfMemory,
        Some(libc::SIGVTALRM) => Cause::Slow,
        None if !message.is_empty() => Cause::Fatal,
        _ => Cause::Crash,
    }
}

fn serve<T: Serialize>(
    memory: u64,
    work: impl FnOnce(&Progress) -> T,
    progress: Progress,
    errors: &PipeWriter,
) -> ! {
    // SAFETY: these calls change only this process, which has one thread, and take valid arguments.
    unsafe {
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        libc::dup2(errors.as_raw_fd(), libc::STDERR_FILENO);
        // The parent reads this pipe last, so a full one must not hold the child up.
        libc::fcntl(libc::STDERR_FILENO, libc::F_SETFL, libc::O_NONBLOCK);
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        let mut signals = mem::zeroed();
        libc::sigemptyset(&mut signals);
        libc::sigprocmask(libc::SIG_SETMASK, &signals, ptr::null_mut());
        for signal in [
            libc::SIGSEGV,
            libc::SIGBUS,
            libc::SIGABRT,
            libc::SIGILL,
            libc::SIGFPE,
            libc::SIGTRAP,
            libc::SIGVTALRM,
        ] {
            libc::signal(signal, libc::SIG_DFL);
        }
        LLVMInstallFatalErrorHandler(Some(on_fatal_error));
    }
    if limit_memory(memory).is_some() {
        progress.send(LIMIT_SET);
    }
    let encode = || {
        let result = mem::ManuallyDrop::new(work(&progress));
        postcard::to_allocvec(&*result).expect("results are plain data")
    };
    match panic::catch_unwind(AssertUnwindSafe(encode)) {
        Ok(bytes) => {
            progress.send(RESULT_FOLLOWS);
            let _ = (&progress.0).write_all(&bytes);
        }
        Err(_) => progress.send(PANICKED),
    }
    // SAFETY: the host's exit handlers and buffers are the parent's to deal with.
    unsafe { libc::_exit(0) }
}

/// Lets the process grow by so many bytes. `None` if it has a lower limit, or its size is not known.
fn limit_memory(bytes: u64) -> Option<()> {
    let pages: u64 =
        std::fs::read_to_string("/proc/self/statm").ok()?.split(' ').next()?.parse().ok()?;
    // SAFETY: `sysconf` has no preconditions.
    let size = pages * u64::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
    let old = address_limit();
    let new = libc::rlimit { rlim_cur: size.checked_add(bytes)?, ..old };
    // SAFETY: the call only reads the limit.
    (new.rlim_cur < old.rlim_cur && unsafe { libc::setrlimit(libc::RLIMIT_AS, &new) } == 0)
        .then_some(())
}

fn address_limit() -> libc::rlimit {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the call only writes the limit.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    limit
}

extern "C" fn on_fatal_error(message: *const c_char) {
    // SAFETY: LLVM passes a C string. Another thread may have held Rust's lock on standard error.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.cast(), libc::strlen(message));
        libc::_exit(1)
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    const AMPLE: u64 = 1 << 40;

    fn descend(depth: u64) -> u64 {
        let frame = black_box([depth; 1 << 10]);
        if depth == u64::MAX { 0 } else { descend(depth + 1) + frame[1] }
    }

    fn cause(memory: u64, work: impl FnOnce(&Progress) -> u64 + Send) -> Cause {
        run(memory, work).unwrap_err().cause
    }

    #[test]
    fn each_way_to_die_becomes_an_error() {
        assert_eq!(cause(AMPLE, |_| std::process::abort()), Cause::Crash);
        assert_eq!(cause(AMPLE, |_| descend(0)), Cause::Crash);
        assert_eq!(cause(AMPLE, |_| panic::resume_unwind(Box::new(()))), Cause::Panic);
        let spin = |progress: &Progress| {
            progress.start(0, 1);
            (0..u64::MAX).map(black_box).fold(0, u64::max)
        };
        assert_eq!(cause(AMPLE, spin), Cause::Slow);
        let fatal = run(AMPLE, |progress| {
            progress.start(3, 0);
            on_fatal_error(c"why".as_ptr());
        });
        let Failure { cause, step, message } = fatal.unwrap_err();
        assert_eq!((cause, step, &*message), (Cause::Fatal, 3, "why"));
        assert_eq!(run(AMPLE, |_| 7).unwrap(), 7);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn only_the_childs_own_memory_counts() {
        let take = |mebibytes: usize| {
            move |_: &Progress| black_box(vec![0_u8; mebibytes << 20]).len() as u64
        };
        let _hosts = black_box(vec![0_u8; 1 << 30]);
        assert_eq!(run(256 << 20, take(16)).unwrap(), 16 << 20);
        assert_eq!(cause(256 << 20, take(1024)), Cause::Greedy);
    }
}
