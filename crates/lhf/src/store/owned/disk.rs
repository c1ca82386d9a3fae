//! Disk-backed storage: new sets gather in memory, and go to a file a block at a time.

use std::io;
use std::path::Path;

use super::mapped::MappedFile;
use super::pager::{BLOCK_BYTES, Pager};
use super::{Owned, Span};
use crate::{Element, Error, Forest, Result};

pub(super) struct Disk<E> {
    file: MappedFile<E>,
    pager: Pager,
}

impl<E> Disk<E> {
    pub(super) fn resident_bytes(&self) -> usize {
        self.pager.resident_bytes()
    }

    fn append(&mut self, elements: &[E]) -> io::Result<()> {
        self.file.append(elements)?;
        self.pager.cover(size_of_val(self.file.as_slice()));
        Ok(())
    }

    fn read(&self, start: usize, len: usize) -> &[E] {
        let bytes = start * size_of::<E>()..(start + len) * size_of::<E>();
        self.pager.touch(bytes, |cold| self.file.page_out(cold));
        &self.file.as_slice()[start..start + len]
    }
}

fn storage_error(error: io::Error) -> Error {
    Error::Storage(error.kind())
}

impl<E: Element + Copy> Forest<E> {
    /// A forest whose sets are in a file in `directory`: see [`move_to_disk`](Self::move_to_disk).
    pub fn on_disk(directory: impl AsRef<Path>, resident_bytes: usize) -> Result<Self> {
        let mut forest = Self::new();
        forest.move_to_disk(directory, resident_bytes)?;
        Ok(forest)
    }

    /// Keeps the elements of all sets, present and future, in a mapped file in `directory`.
    ///
    /// About `resident_bytes` of the file stay in this process's memory, and the blocks that have
    /// gone unread the longest are paged out. Caches, and about 20 bytes a set, stay in memory too.
    /// The file has no name, so it is gone when the forest is, even after a crash.
    ///
    /// # Errors
    /// [`Error::Storage`] if the file cannot be made or written. The forest is then as it was.
    pub fn move_to_disk(
        &mut self,
        directory: impl AsRef<Path>,
        resident_bytes: usize,
    ) -> Result<()> {
        let file = MappedFile::create(directory.as_ref()).map_err(storage_error)?;
        let mut disk = Box::new(Disk { file, pager: Pager::new(resident_bytes) });
        if let Some(old) = &self.store.disk {
            disk.append(old.file.as_slice()).map_err(storage_error)?;
        }
        disk.append(&self.store.in_memory).map_err(storage_error)?;
        self.store.spilled += std::mem::take(&mut self.store.in_memory).len() as u64;
        self.store.disk = Some(disk);
        Ok(())
    }
}

impl<E> Owned<E> {
    /// The elements of a set that starts before `spilled`.
    pub(super) fn on_disk(&self, span: Span) -> &[E] {
        // The start is within the mapping, so it fits an address.
        self.disk.as_ref().map_or(&[], |disk| disk.read(span.start() as usize, span.len()))
    }

    #[inline]
    pub(super) fn spill_if_due(&mut self) -> Result<()> {
        if let Some(disk) = &mut self.disk
            && size_of_val(self.in_memory.as_slice()) >= BLOCK_BYTES
        {
            disk.append(&self.in_memory).map_err(storage_error)?;
            self.spilled += self.in_memory.len() as u64;
            self.in_memory.clear();
            self.in_memory.shrink_to(2 * BLOCK_BYTES / size_of::<E>());
        }
        Ok(())
    }
}
