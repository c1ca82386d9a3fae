//! Where results and messages go.

use std::fmt::Display;
use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::escape::Lines;
use crate::failure::{Failure, Status};

const BUFFER_BYTES: usize = 1 << 16;

pub type Out<'a> = BufWriter<&'a mut dyn Write>;

/// Standard output, or the file of `-o`.
pub struct Destination(Option<PathBuf>);

impl Destination {
    /// Fails now if the file could not be written later.
    pub fn new(path: Option<&Path>) -> Result<Self, Failure> {
        let destination = Self(path.filter(|path| *path != "-").map(Path::to_owned));
        let trial = match &destination.0 {
            Some(path) if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Some(path) if !is_special(path) => sibling(&resolve(path)).map(drop),
            _ => Ok(()),
        };
        trial.map_err(|cause| destination.failure(cause))?;
        Ok(destination)
    }

    /// Fails if it is one of these files, under any name.
    pub fn spare<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
        let identity = |path: &Path| {
            fs::metadata(path).ok().filter(Metadata::is_file).map(|it| (it.dev(), it.ino()))
        };
        let Some((path, own)) = self.0.as_deref().and_then(|it| Some((it, identity(it)?))) else {
            return Ok(());
        };
        let is_own = |input: &&PathBuf| {
            identity(if **input == Path::new("-") { Path::new("/dev/stdin") } else { input })
                == Some(own)
        };
        inputs.into_iter().find(is_own).map_or(Ok(()), |input| {
            Err(Failure::Usage(format!(
                "-o {} would overwrite the input {}",
                path.display(),
                input.display()
            )))
        })
    }

    /// A reader that goes away is no failure.
    pub fn write(&self, render: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<(), Failure> {
        let buffered = |sink: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, sink);
            render(&mut out)?;
            out.flush()
        };
        let result = match &self.0 {
            None => buffered(&mut io::stdout().lock()),
            Some(path) if is_special(path) => {
                File::options().append(true).open(path).and_then(|mut file| buffered(&mut file))
            }
            Some(path) => replace(&resolve(path), buffered),
        };
        match result {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(self.failure(cause)),
            _ => Ok(()),
        }
    }

    fn failure(&self, cause: io::Error) -> Failure {
        let name = self.0.as_deref().unwrap_or(Path::new("standard output"));
        Failure::Output { name: name.display().to_string(), cause }
    }
}

/// A device, a pipe or an open descriptor: it is written to, never replaced.
fn is_special(path: &Path) -> bool {
    let is_descriptor = path == "/dev/stdout" || path.starts_with("/dev/fd");
    is_descriptor || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// Follows a symbolic link, so that the link stays.
fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// A temporary file that can be renamed to `path`, with the permissions of an ordinary new file.
fn sibling(path: &Path) -> io::Result<NamedTempFile> {
    let directory = path.parent().unwrap_or(Path::new(""));
    tempfile::Builder::new().prefix(".lfcpa-").make_in(directory, |path| File::create_new(path))
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut file = sibling(path)?;
    if let Ok(old) = fs::metadata(path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    write(file.as_file_mut())?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// Writes to standard error, which may be closed.
pub fn message(level: &str, text: impl Display) {
    let _ = io::stderr().write_all(format!("{level}: {}\n", Lines(text)).as_bytes());
}

/// Ends the process while other threads still run. LLVM's exit handlers would pull its globals
/// from under them, so none run.
#[expect(unsafe_code, reason = "the standard library always runs exit handlers")]
pub fn exit_now(status: Status) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status as i32) }
}
