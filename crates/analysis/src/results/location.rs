//! Places in the source, and the short names of its files.

use std::fmt;
use std::path::{Component, Path, PathBuf};

use hashbrown::HashMap;

use super::{Analysis, sorted};
use crate::ids::IdVec;
use crate::slim::source::{File, FileId, Position};

/// A place in the source. It prints as `parse.c:41:7`, or `parse.c:41` if it has no column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location<'a> {
    file: &'a FileName,
    line: u32,
    column: u32,
}

impl<'a> Location<'a> {
    /// The shortest end of the file's path that no other file of the program shares.
    pub fn file(&self) -> &'a str {
        &self.file.short
    }

    /// Where the compiler found the file.
    pub fn path(&self) -> &'a Path {
        &self.file.path
    }

    /// From 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// From 1. Declarations have none.
    pub fn column(&self) -> Option<u32> {
        (self.column > 0).then_some(self.column)
    }
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file(), self.line)?;
        self.column().map_or(Ok(()), |column| write!(f, ":{column}"))
    }
}

impl Analysis {
    pub(super) fn location(&self, position: Option<Position>) -> Option<Location<'_>> {
        let Position { file, line, column } = position.filter(|position| position.line > 0)?;
        Some(Location { file: &self.files[file], line, column })
    }
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FileName {
    short: String,
    path: PathBuf,
}

pub(super) fn name_files(files: &IdVec<FileId, File>) -> IdVec<FileId, FileName> {
    let paths: Vec<_> = files.values().map(normal_path).collect();
    let distinct = sorted(&paths);
    let mut sharers = HashMap::<&Path, usize>::new();
    for suffix in distinct.iter().flat_map(|path| suffixes(path)) {
        *sharers.entry(suffix).or_default() += 1;
    }
    let name = |path: &PathBuf| {
        let short = suffixes(path).filter(|suffix| sharers[suffix] == 1).last().unwrap_or(path);
        FileName { short: short.to_string_lossy().into_owned(), path: path.clone() }
    };
    paths.iter().map(name).collect()
}

/// Longest first.
fn suffixes(path: &Path) -> impl Iterator<Item = &Path> {
    let mut rest = path.components();
    std::iter::from_fn(move || {
        let suffix = rest.as_path();
        rest.next().map(|_| suffix)
    })
}

/// Without `.` and `..`, so that a header has one name however it was included.
fn normal_path(file: &File) -> PathBuf {
    let mut path = PathBuf::new();
    for component in Path::new(&file.directory).join(&file.name).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if path.file_name().is_some() => drop(path.pop()),
            _ => path.push(component),
        }
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_get_their_shortest_distinct_suffix() {
        let files = ["a/util.c", "b/util.c", "./main.c", "a/../x.h", "x.h"]
            .map(|name| File { name: name.into(), directory: "/project".into() });
        let names = name_files(&files.into_iter().collect());
        let short: Vec<_> = names.values().map(|name| name.short.as_str()).collect();
        assert_eq!(short, ["a/util.c", "b/util.c", "main.c", "x.h", "x.h"]);
    }
}
