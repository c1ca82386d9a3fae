//! A thread that enforces `--timeout` and `--max-memory`, and shows progress on a terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lfcpa_analysis::Progress;

use crate::arguments::Solving;
use crate::failure::{Failure, Status};
use crate::memory::{mebibytes, peak_resident};
use crate::output;

const POLL: Duration = Duration::from_millis(20);
/// Quicker runs show no progress.
const PATIENCE: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(200);
const CLEAR_LINE: &str = "\r\x1b[K";

#[derive(Clone, Copy, Debug)]
pub enum Phase {
    Loading,
    Preparing,
    Solving(Option<Progress>),
    Describing,
    /// The result is being written, so nothing may interrupt it.
    Finished,
}

pub struct Monitor {
    start: Instant,
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    shows_progress: bool,
    state: Mutex<State>,
}

struct State {
    phase: Phase,
    drawn: Option<Instant>,
}

impl Monitor {
    pub fn start(solving: &Solving, verbose: bool) -> Result<Arc<Self>, Failure> {
        let Solving { timeout, max_memory, .. } = *solving;
        if max_memory.is_some() && peak_resident().is_none() {
            return Err(Failure::Usage("--max-memory needs /proc/self/status".into()));
        }
        let capable = std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let shows_progress = !verbose && capable && io::stderr().is_terminal();
        let state = Mutex::new(State { phase: Phase::Loading, drawn: None });
        let monitor =
            Arc::new(Self { start: Instant::now(), timeout, max_memory, shows_progress, state });
        if shows_progress || timeout.is_some() || max_memory.is_some() {
            let monitor = Arc::clone(&monitor);
            std::thread::spawn(move || monitor.watch());
        }
        Ok(monitor)
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub fn enter(&self, phase: Phase) {
        self.state().phase = phase;
    }

    /// Checks the limits once more, so that even a quick run obeys them, and then stands down.
    pub fn finish(&self) {
        self.enforce(&mut self.state());
        self.stand_down();
    }

    pub fn stand_down(&self) {
        let mut state = self.state();
        state.clear();
        state.phase = Phase::Finished;
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self) {
        loop {
            std::thread::sleep(POLL);
            let mut state = self.state();
            if matches!(state.phase, Phase::Finished) {
                return;
            }
            self.enforce(&mut state);
            let due = state.drawn.map_or(self.elapsed() > PATIENCE, |it| it.elapsed() > REDRAW);
            if self.shows_progress && due {
                let (seconds, phase) = (self.elapsed().as_secs(), describe(state.phase));
                let _ = write!(io::stderr(), "{CLEAR_LINE}{seconds} s: {phase}");
                state.drawn = Some(Instant::now());
            }
        }
    }

    fn enforce(&self, state: &mut State) {
        let late = self.timeout.filter(|&limit| self.elapsed() > limit);
        let large = self.max_memory.filter(|&limit| peak_resident() > Some(limit));
        let (flag, limit, remedy) = match (late, large) {
            _ if matches!(state.phase, Phase::Finished) => return,
            (Some(limit), _) => ("--timeout", format!("{} s", limit.as_secs_f64()), ""),
            (_, Some(limit)) => {
                ("--max-memory", format!("{:.0} MiB", mebibytes(limit)), ", pass --spill-dir")
            }
            (None, None) => return,
        };
        let advice = match state.phase {
            Phase::Loading => " or give fewer inputs".into(),
            Phase::Describing => {
                " or ask for less, as with --function or without --liveness or --why".into()
            }
            _ => format!(", lower --budget{remedy}, or analyse less of the program with --entry"),
        };
        state.clear();
        let phase = describe(state.phase);
        output::message(
            "error",
            format!("{flag} of {limit} reached while {phase}; raise it{advice}"),
        );
        output::exit_now(Status::LimitReached);
    }
}

impl State {
    fn clear(&mut self) {
        if self.drawn.take().is_some() {
            let _ = write!(io::stderr(), "{CLEAR_LINE}");
        }
    }
}

fn describe(phase: Phase) -> String {
    match phase {
        Phase::Loading => "loading".into(),
        Phase::Preparing => "running the prepass".into(),
        Phase::Solving(Some(Progress { work, contexts, .. })) => {
            format!("solving ({contexts} contexts, {work} statements evaluated)")
        }
        Phase::Solving(None) => "solving".into(),
        Phase::Describing => "describing the result".into(),
        Phase::Finished => "writing".into(),
    }
}
