//! `--exclude`, which takes files, folders and globs.

use std::path::{Path, PathBuf};

use globset::GlobBuilder;

use super::LoadError;
use super::unit::Unit;
use crate::slim::source::path_ends_with;

/// Returns a warning for each pattern that matches nothing.
pub(super) fn apply(units: &mut Vec<Unit>, patterns: &[String]) -> Result<Vec<String>, LoadError> {
    if patterns.is_empty() {
        return Ok(Vec::new());
    }
    let paths: Vec<_> = units.iter().map(|unit| resolved(&unit.path)).collect();
    let holds_all = |folder: &&Path| paths.iter().all(|path| path.starts_with(folder));
    let top = paths.first().and_then(|first| first.ancestors().skip(1).find(holds_all));
    let (mut excluded, mut warnings) = (vec![false; units.len()], Vec::new());
    for pattern in patterns {
        let stem = pattern.trim_start_matches("./").trim_end_matches('/');
        let anchored = if stem.starts_with('/') { stem.to_owned() } else { format!("**/{stem}") };
        let glob = GlobBuilder::new(&anchored)
            .literal_separator(true)
            .build()
            .map(|it| it.compile_matcher());
        let named = std::fs::canonicalize(pattern).ok();
        let is_meant = |path: &Path| {
            path_ends_with(path, pattern) || glob.as_ref().is_ok_and(|it| it.is_match(path))
        };
        let mut matches_any = false;
        for ((unit, path), excluded) in units.iter().zip(&paths).zip(&mut excluded) {
            // A folder above the project, such as /usr/src, is not what `src` means.
            let matches = path.ancestors().take_while(|&it| Some(it) != top).any(is_meant)
                || path_ends_with(&unit.path, pattern)
                || named.as_ref().is_some_and(|it| path.starts_with(it));
            *excluded |= matches;
            matches_any |= matches;
        }
        match glob {
            _ if matches_any => {}
            Ok(_) => warnings.push(format!("--exclude {pattern} matches no input")),
            Err(error) => {
                return Err(LoadError::new(
                    format!("--exclude {pattern}"),
                    error.kind().to_string(),
                ));
            }
        }
    }
    let mut excluded = excluded.into_iter();
    units.retain(|_| excluded.next() == Some(false));
    Ok(warnings)
}

/// One spelling for all the paths to a file.
pub(super) fn resolved(path: &Path) -> PathBuf {
    std::fs::canonicalize(path)
        .or_else(|_| std::path::absolute(path))
        .unwrap_or_else(|_| path.to_owned())
}
