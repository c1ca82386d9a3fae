//! The document of `verify`.

use std::io::{self, Write};

use lfcpa_analysis::{Analysis, Cause, Dereference, Miss, Sizes, Verification};
use serde::Serialize;

use super::{Text, Where};
use crate::render::verify::largest;

#[derive(Serialize)]
struct Body<'a> {
    observed: usize,
    unchecked: usize,
    missed: Vec<MissEntry<'a>>,
    dereferences: SizesEntry<'a>,
    indirect_calls: SizesEntry<'a>,
    calls: Vec<DereferenceEntry<'a>>,
}

#[derive(Serialize)]
struct MissEntry<'a> {
    kind: &'static str,
    function: &'a str,
    location: Where<'a>,
    object: &'a str,
    offset: Option<u64>,
    reached: bool,
    option: Option<&'static str>,
    cause: Option<Text<Cause>>,
}

#[derive(Serialize)]
struct SizesEntry<'a> {
    count: usize,
    listed: f64,
    seen: f64,
    at_most_eight: f64,
    largest: Vec<DereferenceEntry<'a>>,
}

#[derive(Serialize)]
struct DereferenceEntry<'a> {
    function: &'a str,
    location: Where<'a>,
    listed: usize,
    seen: &'a [&'a str],
}

impl<'a> From<&Miss<'a>> for MissEntry<'a> {
    fn from(miss: &Miss<'a>) -> Self {
        Self {
            kind: miss.kind.name(),
            function: miss.function,
            location: miss.location.map(Text),
            object: miss.object,
            offset: miss.offset,
            reached: miss.is_reached,
            option: miss.cause.and_then(Cause::flag),
            cause: miss.cause.map(Text),
        }
    }
}

impl<'a> From<&'a Dereference<'a>> for DereferenceEntry<'a> {
    fn from(dereference: &'a Dereference<'a>) -> Self {
        let Dereference { function, location, listed, ref seen, .. } = *dereference;
        Self { function, location: location.map(Text), listed, seen }
    }
}

impl<'a> SizesEntry<'a> {
    fn of(list: &'a [Dereference<'a>]) -> Self {
        let Sizes { listed, seen, at_most_eight, .. } = Sizes::of(list);
        let largest = largest(list).map(DereferenceEntry::from).collect();
        Self { count: list.len(), listed, seen, at_most_eight, largest }
    }
}

pub fn verify(out: &mut impl Write, analysis: &Analysis, found: &Verification) -> io::Result<()> {
    let body = Body {
        observed: found.observed,
        unchecked: found.unchecked,
        missed: found.missed.iter().map(MissEntry::from).collect(),
        dereferences: SizesEntry::of(&found.dereferences),
        indirect_calls: SizesEntry::of(&found.calls),
        calls: found.calls.iter().map(DereferenceEntry::from).collect(),
    };
    super::write(out, analysis, body)
}
