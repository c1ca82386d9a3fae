//! What each command does.

use std::io::Write;

use lfcpa_analysis::Analysis;

use crate::arguments::{self, AnalyzeFormat, CallgraphFormat, Command, Files, Format};
use crate::escape::Lines;
use crate::failure::{Failure, Status};
use crate::monitor::Phase;
use crate::output::{self, Destination};
use crate::render::{self, Answer, Report, json, notes, text};
use crate::session::{self, Session};

pub fn run(command: Command) -> Result<Status, Failure> {
    match command {
        Command::Analyze(arguments) => analyze(&arguments)?,
        Command::Check(arguments) => return check(&arguments),
        Command::Callgraph(arguments) => callgraph(&arguments)?,
        Command::Query(arguments) => query(arguments)?,
        Command::Slim(files) => slim(&files)?,
        Command::Completions { shell } => completions(shell)?,
    }
    Ok(Status::Done)
}

fn analyze(arguments: &arguments::Analyze) -> Result<(), Failure> {
    let arguments::Analyze { format, contexts, liveness, .. } = *arguments;
    let mut session = Session::start(&arguments.files, &arguments.solving)?;
    let analysis = session.analyze(&session::loader(&arguments.files), liveness)?;
    let functions = match &arguments.functions[..] {
        [] => analysis.functions(),
        names => names
            .iter()
            .map(|it| analysis.functions_named(it))
            .collect::<Result<Vec<_>, _>>()?
            .concat(),
    };
    let report = Report { analysis, functions, contexts, liveness };
    session.monitor.enter(Phase::Describing);
    // Documents are built before they are written, while the limits still hold.
    match format {
        AnalyzeFormat::Text => {
            // The text ends with the same notes.
            if arguments.files.output.is_some() {
                warn(&session, analysis);
            }
            session.write(|out| text::analyze(out, &report))
        }
        AnalyzeFormat::Json => {
            let split = if contexts { json::Split::Always } else { json::Split::Never };
            let body = json::Body::new(&report, split);
            warn(&session, analysis);
            session.write(|out| json::write(out, analysis, body))
        }
        AnalyzeFormat::Html => {
            let page = render::html::Page::new(&report);
            warn(&session, analysis);
            session.write(|out| page.write(out))
        }
    }
}

fn check(arguments: &arguments::Check) -> Result<Status, Failure> {
    let mut session = Session::start(&arguments.files, &arguments.solving)?;
    let analysis = session.analyze(&session::loader(&arguments.files), false)?;
    let checks = analysis.checks();
    warn(&session, analysis);
    if checks.is_empty() {
        output::message(
            "note",
            "the program calls no marker, such as MAYALIAS(p, q) or NOALIAS(p, q)",
        );
    }
    session.write(|out| match arguments.format {
        Format::Text => text::checks(out, &checks),
        Format::Json => json::checks(out, analysis, &checks),
    })?;
    Ok(if checks.iter().all(|check| check.passed()) { Status::Done } else { Status::CheckFailed })
}

fn callgraph(arguments: &arguments::Callgraph) -> Result<(), Failure> {
    let mut session = Session::start(&arguments.files, &arguments.solving)?;
    let analysis = session.analyze(&session::loader(&arguments.files), false)?;
    let mut calls = analysis.calls();
    calls.retain(|call| call.indirect || !arguments.indirect);
    warn(&session, analysis);
    session.write(|out| match arguments.format {
        CallgraphFormat::Text => text::calls(out, &calls),
        CallgraphFormat::Json => json::calls(out, analysis, &calls),
        CallgraphFormat::Dot => render::dot::calls(out, analysis, &calls),
    })
}

fn query(mut arguments: arguments::Query) -> Result<(), Failure> {
    let expression = arguments.take_expression()?;
    let (file, line) = (&arguments.at.0, arguments.at.1);
    let mut session = Session::start(&arguments.files, &arguments.solving)?;
    let mut loader = session::loader(&arguments.files);
    let question = loader.ask(file, line, &expression)?;
    let other = arguments.alias.map(|it| loader.ask(file, line, &it)).transpose()?;
    let analysis = session.analyze(&loader, false)?;
    session.monitor.enter(Phase::Describing);
    let answer = Answer {
        pointer: analysis.answer(question),
        other: other.map(|other| analysis.answer(other)),
        why: arguments.why.then(|| analysis.why(question)),
        contexts: arguments.contexts,
    };
    warn(&session, analysis);
    if let Some(next) = answer.pointer.location().map(|it| it.line()).filter(|&it| it != line) {
        output::message("note", format!("{file}:{line} has no code, so this is line {next}"));
    }
    session.write(|out| match arguments.format {
        Format::Text => render::query::text(out, &answer),
        Format::Json => json::query(out, analysis, &answer),
    })
}

fn slim(files: &Files) -> Result<(), Failure> {
    session::start_logging(files);
    let destination = Destination::new(files.output.as_deref())?;
    let program = session::loader(files).load()?;
    for warning in program.warnings() {
        output::message("warning", warning);
    }
    destination.write(|out| write!(out, "{}", Lines(&program)))
}

fn completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    // The generator panics if it cannot write, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut arguments::definition(), "lfcpa", &mut script);
    Destination::new(None)?.write(|out| out.write_all(&script))
}

fn warn(session: &Session, analysis: &Analysis) {
    session.monitor.finish();
    for note in notes::notes(analysis) {
        output::message(note.level, note.text);
    }
}
