//! Generates a construction of `lhf` forests from a JSON blueprint.

mod blueprint;
mod construction;
mod dot;
mod names;
mod rust;

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use crate::blueprint::Blueprint;
use crate::construction::Construction;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Reads a JSON blueprint of nested sets and maps, merges its equal parts, and prints the forests.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Arguments {
    /// The blueprint
    file: PathBuf,
    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Rust)]
    format: Format,
}

const EXAMPLES: &str = "\
Examples:
  lhf-blueprint points_to.json > src/forests.rs
  lhf-blueprint points_to.json --format dot | dot -Tsvg > forests.svg";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A module of types that use the lhf crate
    Rust,
    /// A Graphviz picture
    Dot,
}

fn generate(arguments: &Arguments) -> Result<String> {
    let blueprint = Blueprint::parse(&std::fs::read_to_string(&arguments.file)?)?;
    let construction = Construction::new(&blueprint)?;
    Ok(match arguments.format {
        Format::Rust => rust::module(&construction),
        Format::Dot => dot::graph(&construction),
    })
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let complaint = match generate(&arguments).map(|text| io::stdout().write_all(text.as_bytes())) {
        Err(error) => format!("{}: {error}", arguments.file.display()),
        Ok(Err(error)) if error.kind() != ErrorKind::BrokenPipe => format!("cannot write: {error}"),
        Ok(_) => return ExitCode::SUCCESS,
    };
    eprintln!("error: {complaint}");
    ExitCode::from(2)
}
