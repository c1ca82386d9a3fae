//! Results for people to read.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use lfcpa_analysis::{
    CallSite, Check, Context, Function, Live, Location, Pointer, PointsTo, Statement,
};

use super::names::Name;
use super::{Report, count, list, notes};
use crate::escape::{Lines, Terminal};

const POINTEES_SHOWN: usize = 12;
const CALLS_SHOWN: usize = 6;

pub fn analyze(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut printer = Printer { out, report, sets: HashMap::new() };
    let (reached, unreached): (Vec<&Function>, _) =
        report.functions.iter().partition(|function| function.contexts().len() > 0);
    for function in reached {
        printer.function(function)?;
    }
    let shortened = printer.sets.keys().any(|set| set.len() > POINTEES_SHOWN);
    if !unreached.is_empty() {
        let names = list(unreached.iter().map(|function| function.name()), POINTEES_SHOWN);
        writeln!(out, "note: no run reaches {}: {names}", count(unreached.len(), "function"))?;
    }
    if shortened {
        writeln!(
            out,
            "note: sets of more than {POINTEES_SHOWN} pointees are shortened; --format json is complete"
        )?;
    }
    for note in notes::notes(report.analysis) {
        writeln!(out, "{}: {}", note.level, Lines(note.text))?;
    }
    Ok(())
}

struct Printer<'a, W> {
    out: &'a mut W,
    report: &'a Report<'a>,
    /// Each distinct set's text.
    sets: HashMap<PointsTo<'a>, String>,
}

impl<'a, W: Write> Printer<'a, W> {
    fn function(&mut self, function: &Function<'a>) -> io::Result<()> {
        let contexts = count(function.contexts().len(), "context");
        let name = Name(function.name());
        writeln!(self.out, "{name}{}, {contexts}", parenthesized(function.location()))?;
        let pointers = function.pointers();
        if self.report.contexts {
            self.contexts(function, &pointers)?;
        } else {
            self.pointers("  ", pointers.iter().map(|it| (it, it.points_to())).collect())?;
            if self.report.liveness {
                self.statements("  ", function.statements())?;
            }
        }
        writeln!(self.out)
    }

    fn contexts(&mut self, function: &Function<'a>, pointers: &[Pointer<'a>]) -> io::Result<()> {
        let mut rows = BTreeMap::<_, Vec<_>>::new();
        for pointer in pointers {
            for (context, set) in pointer.by_context() {
                rows.entry(context.number()).or_default().push((pointer, set));
            }
        }
        for context in function.contexts() {
            writeln!(self.out, "  context {}: {}", context.number(), call_chain(context))?;
            self.pointers("    ", rows.remove(&context.number()).unwrap_or_default())?;
            if self.report.liveness {
                self.statements("    ", context.statements())?;
            }
        }
        Ok(())
    }

    fn pointers(&mut self, indent: &str, rows: Vec<(&Pointer, PointsTo<'a>)>) -> io::Result<()> {
        let locations = column(rows.iter().map(|(pointer, _)| pointer.location()));
        for ((pointer, set), location) in rows.into_iter().zip(locations) {
            write!(self.out, "{indent}{location}")?;
            self.entry(pointer.name(), set)?;
        }
        Ok(())
    }

    fn statements(&mut self, indent: &str, statements: Vec<Statement<'a>>) -> io::Result<()> {
        for Statement { text, location, live, .. } in statements {
            writeln!(self.out, "{indent}before `{}`{}", Name(text), parenthesized(location))?;
            let name = |live: &Live| match live.register {
                Some(number) => format!("r{number} ({})", live.name),
                None => live.name.clone(),
            };
            writeln!(self.out, "{indent}  live: {{{}}}", list(live.iter().map(name), usize::MAX))?;
            for live in live.into_iter().filter(|live| !live.points_to.is_empty()) {
                write!(self.out, "{indent}  ")?;
                self.entry(&name(&live), live.points_to)?;
            }
        }
        Ok(())
    }

    fn entry(&mut self, name: &str, set: PointsTo<'a>) -> io::Result<()> {
        let text = self.sets.entry(set).or_insert_with_key(|set| pointees(set, POINTEES_SHOWN));
        writeln!(self.out, "{} -> {text}", Name(name))
    }
}

pub fn checks(out: &mut impl Write, checks: &[Check]) -> io::Result<()> {
    let locations = column(checks.iter().map(|check| check.location));
    for (check, location) in checks.iter().zip(locations) {
        let Check { kind, function, answer, .. } = check;
        let verdict = if check.passed() { "pass" } else { "FAIL" };
        writeln!(out, "{verdict}  {location}{kind} in {}: {answer}", Name(function))?;
    }
    let passed = checks.iter().filter(|check| check.passed()).count();
    writeln!(out, "{passed} passed, {} failed", checks.len() - passed)
}

pub fn calls(out: &mut impl Write, calls: &[CallSite]) -> io::Result<()> {
    let locations = column(calls.iter().map(|call| call.location));
    for (call, location) in calls.iter().zip(locations) {
        let callees = match &call.callees[..] {
            [] if call.unknown => String::new(),
            [] => "nothing".into(),
            callees => list(callees.iter(), usize::MAX),
        };
        let how = match call.via {
            Some(via) => Some(format!("via {}", Name(via))),
            None if call.inlined => Some("inlined".into()),
            None => call.indirect.then(|| "indirect".into()),
        };
        let remarks: Vec<_> =
            how.into_iter().chain(call.unknown.then(|| "unknown code".into())).collect();
        write!(out, "{location}{} ->", Name(call.caller))?;
        if !callees.is_empty() {
            write!(out, " {callees}")?;
        }
        if !remarks.is_empty() {
            write!(out, " ({})", remarks.join(", "))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// For a question about a chain whose answer has no calls.
pub fn no_chain(
    out: &mut impl Write,
    from: Option<&str>,
    to: &str,
    is_found: bool,
) -> io::Result<()> {
    let (from, to) = (Terminal(from.unwrap_or("the start of a run")), Terminal(to));
    match is_found {
        true => writeln!(out, "{to} runs without a call"),
        false => writeln!(out, "no chain of calls leads from {from} to {to}"),
    }
}

pub(super) fn pointees(set: &PointsTo, limit: usize) -> String {
    if set.is_empty() { "unreachable".into() } else { format!("{{{}}}", list(set.iter(), limit)) }
}

/// The last calls of a chain that reaches a context: `main (a.c:9:3) -> parse`.
pub(super) fn call_chain(mut context: Context) -> String {
    let mut links = vec![Name(context.function()).to_string()];
    while let Some(caller) = context.caller() {
        let call = format!("{}{}", Name(caller.function()), parenthesized(context.call_location()));
        links.push(call);
        if links.len() > CALLS_SHOWN && caller.caller().is_some() {
            links.push(format!("... (as context {})", caller.number()));
            break;
        }
        context = caller;
    }
    links.reverse();
    links.join(" -> ")
}

fn parenthesized(location: Option<Location>) -> String {
    location.map_or_else(String::new, |location| format!(" ({})", Terminal(location)))
}

/// Locations padded to one width and a gap; all empty if there is no debug information.
pub(super) fn column<'a>(locations: impl Iterator<Item = Option<Location<'a>>>) -> Vec<String> {
    let text =
        |location: Option<_>| location.map_or_else(String::new, |it| format!("{}  ", Terminal(it)));
    let mut texts: Vec<_> = locations.map(text).collect();
    let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
    for text in &mut texts {
        text.extend(std::iter::repeat_n(' ', width - text.chars().count()));
    }
    texts
}
