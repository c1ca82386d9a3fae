//! Reads a `compile_commands.json`.
//!
//! Its commands are never run. They may be for another compiler, write files or load plugins, so
//! we take from them only the flags that change what the source means.

use std::path::{Path, PathBuf};

use hashbrown::HashMap;
use serde::Deserialize;

use super::clang::{self, Compilation};
use super::{Contents, Unit, decode_text, read_file};

/// Flags whose value is attached or is the next argument.
const WITH_VALUE: [&str; 14] = [
    "-I",
    "-D",
    "-U",
    "-include",
    "-imacros",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-isysroot",
    "-iprefix",
    "-iwithprefix",
    "--sysroot",
    "-target",
    "-x",
];

/// Flags that are kept if they start with one of these.
const PREFIXES: &[&str] = &[
    "-std=",
    "--std=",
    "-stdlib=",
    "--target=",
    "-ansi",
    "-trigraphs",
    "-nostdinc",
    "-pthread",
    "-m32",
    "-m64",
    "-march=",
    "-mcpu=",
    "-mfpu=",
    "-mfloat-abi=",
    "-mthumb",
    "-msse",
    "-mssse",
    "-mavx",
    "-mbmi",
    "-mfma",
    "-mf16c",
    "-maes",
    "-msha",
    "-mpclmul",
    "-mpopcnt",
    "-mlzcnt",
    "-mcx16",
    "-mms-bitfields",
];

/// Flags that are kept after `-f` or `-fno-`.
const FEATURES: &[&str] = &[
    "signed-char",
    "unsigned-char",
    "short-enums",
    "short-wchar",
    "pack-struct",
    "common",
    "gnu89-inline",
    "ms-extensions",
    "freestanding",
    "builtin",
    "exceptions",
    "rtti",
    "blocks",
    "wrapv",
    "strict-aliasing",
    "openmp",
    "pic",
    "PIC",
    "pie",
    "PIE",
];

/// Older compilers only warned of these, and the project built with its own.
const LENIENCE: [&str; 4] = [
    "-Wno-implicit-function-declaration",
    "-Wno-implicit-int",
    "-Wno-int-conversion",
    "-Wno-incompatible-pointer-types",
];

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// Whether text in any of our encodings starts as JSON does, which IR never does.
pub(super) fn is_json(bytes: &[u8]) -> bool {
    matches!(bytes.iter().take(256).find(|byte| byte.is_ascii_graphic()), Some(b'[' | b'{'))
}

pub(super) fn units(
    path: &Path,
    bytes: Vec<u8>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Unit>, String> {
    let entries: Vec<Entry> = serde_json::from_str(&decode_text(bytes)?)
        .map_err(|error| format!("is not a compilation database: {error}"))?;
    let mut units = Vec::new();
    let mut flags_by_file = HashMap::new();
    for entry in entries {
        let directory = path.with_file_name("").join(&entry.directory);
        let file: PathBuf = directory.join(&entry.file).components().collect();
        let name = file.display().to_string();
        if !clang::is_source(&file) {
            warnings.push(format!("{name} is not C or C++, so what it defines is unseen code"));
            continue;
        }
        let cause = |cause| format!("the entry for {}: {cause}", entry.file.display());
        if !directory.join(".").is_dir() {
            return Err(cause(format!("its directory {} does not exist", directory.display())));
        }
        let flags = kept_flags(entry.words(&directory).map_err(cause)?);
        match flags_by_file.get(&file) {
            Some(first) if *first == flags => {}
            Some(_) => warnings.push(format!("{name} has several commands; the first is used")),
            None => {
                flags_by_file.insert(file, flags.clone());
                let directory = Some(directory.join("."));
                let contents = Contents::Source(Compilation { file: entry.file, directory, flags });
                units.push(Unit { name, contents });
            }
        }
    }
    if units.is_empty() { Err("lists no C or C++ file".into()) } else { Ok(units) }
}

impl Entry {
    /// The command's words, with response files read in.
    fn words(&self, directory: &Path) -> Result<Vec<String>, String> {
        let split =
            |line: &str| shlex::split(line).ok_or("a quotation mark is not closed".to_owned());
        let words = match (&self.arguments, &self.command) {
            (Some(arguments), _) => arguments.clone(),
            (None, Some(command)) => split(command)?,
            (None, None) => return Err("it has neither \"arguments\" nor \"command\"".into()),
        };
        let mut expanded = Vec::new();
        for word in words {
            let Some(file) = word.strip_prefix('@') else {
                expanded.push(word);
                continue;
            };
            let text = read_file(&directory.join(file)).and_then(decode_text);
            expanded.extend(split(&text.map_err(|cause| format!("{file}: {cause}"))?)?);
        }
        Ok(expanded)
    }
}

fn kept_flags(words: Vec<String>) -> Vec<String> {
    // These two only pass flags on, which are then judged like any other.
    let mut words = words.iter().filter(|&word| word != "-Xclang").flat_map(|word| {
        word.strip_prefix("-Wp,").map_or(vec![word.as_str()], |list| list.split(',').collect())
    });
    let mut flags = LENIENCE.map(String::from).to_vec();
    while let Some(word) = words.next() {
        let feature = word.strip_prefix("-fno-").or(word.strip_prefix("-f"));
        if word == "-include-pch" {
            words.next();
        } else if WITH_VALUE.contains(&word) {
            flags.extend(words.next().into_iter().flat_map(|value| [word.into(), value.into()]));
        } else if WITH_VALUE.iter().chain(PREFIXES).any(|prefix| word.starts_with(prefix))
            || feature.and_then(|it| it.split('=').next()).is_some_and(|it| FEATURES.contains(&it))
        {
            flags.push(word.into());
        }
    }
    flags
}
