//! Why an input was refused.

/// A cause that quotes LLVM or clang is cut to this many lines, of this many characters.
const MAX_LINES: usize = 20;
const MAX_WIDTH: usize = 400;

/// An input that cannot be analysed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{input}: {cause}")]
pub struct LoadError {
    input: String,
    cause: String,
}

impl LoadError {
    pub(crate) fn new(input: impl Into<String>, cause: impl AsRef<str>) -> Self {
        let mut lines = cause.as_ref().lines();
        let mut kept: Vec<_> = lines.by_ref().take(MAX_LINES).map(printable).collect();
        kept.extend(lines.next().map(|_| "...".to_owned()));
        Self { input: input.into(), cause: kept.join("\n") }
    }

    /// The name of the input at fault.
    pub fn input(&self) -> &str {
        &self.input
    }
}

/// Damaged input may be quoted, and must not reach a terminal as it is.
fn printable(line: &str) -> String {
    let mut characters = line.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut shown: String = characters.by_ref().take(MAX_WIDTH).collect();
    shown.extend(characters.next().map(|_| "..."));
    shown
}
