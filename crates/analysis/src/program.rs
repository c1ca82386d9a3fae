//! The first step of the public API: from inputs to a program.

use std::fmt;

use crate::input::{self, Input, LoadOptions};
use crate::query::{self, Asked, Question, Request};
use crate::{Analysis, Backend, Error, Options, Solver, slim};

/// Says what to load.
#[derive(Clone, Debug)]
pub struct Loader {
    inputs: Vec<Input>,
    options: LoadOptions,
    requests: Vec<Request>,
}

impl Loader {
    /// The inputs are linked into one program.
    pub fn new(inputs: impl IntoIterator<Item = Input>) -> Self {
        Self {
            inputs: inputs.into_iter().collect(),
            options: LoadOptions::default(),
            requests: Vec::new(),
        }
    }

    /// Adds flags for clang, which compiles the C inputs.
    pub fn clang_flags(&mut self, flags: impl IntoIterator<Item = String>) -> &mut Self {
        self.options.clang_flags.extend(flags);
        self
    }

    /// Leaves out the inputs, and the files of a compilation database, whose paths end so.
    pub fn exclude(&mut self, files: impl IntoIterator<Item = String>) -> &mut Self {
        self.options.exclude.extend(files);
        self
    }

    /// Asks what a C expression points to just before a line runs. `file` may be any end of the
    /// file's path. The expression is a variable in scope with `*`, `&`, `.`, `->` and `[]`.
    ///
    /// Questions come before loading because the analysis keeps only what is used, and a question
    /// is a use. This checks the syntax; [`load`](Self::load) checks the line, names and types.
    pub fn ask(&mut self, file: &str, line: u32, expression: &str) -> Result<Question, Error> {
        let (lines, place) = (&mut self.options.probes, (file.to_owned(), line));
        let index = lines.iter().position(|it| *it == place).unwrap_or(lines.len());
        self.requests.push(Request::new(expression, index)?);
        if index == lines.len() {
            lines.push(place);
        }
        Ok(Question(self.requests.len() - 1))
    }

    /// Reads, compiles and links the inputs.
    pub fn load(&self) -> Result<Program, Error> {
        let input::Loaded { mut program, warnings } = input::load(&self.inputs, &self.options)?;
        let questions = query::insert(&mut program, &self.options.probes, &self.requests)?;
        Ok(Program { slim: program, warnings, questions })
    }
}

/// A loaded program. It prints as SLIM, the simplified form that the analysis reads.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) slim: slim::Program,
    pub(crate) warnings: Vec<String>,
    pub(crate) questions: Vec<Asked>,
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
