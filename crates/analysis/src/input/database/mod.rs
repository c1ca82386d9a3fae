//! Reads a `compile_commands.json`.
//!
//! Its commands are never run. They may be for another compiler, write files or load plugins, so
//! we take from them only the flags that change what the source means.

mod compiler;
mod flags;
mod microsoft;
mod options;
mod tables;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use hashbrown::HashMap;
use serde::Deserialize;

use self::compiler::Compiler;
use self::flags::Flags;
use super::clang::{self, Compilation};
use super::decode_text;
use super::exclude::resolved;
use super::unit::{Contents, Unit, read_file};

/// The most response files that one command may read. They may name each other without end.
const MAX_RESPONSE_FILES: usize = 256;

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// Whether it is named as JSON, or starts as JSON does in any of our encodings. IR never does.
pub(super) fn is_json(path: &Path, bytes: &[u8]) -> bool {
    path.extension().is_some_and(|it| it == "json")
        || matches!(bytes.iter().take(256).find(|byte| byte.is_ascii_graphic()), Some(b'[' | b'{'))
}

pub(super) fn units(
    path: &Path,
    bytes: Vec<u8>,
    files: &mut Vec<PathBuf>,
) -> Result<Vec<Unit>, String> {
    let entries: Vec<Entry> =
        serde_json::from_str(&decode_text(bytes)?).map_err(|error| match error.is_data() {
            true => format!("is not a compilation database: {error}"),
            false => format!("is a compilation database with a syntax error: {error}"),
        })?;
    let directory_of = |entry: &Entry| path.with_file_name("").join(".").join(&entry.directory);
    let headers = entries.iter().filter(|entry| clang::is_header(&entry.file));
    let headers: Vec<_> =
        headers.map(|entry| resolved(&directory_of(entry).join(&entry.file))).collect();
    let (mut units, mut known) = (Vec::<Unit>::new(), HashMap::new());
    let mut compilers = HashMap::new();
    for entry in entries.iter().filter(|entry| !clang::is_header(&entry.file)) {
        let directory = directory_of(entry);
        let file = resolved(&directory.join(&entry.file));
        let name = shown(&file);
        files.push(file.clone());
        if !clang::is_source(&entry.file) {
            units.extend(
                known.insert(file, None).is_none().then(|| Unit::unreadable(name, "not C or C++")),
            );
            continue;
        }
        let cause = |cause| format!("the entry for {}: {cause}", entry.file.display());
        if !directory.is_dir() {
            return Err(cause(format!("its directory {} does not exist", directory.display())));
        }
        if file.exists() && !file.is_file() {
            return Err(cause("it is not a regular file".into()));
        }
        let words = entry.words(&directory, files).map_err(cause)?;
        let (program, arguments) = compiler::split(&words);
        let compiler = compilers
            .entry((program.to_owned(), directory.clone()))
            .or_insert_with(|| Compiler::new(program, &directory));
        let mut flags = Flags::of(arguments, compiler, &directory, &headers);
        flags.dropped.extend(compiler::search_paths(&words).cloned());
        if flags.compiles_header {
            continue;
        }
        match known.get(&file) {
            Some(Some((first, meaning))) if *meaning != flags.meaning(&directory) => {
                let unit: &mut Unit = &mut units[*first];
                unit.warnings.push(format!("{name} has several commands; the first is used"));
            }
            Some(_) => {}
            None => {
                known.insert(file.clone(), Some((units.len(), flags.meaning(&directory))));
                let compilation = flags.into_compilation(
                    compiler,
                    Compilation { directory: Some(directory), ..Compilation::of(&entry.file) },
                );
                let warnings = Vec::from_iter(compiler.doubt.clone());
                units.push(Unit {
                    path: file,
                    warnings,
                    ..Unit::new(name, Contents::Source(compilation))
                });
            }
        }
    }
    let has_source = units.iter().any(|unit| matches!(unit.contents, Contents::Source(_)));
    if has_source { Ok(units) } else { Err("lists no C or C++ file".into()) }
}

/// A path from the working directory, if it is below that.
fn shown(path: &Path) -> String {
    path.strip_prefix(resolved(Path::new("."))).unwrap_or(path).display().to_string()
}

impl Entry {
    /// The command's words, with response files read in.
    fn words(&self, directory: &Path, files: &mut Vec<PathBuf>) -> Result<Vec<String>, String> {
        let mut pending = match (&self.arguments, &self.command) {
            (Some(arguments), _) => arguments.clone(),
            (None, Some(command)) => {
                split_words(command, compiler::starts_windows_command(command))?
            }
            (None, None) => return Err("it has neither \"arguments\" nor \"command\"".into()),
        };
        let is_windows = compiler::starts_windows_command(compiler::split(&pending).0);
        pending.reverse();
        let (mut words, mut count) = (Vec::new(), 0);
        while let Some(word) = pending.pop() {
            let Some(file) = word.strip_prefix('@') else {
                words.push(word);
                continue;
            };
            count += 1;
            if count > MAX_RESPONSE_FILES {
                return Err(format!(
                    "its response files, such as {file}, name each other without end"
                ));
            }
            let path = directory.join(file);
            // Reading a pipe or a terminal might never end.
            if path.exists() && !path.is_file() {
                return Err(format!("{file}: is not a regular file"));
            }
            let text = read_file(&path).and_then(decode_text);
            files.push(path);
            let inner = text.and_then(|text| split_words(&text, is_windows));
            pending.extend(inner.map_err(|cause| format!("{file}: {cause}"))?.into_iter().rev());
        }
        Ok(words)
    }
}

/// On Windows, a backslash escapes only a quotation mark.
fn split_words(line: &str, is_windows: bool) -> Result<Vec<String>, String> {
    let line =
        if is_windows { &line.replace('\\', "\\\\").replace("\\\\\"", "\\\"") } else { line };
    shlex::split(line).ok_or("a quotation mark is not closed".to_owned())
}
