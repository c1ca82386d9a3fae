//! The program's source files, where they can still be read.

use std::collections::HashMap;
use std::path::Path;

use lfcpa_analysis::Location;

/// Larger than any amalgamation.
const MAX_BYTES: u64 = 64 << 20;

/// Debug information can name any path, so only regular files are opened.
pub fn read(path: &Path) -> Option<String> {
    std::fs::metadata(path).ok().filter(|it| it.is_file() && it.len() <= MAX_BYTES)?;
    let text = String::from_utf8_lossy(&std::fs::read(path).ok()?).into_owned();
    Some(text.trim_start_matches('\u{feff}').replace("\r\n", "\n"))
}

/// Reads each file at most once.
#[derive(Default)]
pub struct Sources<'a>(HashMap<&'a Path, Vec<String>>);

impl<'a> Sources<'a> {
    pub fn line(&mut self, location: Location<'a>) -> Option<&str> {
        let lines = self.0.entry(location.path()).or_insert_with_key(|path| {
            read(path).unwrap_or_default().lines().map(String::from).collect()
        });
        lines.get(location.line() as usize - 1).map(|line| line.trim())
    }
}
