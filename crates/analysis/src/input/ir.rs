//! Checks IR before LLVM sees it, since LLVM explains these cases badly or not at all.

use super::{bitcode, text};
use crate::llvm;

/// How deep brackets may nest in IR text, which LLVM parses by recursion.
const MAX_NESTING: usize = 2000;

/// The versions of LLVM that a Cargo feature can build against.
const SUPPORTED: [u32; 3] = [14, 19, 22];

/// The first LLVM whose pointers are opaque by default.
const OPAQUE_POINTERS: u32 = 15;

const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"\x7FELF", "native code; compile with clang -emit-llvm, or give the C files"),
    (b"\xCF\xFA\xED\xFE", "native code; compile with clang -emit-llvm, or give the C files"),
    (b"\x1F\x8B", "compressed; unpack it"),
    (b"\xFD7zXZ", "compressed; unpack it"),
    (b"\x28\xB5\x2F\xFD", "compressed; unpack it"),
    (b"PK\x03\x04", "compressed; unpack it"),
];

/// Returns bitcode or plain text, and advice in case LLVM refuses it.
pub(super) fn prepare(bytes: Vec<u8>) -> Result<(Vec<u8>, Option<String>), String> {
    if bitcode::is_bitcode(&bytes) {
        let producer = bitcode::producer(&bytes);
        if let Some(major) = producer.and_then(|name| newer_major(name.strip_prefix("LLVM")?)) {
            return Err(format!("is too new. {}", version_advice(major, "")));
        }
        return Ok((bytes, None));
    }
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(format!("is not LLVM IR but {format}"));
    }
    let text = text::normalize(bytes)?;
    if text.trim_ascii().is_empty() {
        return Err("is empty".into());
    }
    if text.contains(&0) {
        return Err("is neither LLVM bitcode nor text".into());
    }
    let survey = Survey::of(&text);
    let advice = survey.newer_clang.map(|major| version_advice(major, ""));
    if survey.opaque_pointers && llvm::major_version() < OPAQUE_POINTERS {
        let advice = advice.unwrap_or_else(|| version_advice(OPAQUE_POINTERS, " or later"));
        return Err(format!("is too new. {advice}"));
    }
    if survey.deepest > MAX_NESTING {
        return Err(format!("nests brackets deeper than the limit of {MAX_NESTING}"));
    }
    Ok((text, advice))
}

/// The number that starts a version, if it is past this build's.
pub(super) fn newer_major(version: &str) -> Option<u32> {
    version.split('.').next()?.parse().ok().filter(|&major| major > llvm::major_version())
}

fn version_advice(major: u32, or_later: &str) -> String {
    let ours = llvm::major_version();
    let rebuild = SUPPORTED.iter().find(|&&supported| supported >= major).map(|supported| {
        format!(", or build lfcpa with --no-default-features --features llvm{supported}")
    });
    format!(
        "It is from LLVM {major}{or_later}, and this build reads up to LLVM {ours}: \
         compile with clang-{ours}{}",
        rebuild.unwrap_or_default()
    )
}

/// What one pass over IR text finds.
#[derive(Default)]
struct Survey {
    deepest: usize,
    opaque_pointers: bool,
    newer_clang: Option<u32>,
}

impl Survey {
    fn of(text: &[u8]) -> Self {
        let mut survey = Self::default();
        let mut depth = 0_usize;
        let mut rest = text;
        while let Some((&byte, after)) = rest.split_first() {
            rest = after;
            match byte {
                b';' => drop(take_until(&mut rest, b'\n')),
                b'"' => survey.read_string(take_until(&mut rest, b'"')),
                b'(' | b'[' | b'{' | b'<' => depth += 1,
                b')' | b']' | b'}' | b'>' => depth = depth.saturating_sub(1),
                _ => {}
            }
            survey.opaque_pointers |= matches!(byte, b' ' | b'(') && starts_with_ptr(rest);
            survey.deepest = survey.deepest.max(depth);
        }
        survey
    }

    fn read_string(&mut self, string: &[u8]) {
        let version =
            str::from_utf8(string).ok().and_then(|text| text.split_once("clang version "));
        self.newer_clang =
            self.newer_clang.or(version.and_then(|(_, version)| newer_major(version)));
    }
}

/// Whether the text starts with the type `ptr`, and not with a label or a longer word.
fn starts_with_ptr(text: &[u8]) -> bool {
    matches!(text, [b'p', b't', b'r', b' ' | b',' | b')' | b']', ..])
}

/// Takes the bytes before the next `end`, and skips that too.
fn take_until<'a>(text: &mut &'a [u8], end: u8) -> &'a [u8] {
    let mut halves = text.splitn(2, |&byte| byte == end);
    let taken = halves.next().unwrap_or_default();
    *text = halves.next().unwrap_or_default();
    taken
}
