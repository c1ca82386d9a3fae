//! Clocks, and jobs that run in a process of their own so that its peak memory is theirs.

use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs};

use cpu_time::ThreadTime;

use crate::Outcome;

const JOB: &str = "LHF_BENCHMARK_JOB";

/// The processor time that this thread spends on `work`.
pub fn cpu_time(work: impl FnOnce()) -> Duration {
    let start = ThreadTime::now();
    work();
    start.elapsed()
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// What a job found.
pub struct Report {
    pub nanoseconds_each: f64,
    /// A hash of results, on which rivals must agree.
    pub digest: u64,
}

impl Report {
    /// Passes this and the process's peak memory to [`in_turn`].
    pub fn send(self) -> Outcome<()> {
        let status = fs::read_to_string("/proc/self/status")?;
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let kibibytes: f64 = peak.ok_or("no VmHWM")?.trim_end_matches("kB").trim().parse()?;
        let megabytes = kibibytes * 1024.0 / 1e6;
        println!("{}", serde_json::to_string(&(self.nanoseconds_each, megabytes, self.digest))?);
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub nanoseconds_each: f64,
    pub peak_megabytes: f64,
}

/// The job that this process was started for, if any.
pub fn requested_job() -> Option<Vec<usize>> {
    serde_json::from_str(&env::var(JOB).ok()?).ok()
}

/// The median cost of each of some rival jobs. Fails unless all their results agree.
pub fn in_turn(jobs: &[Vec<usize>], rounds: usize) -> Outcome<Vec<Cost>> {
    let mut runs = vec![Vec::<(f64, f64, u64)>::new(); jobs.len()];
    for at in (0..rounds).flat_map(|_| 0..jobs.len()) {
        let output = Command::new(env::current_exe()?)
            .args(env::args().skip(1))
            .env(JOB, serde_json::to_string(&jobs[at])?)
            .stderr(Stdio::inherit())
            .output()?;
        runs[at].push(serde_json::from_slice(&output.stdout)?);
    }
    if runs.iter().flatten().any(|run| run.2 != runs[0][0].2) {
        return Err(format!("the results of jobs {jobs:?} differ: {runs:?}").into());
    }
    let cost = |runs: Vec<(f64, f64, u64)>| Cost {
        nanoseconds_each: median(runs.iter().map(|run| run.0)),
        peak_megabytes: median(runs.iter().map(|run| run.1)),
    };
    Ok(runs.into_iter().map(cost).collect())
}
