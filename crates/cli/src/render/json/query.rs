//! The document of `query`.

use std::io::{self, Write};

use lfcpa_analysis::{Alias, Analysis, Explanation, Pointer, PointsTo};
use serde::Serialize;

use super::analyze::{ContextEntry, chains};
use super::{PointeeEntry, Text, Where};
use crate::render::Answer;

#[derive(Serialize)]
struct Body<'a> {
    #[serde(flatten)]
    pointer: PointerEntry<'a>,
    location: Where<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    alias: Option<AliasEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<Vec<WhyEntry<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    contexts: Option<Vec<ContextEntry<'a>>>,
}

#[derive(Serialize)]
struct PointerEntry<'a> {
    expression: &'a str,
    pointees: Vec<PointeeEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    by_context: Option<Vec<InContext<'a>>>,
}

#[derive(Serialize)]
struct InContext<'a> {
    context: usize,
    pointees: Vec<&'a str>,
}

#[derive(Serialize)]
struct AliasEntry<'a> {
    answer: Text<Alias>,
    #[serde(flatten)]
    pointer: PointerEntry<'a>,
}

#[derive(Serialize)]
struct WhyEntry<'a> {
    pointee: &'a str,
    steps: Vec<StepEntry<'a>>,
}

#[derive(Serialize)]
struct StepEntry<'a> {
    function: Option<&'a str>,
    location: Where<'a>,
    action: &'a str,
}

pub fn query(out: &mut impl Write, analysis: &Analysis, answers: &[Answer]) -> io::Result<()> {
    #[derive(Serialize)]
    struct Several<'a> {
        queries: Vec<Body<'a>>,
    }
    match answers {
        [only] => super::write(out, analysis, body(only)),
        _ => super::write(out, analysis, Several { queries: answers.iter().map(body).collect() }),
    }
}

fn body<'a>(answer: &'a Answer) -> Body<'a> {
    let Answer { pointer, other, why, contexts } = answer;
    Body {
        pointer: PointerEntry::new(pointer, *contexts),
        location: pointer.location().map(Text),
        alias: other.as_ref().map(|other| AliasEntry {
            answer: Text(pointer.alias(other)),
            pointer: PointerEntry::new(other, *contexts),
        }),
        why: why.as_ref().map(|why| why.iter().map(WhyEntry::new).collect()),
        contexts: contexts.then(|| {
            let pointers = std::iter::once(pointer).chain(other);
            chains(pointers.flat_map(Pointer::by_context).map(|(context, _)| context))
        }),
    }
}

impl<'a> PointerEntry<'a> {
    fn new(pointer: &'a Pointer, split: bool) -> Self {
        let names = |set: PointsTo<'a>| set.iter().map(|pointee| pointee.name()).collect();
        let by_context = (pointer.by_context())
            .map(|(context, set)| InContext { context: context.number(), pointees: names(set) });
        Self {
            expression: pointer.name(),
            pointees: pointer.points_to().iter().map(PointeeEntry::from).collect(),
            by_context: split.then(|| by_context.collect()),
        }
    }
}

impl<'a> WhyEntry<'a> {
    fn new(explanation: &'a Explanation) -> Self {
        let steps = explanation.steps.iter().map(|step| StepEntry {
            function: step.function,
            location: step.location.map(Text),
            action: &step.action,
        });
        Self { pointee: explanation.pointee.name(), steps: steps.collect() }
    }
}
