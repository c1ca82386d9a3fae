//! The `lfcpa` command: arguments and rendering around `lfcpa-analysis`.

mod arguments;
mod commands;
mod escape;
mod failure;
mod memory;
mod monitor;
mod output;
mod questions;
mod render;
mod session;
mod stats;

use std::process::ExitCode;

fn main() -> ExitCode {
    let status = commands::run(arguments::parse()).unwrap_or_else(|failure| {
        output::message("error", &failure);
        if let Some(hint) = failure.hint() {
            output::message("note", hint);
        }
        failure.status()
    });
    ExitCode::from(status as u8)
}
