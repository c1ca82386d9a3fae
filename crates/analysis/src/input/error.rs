//! Why an input was refused.

/// An input that cannot be analysed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{input}: {cause}")]
pub struct LoadError {
    input: String,
    cause: String,
}

impl LoadError {
    pub(crate) fn new(input: impl Into<String>, cause: impl ToString) -> Self {
        Self { input: input.into(), cause: cause.to_string() }
    }

    /// The name of the input at fault.
    pub fn input(&self) -> &str {
        &self.input
    }
}
