//! The answer to `query`, as text.

use std::io::{self, Write};

use lfcpa_analysis::{Explanation, Pointer};

use super::Answer;
use super::names::Name;
use super::source::Sources;
use super::text::{call_chain, pointees};
use crate::escape::Terminal;

/// How much of a source line is quoted.
const LINE_CHARACTERS: usize = 100;

/// Of several answers, those for one line stand under it.
pub fn text(out: &mut impl Write, answers: &[Answer]) -> io::Result<()> {
    let line = |answer: &Answer| {
        answer.pointer.location().map(|it| format!("{}:{}", it.file(), it.line()))
    };
    for (index, group) in answers.chunk_by(|left, right| line(left) == line(right)).enumerate() {
        if let Some(line) = line(&group[0]).filter(|_| answers.len() > 1) {
            writeln!(out, "{}{}:", if index > 0 { "\n" } else { "" }, Terminal(line))?;
        }
        group.iter().try_for_each(|it| answer(out, it))?;
    }
    Ok(())
}

fn answer(out: &mut impl Write, answer: &Answer) -> io::Result<()> {
    pointer(out, &answer.pointer, answer.contexts)?;
    if let Some(other) = &answer.other {
        pointer(out, other, answer.contexts)?;
        writeln!(out, "alias: {}", answer.pointer.alias(other))?;
    }
    let mut sources = Sources::default();
    answer.why.iter().flatten().try_for_each(|it| explanation(out, it, &mut sources))
}

fn pointer(out: &mut impl Write, pointer: &Pointer, contexts: bool) -> io::Result<()> {
    let name = Name(pointer.name());
    writeln!(out, "{name} -> {}", pointees(&pointer.points_to(), usize::MAX))?;
    for (context, set) in pointer.by_context().filter(|_| contexts) {
        writeln!(out, "  context {}: {}", context.number(), call_chain(context))?;
        writeln!(out, "    {name} -> {}", pointees(&set, usize::MAX))?;
    }
    Ok(())
}

fn explanation<'a>(
    out: &mut impl Write,
    explanation: &Explanation<'a>,
    sources: &mut Sources<'a>,
) -> io::Result<()> {
    writeln!(out, "\nwhy {}:", Name(explanation.pointee))?;
    if explanation.steps.is_empty() {
        return writeln!(out, "  no single chain of lines was found");
    }
    for step in &explanation.steps {
        let place = match step.location {
            Some(location) => format!("{}:{}", location.file(), location.line()),
            None => step.function.unwrap_or("outside the program").into(),
        };
        writeln!(out, "  {}: {}", Name(place), Name(&step.action))?;
        if let Some(line) = step.location.and_then(|location| sources.line(location)) {
            let start: String = line.chars().take(LINE_CHARACTERS).collect();
            let more = if start.len() < line.len() { " ..." } else { "" };
            writeln!(out, "    | {}{more}", Terminal(start.replace('\t', " ")))?;
        }
    }
    Ok(())
}
