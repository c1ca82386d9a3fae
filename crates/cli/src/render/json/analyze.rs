//! The document of `analyze`, in which sets, pointees and contexts are listed once.

use std::collections::{BTreeMap, HashMap};

use lfcpa_analysis::{Context, Function, Pointer, PointsTo, Statement};
use serde::Serialize;

use super::{PointeeEntry, Text, Where};
use crate::render::Report;

#[derive(Serialize)]
pub struct Body<'a> {
    functions: Vec<FunctionEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    contexts: Option<Vec<ContextEntry<'a>>>,
    sets: Vec<Vec<u32>>,
    pointees: Vec<PointeeEntry<'a>>,
}

#[derive(Serialize)]
struct FunctionEntry<'a> {
    name: &'a str,
    location: Where<'a>,
    contexts: Vec<usize>,
    pointers: Vec<PointerEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    statements: Option<Vec<StatementEntry<'a>>>,
}

#[derive(Serialize)]
struct PointerEntry<'a> {
    name: String,
    location: Where<'a>,
    points_to: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    by_context: Option<Vec<InContext>>,
}

#[derive(Serialize)]
struct InContext {
    context: usize,
    points_to: usize,
}

#[derive(Serialize)]
struct StatementEntry<'a> {
    text: String,
    location: Where<'a>,
    /// Null where the state is joined over contexts.
    context: Option<usize>,
    live: Vec<LiveEntry>,
}

#[derive(Serialize)]
struct LiveEntry {
    name: String,
    register: Option<u32>,
    points_to: usize,
}

#[derive(Serialize)]
pub(super) struct ContextEntry<'a> {
    id: usize,
    function: &'a str,
    caller: Option<usize>,
    call: Where<'a>,
}

/// Which pointers get a set for each context.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Split {
    Never,
    WhereContextsDiffer,
    Always,
}

impl<'a> Body<'a> {
    pub fn new(report: &Report<'a>, split: Split) -> Self {
        let mut tables = Tables::default();
        let functions =
            report.functions.iter().map(|it| tables.function(it, split, report.liveness)).collect();
        let contexts = (split != Split::Never)
            .then(|| chains(report.functions.iter().flat_map(Function::contexts)));
        Self { functions, contexts, sets: tables.sets, pointees: tables.pointees }
    }
}

/// These contexts and all the links of their call chains, each once and in order.
pub(super) fn chains<'a>(contexts: impl Iterator<Item = Context<'a>>) -> Vec<ContextEntry<'a>> {
    let mut entries = BTreeMap::new();
    for context in contexts {
        for link in std::iter::successors(Some(context), Context::caller) {
            let entry = ContextEntry {
                id: link.number(),
                function: link.function(),
                caller: link.caller().map(|caller| caller.number()),
                call: link.call_location().map(Text),
            };
            if entries.insert(link.number(), entry).is_some() {
                break;
            }
        }
    }
    entries.into_values().collect()
}

/// Numbers sets and pointees in order of first appearance.
#[derive(Default)]
struct Tables<'a> {
    sets: Vec<Vec<u32>>,
    set_numbers: HashMap<PointsTo<'a>, usize>,
    pointees: Vec<PointeeEntry<'a>>,
    /// By `Pointee::number`.
    pointee_numbers: Vec<Option<u32>>,
}

impl<'a> Tables<'a> {
    fn function(
        &mut self,
        function: &Function<'a>,
        split: Split,
        liveness: bool,
    ) -> FunctionEntry<'a> {
        let pointers = function.pointers();
        FunctionEntry {
            name: function.name(),
            location: function.location().map(Text),
            contexts: function.contexts().map(|context| context.number()).collect(),
            pointers: pointers
                .iter()
                .map(|it| self.pointer(it, split, function.contexts().len()))
                .collect(),
            statements: liveness.then(|| self.statements(function, split != Split::Never)),
        }
    }

    fn pointer(
        &mut self,
        pointer: &Pointer<'a>,
        split: Split,
        contexts: usize,
    ) -> PointerEntry<'a> {
        let points_to = self.set(pointer.points_to());
        let by_context = pointer.by_context().map(|(context, set)| InContext {
            context: context.number(),
            points_to: self.set(set),
        });
        let by_context = (split != Split::Never).then(|| by_context.collect::<Vec<_>>());
        let differ = |sets: &Vec<InContext>| {
            sets.len() < contexts || sets.iter().any(|set| set.points_to != points_to)
        };
        PointerEntry {
            name: pointer.name().into(),
            location: pointer.location().map(Text),
            points_to,
            by_context: by_context.filter(|sets| split == Split::Always || differ(sets)),
        }
    }

    fn statements(&mut self, function: &Function<'a>, split: bool) -> Vec<StatementEntry<'a>> {
        let mut entries: Vec<_> =
            function.statements().into_iter().map(|it| self.statement(it, None)).collect();
        for context in function.contexts().filter(|_| split) {
            let statements = context.statements().into_iter();
            entries.extend(statements.map(|it| self.statement(it, Some(context.number()))));
        }
        entries
    }

    fn statement(
        &mut self,
        statement: Statement<'a>,
        context: Option<usize>,
    ) -> StatementEntry<'a> {
        let live = statement.live.into_iter().map(|live| LiveEntry {
            name: live.name,
            register: live.register,
            points_to: self.set(live.points_to),
        });
        let location = statement.location.map(Text);
        StatementEntry { text: statement.text, location, context, live: live.collect() }
    }

    fn set(&mut self, set: PointsTo<'a>) -> usize {
        if let Some(&number) = self.set_numbers.get(&set) {
            return number;
        }
        let members = set.iter().map(|pointee| {
            if self.pointee_numbers.len() <= pointee.number() {
                self.pointee_numbers.resize(pointee.number() + 1, None);
            }
            *self.pointee_numbers[pointee.number()].get_or_insert_with(|| {
                self.pointees.push(pointee.into());
                self.pointees.len() as u32 - 1
            })
        });
        self.sets.push(members.collect());
        self.set_numbers.insert(set, self.sets.len() - 1);
        self.sets.len() - 1
    }
}
