//! `--stats`, and the comparison of `--backend both`.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use lfcpa_analysis::{Analysis, Backend, Counters, Statistics};

use crate::escape::Terminal;
use crate::memory::{mebibytes, peak_resident};

const COSTLIEST_SHOWN: usize = 10;

/// One run of the solver.
pub struct Solve {
    pub backend: Backend,
    pub analysis: &'static Analysis,
    pub peak_heap: u64,
}

pub struct Times {
    pub load: Duration,
    pub render: Duration,
    pub total: Duration,
}

/// Figures are `group.key value` lines, which scripts may rely on. Tables follow, for people.
pub fn write(out: &mut impl Write, times: &Times, solves: &[Solve]) -> io::Result<()> {
    let Some(Solve { analysis, .. }) = solves.first() else { return Ok(()) };
    let statistics = analysis.statistics();
    figure(out, "time.load_s", seconds(times.load))?;
    figure(out, "time.models_s", seconds(statistics.models_time))?;
    figure(out, "time.prepass_s", seconds(statistics.prepass_time))?;
    figure(out, "time.render_s", seconds(times.render))?;
    figure(out, "time.total_s", seconds(times.total))?;
    if let Some(bytes) = peak_resident() {
        figure(out, "memory.peak_rss_bytes", bytes)?;
    }
    solves.iter().try_for_each(|solve| effort(out, solve))?;
    let joined = analysis.limits().joined;
    result(out, analysis, joined.len())?;
    counters(out, &statistics.counters)?;
    costliest(out, &statistics)?;
    if !joined.is_empty() {
        writeln!(out, "\njoined functions: {}", Terminal(joined.join(", ")))?;
    }
    Ok(())
}

pub fn compare(out: &mut impl Write, lhf: &Solve, naive: &Solve) -> io::Result<()> {
    let time = |solve: &Solve| solve.analysis.statistics().solve_time.as_secs_f64();
    let rows = [
        ("solver time (s)", time(lhf), time(naive)),
        ("solver memory (MiB)", mebibytes(lhf.peak_heap), mebibytes(naive.peak_heap)),
    ];
    writeln!(
        out,
        "{:<20} {:>10} {:>10} {:>10}",
        "the back ends agree", "lhf", "naive", "naive/lhf"
    )?;
    for (name, lhf, naive) in rows {
        writeln!(out, "{name:<20} {lhf:>10.3} {naive:>10.3} {:>10.2}", naive / lhf)?;
    }
    Ok(())
}

fn effort(out: &mut impl Write, solve: &Solve) -> io::Result<()> {
    let name = if solve.backend == Backend::Naive { "naive" } else { "lhf" };
    let statistics = solve.analysis.statistics();
    figure(out, &format!("{name}.solve_s"), seconds(statistics.solve_time))?;
    figure(out, &format!("{name}.peak_heap_bytes"), solve.peak_heap)?;
    figure(out, &format!("{name}.contexts_created"), statistics.contexts_created)?;
    figure(out, &format!("{name}.work"), statistics.work)?;
    figure(out, &format!("{name}.store_operations"), statistics.store_operations)
}

fn result(out: &mut impl Write, analysis: &Analysis, joined: usize) -> io::Result<()> {
    let contexts: Vec<_> = analysis.functions().iter().map(|it| it.contexts().len()).collect();
    let precision = analysis.precision();
    let mean = |total: usize, count: usize| format!("{:.3}", total as f64 / count.max(1) as f64);
    figure(out, "result.functions", contexts.iter().filter(|&&count| count > 0).count())?;
    figure(out, "result.contexts", contexts.iter().sum::<usize>())?;
    figure(out, "result.joined_functions", joined)?;
    figure(out, "result.dereferences", precision.dereferences)?;
    figure(out, "result.unchecked_dereferences", precision.unchecked_dereferences)?;
    let pointees = mean(precision.pointees, precision.dereferences);
    figure(out, "result.mean_pointees_per_dereference", pointees)?;
    figure(out, "result.indirect_calls", precision.indirect_calls)?;
    let targets = mean(precision.targets, precision.indirect_calls);
    figure(out, "result.mean_targets_per_indirect_call", targets)
}

fn counters(out: &mut impl Write, counters: &[Counters]) -> io::Result<()> {
    fn row(out: &mut impl Write, name: &str, cells: [impl Display; 6]) -> io::Result<()> {
        write!(out, "{name:<24}")?;
        cells.iter().try_for_each(|cell| write!(out, " {cell:>11}"))?;
        writeln!(out)
    }
    if !counters.is_empty() {
        writeln!(out)?;
        let titles =
            ["hits", "equal hits", "subset hits", "empty hits", "cold misses", "edge misses"];
        row(out, "forest operation", titles)?;
    }
    counters.iter().try_for_each(|it| {
        let cells =
            [it.hits, it.equal_hits, it.subset_hits, it.empty_hits, it.cold_misses, it.edge_misses];
        row(out, it.operation, cells)
    })
}

fn costliest(out: &mut impl Write, statistics: &Statistics) -> io::Result<()> {
    writeln!(out, "\ncostliest functions, by statements evaluated:")?;
    for (name, work) in statistics.work_by_function.iter().take(COSTLIEST_SHOWN) {
        let share = 100.0 * *work as f64 / statistics.work.max(1) as f64;
        writeln!(out, "{work:>12} {share:>5.1}%  {}", Terminal(name))?;
    }
    Ok(())
}

fn figure(out: &mut impl Write, key: &str, value: impl Display) -> io::Result<()> {
    writeln!(out, "{key:<38} {value:>12}")
}

fn seconds(time: Duration) -> String {
    format!("{:.6}", time.as_secs_f64())
}
