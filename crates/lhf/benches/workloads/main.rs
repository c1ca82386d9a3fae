//! The paper's three workloads against other set types, and the cost of hits, threads and disk.
//!
//! `cargo bench -p lhf` prints the tables. Arguments follow `--`:
//!
//! - `--update-docs` also rewrites the tables and the plot in `docs/`;
//! - `--full` makes the slow rivals run every closed-world operation;
//! - `workloads`, `hits`, `threads` or `disk` runs only that part.
//!
//! Under `cargo test` everything runs once at a tiny size, for the cross-checks alone.

mod compare;
mod contenders;
mod measure;
mod plot;
mod probes;
mod workload;

use std::path::Path;
use std::{env, fs};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// How much to run.
#[derive(Clone, Copy)]
struct Effort {
    /// Sizes are divided by this.
    shrink: usize,
    /// Each figure is the median of this many runs, taken in turn with its rivals.
    rounds: usize,
    full: bool,
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let has = |word: &str| arguments.iter().any(|argument| argument == word);
    let (shrink, rounds) = if has("--bench") { (1, 5) } else { (2000, 1) };
    let effort = Effort { shrink, rounds, full: has("--full") };
    if let Some(job) = measure::requested_job() {
        let report = match job[..] {
            [workload, shape, contender] => compare::job(workload, shape, contender, effort),
            _ => probes::disk_job(job == [1], effort)?,
        };
        return report.send();
    }

    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let parts = ["workloads", "hits", "threads", "disk"];
    for part in parts.into_iter().filter(|part| has(part) || !parts.into_iter().any(has)) {
        let table = match part {
            "workloads" => {
                let rows = compare::run(effort)?;
                if has("--update-docs") {
                    fs::write(docs.join("lhf-benchmarks.svg"), plot::svg(&rows)?)?;
                }
                compare::table(&rows)?
            }
            "hits" => probes::hits(effort)?,
            "threads" => probes::threads(effort)?,
            _ => probes::disk(effort)?,
        };
        println!("{table}");
        if has("--update-docs") {
            replace_table(&docs.join("lhf-benchmarks.md"), part, &table)?;
        }
    }
    Ok(())
}

/// Replaces what stands between `<!-- part -->` and the next `<!-- end -->`.
fn replace_table(page: &Path, part: &str, table: &str) -> Outcome<()> {
    let (start, end) = (format!("<!-- {part} -->\n"), "<!-- end -->");
    let text = fs::read_to_string(page)?;
    let missing = || format!("{} has no place for the table of {part}", page.display());
    let (before, rest) = text.split_once(&start).ok_or_else(missing)?;
    let (_, after) = rest.split_once(end).ok_or_else(missing)?;
    Ok(fs::write(page, format!("{before}{start}{table}{end}{after}"))?)
}
