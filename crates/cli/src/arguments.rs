//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{
    ArgAction, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum, ValueHint,
};

use crate::questions::Order;

const EXAMPLES: &str = "\
Examples:
  lfcpa analyze main.c util.c -- -Iinclude      What each pointer points to
  lfcpa query main.c --at main.c:41 'list->next' --why
  lfcpa callgraph compile_commands.json --format dot -o calls.dot
  lfcpa analyze program.bc --format html -o report.html

Exit codes:
  0 done, 1 an assertion failed, a run did what the answer lacks, or the back ends differ,
  2 bad usage or input, 3 --timeout or --max-memory was reached, or memory ran out";

/// Flow- and context-sensitive pointer analysis for C and C++ programs and LLVM IR
#[derive(Debug, Parser)]
#[command(name = "lfcpa", after_help = EXAMPLES, propagate_version = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Show what each pointer that the program uses points to
    #[command(after_help = "\
Examples:
  lfcpa analyze main.c util.c -- -Iinclude
  lfcpa analyze program.bc --function parse --contexts
  lfcpa analyze program.bc --format html -o report.html")]
    Analyze(Analyze),
    /// Evaluate the program's MAYALIAS and NOALIAS markers
    #[command(after_help = "\
Examples:
  lfcpa check test.c
  clang -g -S -emit-llvm test.c -o - | lfcpa check - --format json")]
    Check(Check),
    /// List each call and the functions that it may reach
    #[command(after_help = "\
Examples:
  lfcpa callgraph compile_commands.json --indirect
  lfcpa callgraph compile_commands.json --main tool.c --from parse --to exit
  lfcpa callgraph program.bc --format dot | dot -Tsvg -o calls.svg")]
    Callgraph(Callgraph),
    /// Show what a C expression points to just before a line runs
    #[command(after_help = "\
Examples:
  lfcpa query main.c --at main.c:41 'list->next' --why
  lfcpa query program.bc --at parse.c:120 p --alias '&table[2]'
  lfcpa query program.bc --at parse.c:120 p q --at main.c:41 list")]
    Query(Query),
    /// Print the simplified program that the analysis reads
    #[command(after_help = "Example:\n  lfcpa slim main.c")]
    Slim(Files),
    /// Write the program as one bitcode file, so that later runs need not compile it
    #[command(
        after_help = "Example:\n  lfcpa link compile_commands.json --main tool.c -o tool.bc",
        mut_arg("output", |argument| argument.required(true))
    )]
    Link(Files),
    /// Write the program as bitcode that records what its runs touch, for `verify`
    #[command(
        after_help = "\
Example:
  lfcpa instrument main.c util.c -o recorded.bc
  clang recorded.bc -lm -o recorded
  ./recorded                        Adds to the file in LFCPA_TRACE, or to lfcpa.trace
  lfcpa verify main.c util.c --trace lfcpa.trace",
        mut_arg("output", |argument| argument.required(true))
    )]
    Instrument(Files),
    /// Check the answer against runs of the instrumented program
    #[command(after_help = "\
Examples:
  lfcpa verify main.c util.c --trace lfcpa.trace
  lfcpa verify program.bc --trace first.trace second.trace --format json")]
    Verify(Verify),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(lfcpa completions bash)")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct Analyze {
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    pub format: AnalyzeFormat,
    /// Show only this function (repeatable); the whole program is still analysed
    #[arg(long = "function", value_name = "NAME")]
    pub functions: Vec<String>,
    /// Split the result by calling context
    #[arg(long)]
    pub contexts: bool,
    /// Add the live set and points-to map at each statement
    #[arg(long)]
    pub liveness: bool,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Debug, Args)]
pub struct Check {
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Debug, Args)]
pub struct Verify {
    /// What the instrumented program's runs wrote (repeatable)
    #[arg(
        long = "trace",
        value_name = "FILE",
        num_args = 1..,
        default_value = "lfcpa.trace",
        value_hint = ValueHint::FilePath
    )]
    pub traces: Vec<PathBuf>,
    /// Do not analyse again with other options to find what accounts for a miss
    #[arg(long)]
    pub no_explain: bool,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Debug, Args)]
pub struct Callgraph {
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    pub format: CallgraphFormat,
    /// Show only calls through pointers
    #[arg(long)]
    pub indirect: bool,
    /// Show only the calls that may be made while this function runs
    #[arg(long, value_name = "FUNCTION")]
    pub from: Option<String>,
    /// Show a shortest chain of calls to this function, from --from or else from the start of a run
    #[arg(long, value_name = "FUNCTION", conflicts_with = "indirect")]
    pub to: Option<String>,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Debug, Args)]
#[command(
    override_usage = "lfcpa query [OPTIONS] <INPUT>... --at <FILE:LINE> <EXPR>... [-- <CLANG FLAG>...]",
    mut_args(|argument| match argument.get_id().as_str() {
        "inputs" => argument
            .help("The inputs, as for `analyze`, then each EXPR: a variable in scope with *, &, ., -> and []"),
        _ => argument,
    })
)]
pub struct Query {
    /// The line for the expressions that follow; FILE may be any end of the file's path (repeatable)
    #[arg(long, value_name = "FILE:LINE", value_parser = line, required = true)]
    pub at: Vec<(String, u32)>,
    #[arg(skip)]
    pub order: Order,
    /// Also say whether EXPR and this expression must, may or cannot alias
    #[arg(long, value_name = "EXPR")]
    pub alias: Option<String>,
    /// Show the source lines that carried each pointee there
    #[arg(long)]
    pub why: bool,
    /// Split the answer by calling context
    #[arg(long)]
    pub contexts: bool,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Debug, Args)]
pub struct Files {
    /// LLVM text or bitcode, an archive, a C or C++ file, compile_commands.json, or - for standard input
    #[arg(value_name = "INPUT", required = true, value_hint = ValueHint::FilePath)]
    pub inputs: Vec<PathBuf>,
    /// Flags for compiling the C inputs
    #[arg(value_name = "CLANG FLAG", last = true)]
    pub clang_flags: Vec<String>,
    /// Pick one program of several: this file, and those that it needs (repeatable)
    #[arg(long = "main", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub main_files: Vec<String>,
    /// Leave out a file, a folder or all that match a glob (repeatable)
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub exclude: Vec<String>,
    /// Write the result here; an existing file is replaced only on success
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Log each phase to standard error (-vv for more)
    #[arg(short, long, action = ArgAction::Count)]
    pub verbose: u8,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Analysis")]
pub struct Solving {
    /// Start here instead of at main or a library's exported functions (repeatable)
    #[arg(long = "entry", value_name = "FUNCTION")]
    pub entries: Vec<String>,
    /// This may run at any moment, as an interrupt handler does; `*_IRQHandler` names many (repeatable)
    #[arg(long = "handler", value_name = "FUNCTION")]
    pub handlers: Vec<String>,
    /// A TOML file that says what external functions do (repeatable)
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub models: Vec<PathBuf>,
    /// Assume that a call through a pointer passes as many arguments as its callee takes
    #[arg(long)]
    pub strict_prototypes: bool,
    /// Do not let types rule anything out: for programs that pun freely
    #[arg(long)]
    pub no_strict_aliasing: bool,
    /// Let no comparison or constant rule out a branch, an index or a pointee
    #[arg(long)]
    pub no_conditions: bool,
    /// Let no store overwrite what a heap block holds
    #[arg(long)]
    pub no_heap_overwrites: bool,
    /// Stop after the prepass, which ignores statement order and calling context
    #[arg(long)]
    pub prepass_only: bool,
    /// The work allowed before precision is given up, or `none`
    #[arg(long, value_name = "N|none", value_parser = budget, default_value_t)]
    pub budget: Budget,
    /// Where the solver keeps its sets; `both` compares the two
    #[arg(long, value_enum, default_value = "lhf")]
    pub backend: Backends,
    /// Confirm that the result is a fixpoint; exit code 1 if it is not
    #[arg(long)]
    pub self_check: bool,
    /// Print time, memory and counters to standard error
    #[arg(long)]
    pub stats: bool,
    /// Use at most this many threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Stop with exit code 3 after this long: 90, 1.5s, 10m, 2h
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// Stop with exit code 3 past this much memory: 500M, 8G; a bare number is in MiB
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<u64>,
    /// Keep sets in files here, so that cold ones can be paged out
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub spill_dir: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum AnalyzeFormat {
    Text,
    Json,
    Html,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum CallgraphFormat {
    Text,
    Json,
    Dot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Backends {
    Lhf,
    Naive,
    Both,
}

#[derive(Clone, Copy, Debug)]
pub struct Budget(pub Option<u64>);

impl Default for Budget {
    fn default() -> Self {
        Self(lfcpa_analysis::Options::default().budget)
    }
}

impl std::fmt::Display for Budget {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            Some(amount) => amount.fmt(f),
            None => f.write_str("none"),
        }
    }
}

pub fn definition() -> clap::Command {
    let version = env!("CARGO_PKG_VERSION");
    Arguments::command().version(format!("{version} (LLVM {})", lfcpa_analysis::llvm_version()))
}

/// Exits on `--help`, `--version` and bad usage.
pub fn parse() -> Command {
    let matches = definition().get_matches();
    let mut command =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command;
    if let (Command::Query(query), Some((_, matches))) = (&mut command, matches.subcommand()) {
        query.order = Order::of(matches);
    }
    command
}

fn line(text: &str) -> Result<(String, u32), &'static str> {
    let (file, line) = text.rsplit_once(':').unwrap_or_default();
    // A location from our own output has a column too.
    let (file, line) =
        file.rsplit_once(':').filter(|it| it.1.parse::<u32>().is_ok()).unwrap_or((file, line));
    match line.parse() {
        Ok(line) if line > 0 && !file.is_empty() => Ok((file.into(), line)),
        _ => Err("expected a file and a line, such as parse.c:41"),
    }
}

fn budget(text: &str) -> Result<Budget, &'static str> {
    match text {
        "none" => Ok(Budget(None)),
        _ => text.parse().map(|n| Budget(Some(n))).map_err(|_| "expected a whole number or `none`"),
    }
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let units = [("", 1.0), ("ms", 0.001), ("s", 1.0), ("m", 60.0), ("h", 3600.0)];
    let duration = quantity(text, &units).and_then(|it| Duration::try_from_secs_f64(it).ok());
    duration.ok_or("expected a positive time, such as 90, 1.5s, 10m or 2h")
}

fn size(text: &str) -> Result<u64, &'static str> {
    const K: f64 = 1024.0;
    let units =
        [("", K * K), ("b", 1.0), ("k", K), ("m", K * K), ("g", K * K * K), ("t", K * K * K * K)];
    let text = text.to_ascii_lowercase();
    let without_bytes = text.strip_suffix("ib").or(text.strip_suffix('b')).unwrap_or(&text);
    let bytes = quantity(&text, &units).or_else(|| quantity(without_bytes, &units));
    bytes.map(|bytes| bytes as u64).ok_or("expected a positive size, such as 500M or 8G")
}

/// A positive number times the unit that follows it.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let (_, scale) = units.iter().find(|(unit, _)| *unit == &text[number.len()..])?;
    number.parse::<f64>().ok().filter(|&number| number > 0.0).map(|number| number * scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        definition().debug_assert();
    }

    #[test]
    fn quantities_take_units() {
        assert_eq!(duration("1.5"), Ok(Duration::from_millis(1500)));
        assert_eq!(duration("10m"), Ok(Duration::from_secs(600)));
        assert_eq!(["512", "512M", "512MiB", "0.5gb"].map(size), [Ok(512 << 20); 4]);
        assert_eq!(size("100b"), Ok(100));
        for bad in ["", "0", "-1", "nan", "inf", "1x", "m"] {
            assert!(duration(bad).is_err() && size(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn a_line_may_carry_a_column() {
        assert_eq!(line("src/a.c:12"), Ok(("src/a.c".into(), 12)));
        assert_eq!(line("a.c:12:3"), Ok(("a.c".into(), 12)));
        assert!(["a.c", "a.c:0", ":3", "a.c:x"].map(line).iter().all(Result::is_err));
    }
}
