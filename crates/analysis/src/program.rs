//! The first step of the public API: from inputs to a program.

use std::fmt;
use std::path::PathBuf;

use crate::input::{self, Input, LoadOptions, Loaded};
use crate::llvm::DAMAGED_DEBUG_INFORMATION;
use crate::models::Models;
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

    /// Picks one program of several: the files whose paths end so, and those that they need, as a
    /// linker takes members from an archive.
    pub fn main_files(&mut self, files: impl IntoIterator<Item = String>) -> &mut Self {
        self.options.main_files.extend(files);
        self
    }

    /// Leaves out inputs, files of a compilation database and members of archives. Each item is the
    /// end of a file's path, a folder or a glob.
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

    /// Reads, compiles and links the inputs. LLVM runs in a child process, so damaged input cannot
    /// harm this one.
    pub fn load(&self) -> Result<Program, Error> {
        self.load_reporting(|_| {})
    }

    /// As [`load`](Self::load). `warn` hears, before anything is compiled, of each exclusion that
    /// matches nothing. Those are among the program's warnings too.
    pub fn load_reporting(&self, warn: impl Fn(&str)) -> Result<Program, Error> {
        let Loaded { mut program, warnings, files } =
            input::load(&self.inputs, &self.options, &warn)?;
        program.source.is_damaged =
            warnings.iter().any(|it| it.contains(DAMAGED_DEBUG_INFORMATION));
        let questions = query::insert(&mut program, &self.options.probes, &self.requests)?;
        Ok(Program { slim: program, warnings, files, questions })
    }

    /// Compiles and links the inputs into one module, which gives the same answers as they do.
    /// `warn` is as for [`load_reporting`](Self::load_reporting).
    pub fn link(&self, warn: impl Fn(&str)) -> Result<Bitcode, Error> {
        let Loaded { program, warnings, files } = input::link(&self.inputs, &self.options, &warn)?;
        Ok(Bitcode { bytes: program, warnings, files })
    }

    /// As [`link`](Self::link), with a recorder inside. Each run of the program then adds what it
    /// touches to a [`Trace`](crate::Trace): the file that `LFCPA_TRACE` names, or `lfcpa.trace`.
    pub fn instrument(&self, warn: impl Fn(&str)) -> Result<Bitcode, Error> {
        let models = Models::builtin();
        let is_familiar = |symbol: &str| models.has(symbol);
        let Loaded { program, warnings, files } =
            input::instrument(&self.inputs, &self.options, &warn, &is_familiar)?;
        Ok(Bitcode { bytes: program, warnings, files })
    }
}

/// A linked program, to be saved and loaded again.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bitcode {
    /// LLVM bitcode.
    pub bytes: Vec<u8>,
    /// What linking had to approximate or leave out.
    pub warnings: Vec<String>,
    /// The files that it was made from.
    pub files: Vec<PathBuf>,
}

/// A loaded program. It prints as SLIM, the simplified form that the analysis reads.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) slim: slim::Program,
    pub(crate) warnings: Vec<String>,
    pub(crate) files: Vec<PathBuf>,
    pub(crate) questions: Vec<Asked>,
}

impl Program {
    /// What loading had to approximate or leave out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The files that it was made from, with those that its debug information names.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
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
