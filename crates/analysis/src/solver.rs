//! The second step of the public API: from a program to an analysis.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::lfcpa::Failure;
use crate::models::{self, Models, Roots};
use crate::prepass;
use crate::results::Subject;
use crate::solution::{DEFAULT_BUDGET, Settings};
use crate::{Analysis, Backend, Error, Program, allocators, rewrite, typing};

/// How to analyse. Start from `Options::default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Where runs start. If empty: at firmware's reset handler, at `main` or, without either, at
    /// every exported function.
    pub entries: Vec<String>,
    /// The functions that may run at any moment, as interrupt handlers do, beside those that are
    /// [found](Analysis::handlers). A name may be a pattern such as `*_IRQHandler`.
    pub handlers: Vec<String>,
    /// TOML files whose models of external functions add to or replace the built-in ones.
    pub model_files: Vec<PathBuf>,
    /// Scales the work allowed before precision is given up. `None` has no limit.
    pub budget: Option<u64>,
    /// Assumes that a call through a pointer passes as many arguments as its callee takes. That is
    /// unsound for a program that calls functions through other prototypes than their own.
    pub strict_prototypes: bool,
    /// Assumes that memory is read as the struct that wrote it, or one that begins alike, and that
    /// a function is called through a prototype that fits it, unless the program shows otherwise.
    /// On by default. [Compiling](crate::Loader::clang_flags) with `-fno-strict-aliasing` turns it
    /// off too, and [`Analysis::assumes_strict_aliasing`] says which held.
    pub strict_aliasing: bool,
    /// Lets comparisons, constant arguments and globals that nothing writes rule out branches,
    /// indices and pointees. On by default.
    pub conditions: bool,
    /// Lets a store overwrite a heap block that is its site's only or newest one. On by default.
    pub heap_overwrites: bool,
    /// Gives the answers of the flow- and context-insensitive prepass alone.
    pub prepass_only: bool,
    /// Keeps what [`Function::statements`](crate::Function::statements) shows.
    pub liveness: bool,
    /// Confirms that the result is a fixpoint within the prepass's sets. That takes about one more
    /// pass over every context, and a fault is an [`Error::Fault`].
    pub self_check: bool,
    /// A directory in which [`Backend::Lhf`] keeps its sets, so that they can be paged out.
    pub spill_directory: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            handlers: Vec::new(),
            model_files: Vec::new(),
            budget: Some(DEFAULT_BUDGET),
            strict_prototypes: false,
            strict_aliasing: true,
            conditions: true,
            heap_overwrites: true,
            prepass_only: false,
            liveness: false,
            self_check: false,
            spill_directory: None,
        }
    }
}

/// How far a solve has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Statements evaluated.
    pub work: u64,
    /// Contexts created.
    pub contexts: u64,
}

/// A program that is ready to be solved, on either back end.
pub struct Solver {
    subject: Arc<Subject>,
    options: Options,
}

impl Solver {
    /// Applies the models and runs the prepass.
    pub fn new(program: Program, options: &Options) -> Result<Self, Error> {
        let Program { slim: mut program, mut warnings, questions, .. } = program;
        if options.strict_prototypes {
            // Before the models add calls of their own, which pass what any callback might take.
            prepass::trust_prototypes(&mut program);
        }
        let (linked, models_time) = timed(|| {
            let mut models = Models::builtin();
            options.model_files.iter().try_for_each(|path| models.add_file(path))?;
            let roots = Roots { entries: &options.entries, handlers: &options.handlers };
            models::link(&mut program, &models, roots)
        });
        let linked = linked?;
        tracing::info!(entries = linked.entries.len(), time = ?models_time, "applied the models");
        if !options.conditions {
            rewrite::forget_conditions(&mut program);
        }
        program.objects.values_mut().for_each(|it| it.is_one_block &= options.heap_overwrites);
        let strict_aliasing = options.strict_aliasing && !program.puns_freely;
        let (prepared, prepass_time) = timed(|| {
            let typing = if strict_aliasing {
                typing::apply(&mut program)
            } else {
                typing::ignore(&mut program)
            };
            let constructors = allocators::apply(&mut program, &typing);
            let rewritten = rewrite::apply(&mut program, typing, constructors);
            prepass::prepare(&mut program, rewritten, options.budget)
        });
        tracing::info!(time = ?prepass_time, "ran the prepass");
        warnings.extend(linked.warning.clone());
        warnings.extend(prepared.warn_of_crossings(&program));
        let subject = Subject {
            program,
            linked,
            warnings,
            questions,
            strict_aliasing,
            models_time,
            prepass_time,
            facts: prepared,
        };
        Ok(Self { subject: Arc::new(subject), options: options.clone() })
    }

    /// Finds the fixpoint, calling `progress` now and then.
    pub fn solve(&self, backend: Backend, progress: impl Fn(Progress)) -> Result<Analysis, Error> {
        if self.options.prepass_only {
            return Ok(Analysis::of_prepass(Arc::clone(&self.subject)));
        }
        let Options { budget, liveness, self_check, spill_directory, .. } = self.options.clone();
        let settings = Settings {
            backend,
            budget,
            record_states: liveness,
            check: self_check,
            spill_directory,
        };
        let report = |work, contexts| progress(Progress { work, contexts });
        let (solution, effort) =
            crate::lfcpa::solve(&self.subject.program, &self.subject.facts, &settings, &report)
                .map_err(|failure| match failure {
                    Failure::Store(cause) => Error::Spill {
                        directory: settings.spill_directory.unwrap_or_default(),
                        cause,
                    },
                    Failure::Check(fault) => Error::Fault(fault),
                })?;
        tracing::info!(?backend, contexts = solution.contexts.len(), time = ?effort.time, "solved");
        Ok(Analysis::new(Arc::clone(&self.subject), solution, effort))
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").field("options", &self.options).finish_non_exhaustive()
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}
