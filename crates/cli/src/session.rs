//! The steps that every analysing command shares: load, solve, write, report.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lfcpa_analysis::{Analysis, Backend, Input, Loader, Options, Program, Solver};

use crate::arguments::{Backends, Files, Solving};
use crate::failure::Failure;
use crate::memory;
use crate::monitor::{Monitor, Phase};
use crate::output::{self, Destination, Out};
use crate::stats::{self, Solve};

/// More threads than this only cost memory.
const MAX_JOBS: usize = 256;

pub struct Session<'a> {
    solving: &'a Solving,
    pub destination: Destination,
    pub warned: Warned,
    pub monitor: Arc<Monitor>,
    load_time: Duration,
    solves: Vec<Solve>,
}

impl<'a> Session<'a> {
    pub fn start(files: &Files, solving: &'a Solving) -> Result<Self, Failure> {
        start_logging(files);
        if let Some(jobs) = solving.jobs {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.get().min(MAX_JOBS));
            pool.build_global().map_err(|cause| Failure::Usage(format!("--jobs: {cause}")))?;
        }
        let destination = destination(files)?;
        destination.spare(&solving.models)?;
        Ok(Self {
            solving,
            destination,
            warned: Warned::default(),
            monitor: Monitor::start(solving, files.verbose > 0)?,
            load_time: Duration::ZERO,
            solves: Vec::new(),
        })
    }

    pub fn analyze(
        &mut self,
        loader: &Loader,
        liveness: bool,
    ) -> Result<&'static Analysis, Failure> {
        let (program, mut options) = (self.load(loader)?, self.options());
        options.liveness = liveness;
        self.analyze_program(program, &options)
    }

    pub fn load(&mut self, loader: &Loader) -> Result<Program, Failure> {
        let program = loader.load_reporting(|it| self.warned.say("warning", it))?;
        self.destination.spare(program.files())?;
        self.load_time = self.monitor.elapsed();
        Ok(program)
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.entries.clone_from(&self.solving.entries);
        options.handlers.clone_from(&self.solving.handlers);
        options.model_files.clone_from(&self.solving.models);
        options.spill_directory.clone_from(&self.solving.spill_dir);
        options.budget = self.solving.budget.0;
        options.strict_prototypes = self.solving.strict_prototypes;
        options.strict_aliasing = !self.solving.no_strict_aliasing;
        options.conditions = !self.solving.no_conditions;
        options.heap_overwrites = !self.solving.no_heap_overwrites;
        options.prepass_only = self.solving.prepass_only;
        options.self_check = self.solving.self_check;
        options
    }

    /// The analysis is never freed: the process ends with it, and that is quicker.
    pub fn analyze_program(
        &mut self,
        program: Program,
        options: &Options,
    ) -> Result<&'static Analysis, Failure> {
        self.monitor.enter(Phase::Preparing);
        let solver = Box::leak(Box::new(Solver::new(program, options)?));
        match self.solving.backend {
            Backends::Lhf => self.solve(solver, Backend::Lhf),
            Backends::Naive => self.solve(solver, Backend::Naive),
            Backends::Both => {
                let lhf = self.solve(solver, Backend::Lhf)?;
                let naive = self.solve(solver, Backend::Naive)?;
                lhf.agrees_with(naive).then_some(lhf).ok_or(Failure::BackendsDiffer)
            }
        }
    }

    fn solve(&mut self, solver: &Solver, backend: Backend) -> Result<&'static Analysis, Failure> {
        self.monitor.enter(Phase::Solving(None));
        let solve = || solver.solve(backend, |it| self.monitor.enter(Phase::Solving(Some(it))));
        let measured = self.solving.stats || self.solving.backend == Backends::Both;
        let (analysis, peak_heap) =
            if measured { memory::with_peak_heap(solve) } else { (solve(), 0) };
        let analysis = Box::leak(Box::new(analysis?));
        self.solves.push(Solve { backend, analysis, peak_heap });
        Ok(analysis)
    }

    /// Writes the result, and then what was asked for on standard error.
    pub fn write(self, render: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<(), Failure> {
        self.monitor.finish();
        let start = Instant::now();
        self.destination.write(render)?;
        let times = stats::Times {
            load: self.load_time,
            render: start.elapsed(),
            total: self.monitor.elapsed(),
        };
        let mut report = Vec::new();
        if self.solving.stats {
            let _ = stats::write(&mut report, &times, &self.solves);
        }
        if let [lhf, naive] = &self.solves[..] {
            let _ = stats::compare(&mut report, lhf, naive);
        }
        let _ = io::Write::write_all(&mut io::stderr(), &report);
        Ok(())
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.monitor.stand_down();
    }
}

/// The messages given so far, so that one that comes early is not repeated.
#[derive(Default)]
pub struct Warned(RefCell<HashSet<String>>);

impl Warned {
    pub fn say(&self, level: &str, text: &str) {
        if self.0.borrow_mut().insert(text.to_owned()) {
            output::message(level, text);
        }
    }
}

pub fn destination(files: &Files) -> Result<Destination, Failure> {
    let destination = Destination::new(files.output.as_deref())?;
    destination.spare(&files.inputs).map(|()| destination)
}

pub fn loader(files: &Files) -> Loader {
    let inputs = files.inputs.iter().map(|path| match path.to_str() {
        Some("-") => Input::Stdin,
        _ => Input::File(path.clone()),
    });
    let mut loader = Loader::new(inputs);
    loader.clang_flags(files.clang_flags.iter().cloned()).exclude(files.exclude.iter().cloned());
    loader.main_files(files.main_files.iter().cloned());
    loader
}

pub fn start_logging(files: &Files) {
    let level = match files.verbose {
        0 => return,
        1 => tracing::Level::INFO,
        2 => tracing::Level::DEBUG,
        _ => tracing::Level::TRACE,
    };
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(io::stderr)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_target(false)
        .log_internal_errors(false)
        .init();
}
