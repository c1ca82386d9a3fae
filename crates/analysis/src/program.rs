//! The first step of the public API: from inputs to a program.

use std::fmt;

use crate::input::{self, Input, LoadOptions};
use crate::{Analysis, Backend, Error, Options, Solver, slim};

/// Says what to load.
#[derive(Clone, Debug)]
pub struct Loader {
    inputs: Vec<Input>,
    options: LoadOptions,
}

impl Loader {
    /// The inputs are linked into one program.
    pub fn new(inputs: impl IntoIterator<Item = Input>) -> Self {
        Self { inputs: inputs.into_iter().collect(), options: LoadOptions::default() }
    }

    /// Adds flags for clang, which compiles the C inputs.
    pub fn clang_flags(&mut self, flags: impl IntoIterator<Item = String>) -> &mut Self {
        self.options.clang_flags.extend(flags);
        self
    }

    /// Reads, compiles and links the inputs.
    pub fn load(&self) -> Result<Program, Error> {
        let input::Loaded { program, warnings } = input::load(&self.inputs, &self.options)?;
        Ok(Program { slim: program, warnings })
    }
}

/// A loaded program. It prints as SLIM, the simplified form that the analysis reads.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) slim: slim::Program,
    pub(crate) warnings: Vec<String>,
}

impl Program {
    /// What loading had to approximate or leave out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Runs the analysis on the default back end. [`Solver`] offers more control.
    pub fn analyze(self, options: &Options) -> Result<Analysis, Error> {
        Solver::new(self, options)?.solve(Backend::default(), |_| {})
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.slim, f)
    }
}
