//! Why an input was refused.

use serde::{Deserialize, Serialize};

/// A cause that quotes LLVM or clang is cut to this many lines, of this many characters.
const MAX_LINES: usize = 20;
const MAX_WIDTH: usize = 400;

/// An input that cannot be analysed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{input}: {cause}")]
pub struct LoadError {
    input: String,
    cause: String,
    programs: Vec<String>,
    is_out_of_memory: bool,
}

/// A [`LoadError`] on its way from the process that links.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Refusal(String, String, Vec<String>);

impl From<LoadError> for Refusal {
    fn from(error: LoadError) -> Self {
        Self(error.input, error.cause, error.programs)
    }
}

impl From<Refusal> for LoadError {
    fn from(Refusal(input, cause, programs): Refusal) -> Self {
        Self { input, cause, programs, is_out_of_memory: false }
    }
}

impl LoadError {
    pub(crate) fn new(input: impl Into<String>, cause: impl AsRef<str>) -> Self {
        let mut lines = cause.as_ref().lines();
        let mut kept: Vec<_> = lines.by_ref().take(MAX_LINES).map(printable).collect();
        kept.extend(lines.next().map(|_| "...".to_owned()));
        Self {
            input: input.into(),
            cause: kept.join("\n"),
            programs: Vec::new(),
            is_out_of_memory: false,
        }
    }

    pub(super) fn several_programs(programs: Vec<String>) -> Self {
        let list: String = programs.iter().map(|it| format!("\n  {}", printable(it))).collect();
        let cause = format!(
            "{} files define `main`, so pick one program with --main:{list}",
            programs.len()
        );
        Self { input: "the inputs".into(), cause, programs, is_out_of_memory: false }
    }

    pub(super) fn out_of_memory(input: String, detail: &str) -> Self {
        let detail = detail.strip_prefix("cannot start").map(|it| format!(": cannot start{it}"));
        Self {
            is_out_of_memory: true,
            ..Self::new(
                input,
                format!("out of memory while reading it{}", detail.unwrap_or_default()),
            )
        }
    }

    pub(super) fn because(self, reason: &str) -> Self {
        Self { cause: format!("{}, and {}", printable(reason), self.cause), ..self }
    }

    /// If several inputs define `main`, a name for each that [`Loader::main_files`](crate::Loader::main_files) takes.
    pub fn programs(&self) -> &[String] {
        &self.programs
    }

    /// Whether the system ran out of memory, with nothing wrong in the input.
    pub fn is_out_of_memory(&self) -> bool {
        self.is_out_of_memory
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
