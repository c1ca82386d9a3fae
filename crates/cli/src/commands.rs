//! What each command does.

use std::io::Write;

use lfcpa_analysis::{Analysis, Bitcode, Error, Loader, Trace};

use crate::arguments::{self, AnalyzeFormat, CallgraphFormat, Command, Files, Format};
use crate::escape::Lines;
use crate::failure::{Failure, Status};
use crate::monitor::Phase;
use crate::output::{self, Destination};
use crate::questions::{self, Asked};
use crate::render::{self, Answer, Report, json, notes, text};
use crate::session::{self, Session, Warned};

pub fn run(command: Command) -> Result<Status, Failure> {
    match command {
        Command::Analyze(arguments) => analyze(&arguments)?,
        Command::Check(arguments) => return check(&arguments),
        Command::Callgraph(arguments) => callgraph(&arguments)?,
        Command::Query(arguments) => query(arguments)?,
        Command::Slim(files) => slim(&files)?,
        Command::Link(files) => write_bitcode(&files, |loader, warn| loader.link(warn))?,
        Command::Instrument(files) => {
            write_bitcode(&files, |loader, warn| loader.instrument(warn))?
        }
        Command::Verify(arguments) => return verify(&arguments),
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

fn verify(arguments: &arguments::Verify) -> Result<Status, Failure> {
    let mut session = Session::start(&arguments.files, &arguments.solving)?;
    session.destination.spare(&arguments.traces)?;
    let trace = Trace::read(&arguments.traces)?;
    let program = session.load(&session::loader(&arguments.files))?;
    trace.check_build(&program)?;
    let (options, original) = (session.options(), (!arguments.no_explain).then(|| program.clone()));
    let analysis = session.analyze_program(program, &options)?;
    session.monitor.enter(Phase::Describing);
    let mut verification = analysis.verify(&trace)?;
    if let Some(program) = original {
        verification.explain(&program, &options, &trace)?;
    }
    warn(&session, analysis);
    verification.warnings.iter().for_each(|it| session.warned.say("warning", it));
    session.write(|out| match arguments.format {
        Format::Text => render::verify::text(out, &verification, arguments.files.verbose > 0),
        Format::Json => json::verify(out, analysis, &verification),
    })?;
    Ok(if verification.missed.is_empty() { Status::Done } else { Status::CheckFailed })
}

fn callgraph(arguments: &arguments::Callgraph) -> Result<(), Failure> {
    let mut session = Session::start(&arguments.files, &arguments.solving)?;
    let analysis = session.analyze(&session::loader(&arguments.files), false)?;
    let (from, to) = (arguments.from.as_deref(), arguments.to.as_deref());
    let chain = to.map(|to| analysis.call_chain(from, to)).transpose()?;
    let mut calls = match (&chain, from) {
        (Some(chain), _) => chain.clone().unwrap_or_default(),
        (None, Some(from)) => analysis.calls_from(from)?,
        (None, None) => analysis.calls(),
    };
    calls.retain(|call| call.indirect || !arguments.indirect);
    let is_found = chain.map(|chain| chain.is_some());
    warn(&session, analysis);
    if is_found == Some(false) && analysis.is_optimised() {
        let text =
            "the optimiser may have removed calls without a trace; compile with -O0 to see all";
        session.warned.say("note", text);
    }
    session.write(|out| match (arguments.format, to.zip(is_found)) {
        (CallgraphFormat::Text, Some((to, is_found))) if calls.is_empty() => {
            text::no_chain(out, from, to, is_found)
        }
        (CallgraphFormat::Text, _) => text::calls(out, &calls),
        (CallgraphFormat::Json, _) => json::calls(out, analysis, &calls, is_found),
        (CallgraphFormat::Dot, _) => render::dot::calls(out, analysis, &calls),
    })
}

fn query(mut arguments: arguments::Query) -> Result<(), Failure> {
    let asked = questions::take(&mut arguments)?;
    let mut session = Session::start(&arguments.files, &arguments.solving)?;
    let mut loader = session::loader(&arguments.files);
    let mut questions = Vec::new();
    for Asked { file, line, expression } in &asked {
        let question = loader.ask(file, *line, expression)?;
        questions.push((
            question,
            arguments.alias.as_ref().map(|it| loader.ask(file, *line, it)).transpose()?,
        ));
    }
    let analysis = session.analyze(&loader, false)?;
    session.monitor.enter(Phase::Describing);
    let answer = |(question, other): (_, Option<_>)| Answer {
        pointer: analysis.answer(question),
        other: other.map(|other| analysis.answer(other)),
        why: arguments.why.then(|| analysis.why(question)),
        contexts: arguments.contexts,
    };
    let answers: Vec<_> = questions.into_iter().map(answer).collect();
    warn(&session, analysis);
    for (Asked { file, line, .. }, answer) in asked.iter().zip(&answers) {
        if let Some(next) = answer.pointer.location().map(|it| it.line()).filter(|it| it != line) {
            session
                .warned
                .say("note", &format!("{file}:{line} has no code, so this is line {next}"));
        }
    }
    session.write(|out| match arguments.format {
        Format::Text => render::query::text(out, &answers),
        Format::Json => json::query(out, analysis, &answers),
    })
}

fn slim(files: &Files) -> Result<(), Failure> {
    session::start_logging(files);
    let (destination, warned) = (session::destination(files)?, Warned::default());
    let program = session::loader(files).load_reporting(|it| warned.say("warning", it))?;
    destination.spare(program.files())?;
    program.warnings().iter().for_each(|it| warned.say("warning", it));
    destination.write(|out| write!(out, "{}", Lines(&program)))
}

fn write_bitcode(
    files: &Files,
    make: impl FnOnce(&Loader, &dyn Fn(&str)) -> Result<Bitcode, Error>,
) -> Result<(), Failure> {
    session::start_logging(files);
    let (destination, warned) = (session::destination(files)?, Warned::default());
    let bitcode = make(&session::loader(files), &|it| warned.say("warning", it))?;
    destination.spare(&bitcode.files)?;
    bitcode.warnings.iter().for_each(|it| warned.say("warning", it));
    destination.write(|out| out.write_all(&bitcode.bytes))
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
        session.warned.say(note.level, &note.text);
    }
}
