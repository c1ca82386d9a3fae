//! Results for programs to read. docs/json.md describes each document.

mod analyze;
mod layout;
mod query;
mod verify;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};

use lfcpa_analysis::{Alias, Analysis, CallSite, Check, Location, Pointee, demangle};
use serde::{Serialize, Serializer};

use super::names;
pub use analyze::{Body, Split};
pub use query::query;
pub use verify::verify;

/// Raised only when a key goes away or changes its meaning.
const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Document<'a, T> {
    format: u32,
    #[serde(flatten)]
    body: T,
    library: bool,
    strict_aliasing: bool,
    entries: Vec<&'a str>,
    handlers: Vec<&'a str>,
    /// By symbol.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    readable_names: BTreeMap<&'a str, String>,
    limits: Limits<'a>,
}

#[derive(Serialize)]
struct Limits<'a> {
    unmodelled: Vec<&'a str>,
    joined: Vec<&'a str>,
    uncopied: Vec<&'a str>,
    merged: Vec<&'a str>,
    flattened: Vec<&'a str>,
    shared: Vec<&'a str>,
    escaped: Vec<&'a str>,
    warnings: &'a [String],
}

/// A value that is written as its text.
struct Text<T>(T);

impl<T: Display> Serialize for Text<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

type Where<'a> = Option<Text<Location<'a>>>;

#[derive(Serialize)]
struct PointeeEntry<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    readable_name: Option<String>,
    kind: &'static str,
    object: Option<&'a str>,
    location: Where<'a>,
}

impl<'a> From<Pointee<'a>> for PointeeEntry<'a> {
    fn from(pointee: Pointee<'a>) -> Self {
        Self {
            name: pointee.name(),
            readable_name: Some(demangle(pointee.name()))
                .filter(|it| it != pointee.name())
                .map(Into::into),
            kind: pointee.kind().name(),
            object: pointee.object(),
            location: pointee.location().map(Text),
        }
    }
}

#[derive(Serialize)]
struct CheckEntry<'a> {
    kind: &'a str,
    function: &'a str,
    location: Where<'a>,
    answer: Text<Alias>,
    passed: bool,
}

#[derive(Serialize)]
pub(super) struct CallEntry<'a> {
    caller: &'a str,
    location: Where<'a>,
    indirect: bool,
    callees: &'a [&'a str],
    unknown: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    via: Option<&'a str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    inlined: bool,
}

impl<'a> From<&'a CallSite<'a>> for CallEntry<'a> {
    fn from(call: &'a CallSite) -> Self {
        let CallSite { caller, location, indirect, ref callees, unknown, via, inlined, .. } = *call;
        Self { caller, location: location.map(Text), indirect, callees, unknown, via, inlined }
    }
}

pub fn checks(out: &mut impl Write, analysis: &Analysis, checks: &[Check]) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<'a> {
        checks: Vec<CheckEntry<'a>>,
    }
    let entries = checks.iter().map(|check| CheckEntry {
        kind: check.kind,
        function: check.function,
        location: check.location.map(Text),
        answer: Text(check.answer),
        passed: check.passed(),
    });
    write(out, analysis, Body { checks: entries.collect() })
}

/// `chain_found` is given if the calls answer a question about a chain.
pub fn calls(
    out: &mut impl Write,
    analysis: &Analysis,
    calls: &[CallSite],
    chain_found: Option<bool>,
) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<'a> {
        calls: Vec<CallEntry<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        chain_found: Option<bool>,
        unreached: Vec<&'a str>,
    }
    let unreached = analysis.unreached().iter().map(|it| it.name()).collect();
    write(
        out,
        analysis,
        Body { calls: calls.iter().map(CallEntry::from).collect(), chain_found, unreached },
    )
}

pub fn write(out: &mut impl Write, analysis: &Analysis, body: impl Serialize) -> io::Result<()> {
    let lfcpa_analysis::Limits {
        unmodelled,
        joined,
        uncopied,
        merged,
        flattened,
        shared,
        escaped,
        warnings,
        ..
    } = analysis.limits();
    let document = Document {
        format: FORMAT,
        body,
        library: analysis.is_library(),
        strict_aliasing: analysis.assumes_strict_aliasing(),
        entries: analysis.entries(),
        handlers: analysis.handlers(),
        readable_names: names::readable(analysis),
        limits: Limits {
            unmodelled,
            joined,
            uncopied,
            merged,
            flattened,
            shared,
            escaped,
            warnings,
        },
    };
    let layout = layout::Layout::default();
    document.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, layout))?;
    writeln!(out)
}
