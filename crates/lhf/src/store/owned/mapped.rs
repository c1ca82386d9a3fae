//! An append-only array in a file. This is all of the crate's `unsafe` code.
//!
//! It is written with system calls and only read through the mapping. A full disk is thus a failed
//! call, where a store to a mapping would be a `SIGBUS`.

#[cfg(not(unix))]
compile_error!("the `disk` feature of lhf needs a Unix system");

use std::fs::File;
use std::io::{self, ErrorKind};
use std::marker::PhantomData;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::Path;

use memmap2::{Mmap, MmapOptions, UncheckedAdvice};

/// The least page size, to which a mapping is aligned.
const PAGE_BYTES: usize = 4096;
/// Some systems refuse a write of 2 GiB.
const LARGEST_WRITE: usize = 1 << 30;

/// The file starts with `len` values of `E`, all within the mapping, which never change.
/// `E` is `Copy`, since there is no other way to make one.
pub(super) struct MappedFile<E> {
    file: File,
    mapping: Mmap,
    len: usize,
    elements: PhantomData<E>,
}

fn map(file: &File, bytes: usize) -> io::Result<Mmap> {
    // SAFETY: the file has no name, so only `MappedFile` changes it, and never the part that it has
    // lent out. The mapping may reach past the file's end, where nothing is read.
    unsafe { MmapOptions::new().len(bytes).map(file) }
}

impl<E> MappedFile<E> {
    pub(super) fn create(directory: &Path) -> io::Result<Self>
    where
        E: Copy,
    {
        const { assert!(align_of::<E>() <= PAGE_BYTES) };
        let file = tempfile::tempfile_in(directory)?;
        Ok(Self { mapping: map(&file, PAGE_BYTES)?, file, len: 0, elements: PhantomData })
    }

    pub(super) fn as_slice(&self) -> &[E] {
        // SAFETY: the mapping is aligned for `E`, and starts with bitwise copies of `len` values of
        // a `Copy` type. Only `append` replaces it, and that needs `&mut self`.
        unsafe { std::slice::from_raw_parts(self.mapping.as_ptr().cast(), self.len) }
    }

    /// Adds all of `elements`, or none.
    pub(super) fn append(&mut self, elements: &[E]) -> io::Result<()> {
        let start = size_of_val(self.as_slice());
        let end = start + size_of_val(elements);
        if end > self.mapping.len() {
            self.mapping = map(&self.file, end.saturating_mul(2))?;
        }
        let mut done = 0;
        while start + done < end {
            let offset = (start + done).try_into().map_err(|_| ErrorKind::FileTooLarge)?;
            let source = elements.as_ptr().wrapping_byte_add(done).cast();
            let count = (end - start - done).min(LARGEST_WRITE);
            // SAFETY: `count` bytes at `source` are within `elements`. They may include padding,
            // which is why they cannot go through `File::write` as a `&[u8]`.
            let written = unsafe { libc::pwrite(self.file.as_raw_fd(), source, count, offset) };
            match usize::try_from(written).map_err(|_| io::Error::last_os_error()) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(written) => done += written,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.len += elements.len();
        Ok(())
    }

    /// Takes a range of bytes out of this process's memory, until it is next read.
    pub(super) fn page_out(&self, bytes: Range<usize>) {
        let len = bytes.end.min(self.mapping.len()).saturating_sub(bytes.start);
        if len > 0 {
            // SAFETY: the range is within a shared, read-only mapping of a file, so a slice that is
            // still lent out finds the same bytes there again.
            let outcome = unsafe {
                self.mapping.unchecked_advise_range(UncheckedAdvice::DontNeed, bytes.start, len)
            };
            // Advice that is refused only leaves the pages resident.
            drop(outcome);
        }
    }
}
