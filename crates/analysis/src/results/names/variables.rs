//! Which promoted variable a line means by a value.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::slim::source::{Binding, FileId, FunctionSource, Position, VariableId};
use crate::slim::{Operand, PathId, Paths, Step};

/// A constant such as `null` can be bound without end, so only its nearest bindings are tried.
const CANDIDATES: usize = 16;

/// One function's assignments to promoted variables, indexed. They carry no place in the flow
/// graph, so lines stand in for it: the answers are for naming only.
pub(super) struct Variables<'a> {
    paths: &'a Paths,
    /// By [`key`], and ordered by line.
    by_value: HashMap<Operand, SmallVec<[&'a Binding; 2]>>,
    /// The lines that assign each part of a variable, in order.
    assignments: HashMap<(VariableId, u64), Vec<u32>>,
    reads: HashSet<(FileId, u32, VariableId)>,
}

impl<'a> Variables<'a> {
    pub(super) fn new(paths: &'a Paths, source: &'a FunctionSource) -> Self {
        let mut bindings: Vec<_> = source.bindings.iter().collect();
        bindings.sort_by_key(|binding| line(binding.position));
        let reads = source.reads.iter().map(|&(at, variable)| (at.file, at.line, variable));
        let mut variables = Self {
            paths,
            by_value: HashMap::new(),
            assignments: HashMap::new(),
            reads: reads.collect(),
        };
        for binding in bindings {
            variables.by_value.entry(key(paths, binding.value)).or_default().push(binding);
            let part = (binding.variable, binding.offset);
            variables.assignments.entry(part).or_default().push(line(binding.position));
        }
        variables
    }

    /// The bindings of a value, the likeliest to be meant at a position first.
    pub(super) fn holding(
        &self,
        value: Operand,
        at: Option<Position>,
    ) -> SmallVec<[&'a Binding; 2]> {
        let Some(all) = self.by_value.get(&key(self.paths, value)) else { return SmallVec::new() };
        let earlier = all.partition_point(|binding| line(binding.position) <= line(at));
        let nearest = all[earlier.saturating_sub(CANDIDATES)..].iter().take(CANDIDATES);
        let mut bindings: SmallVec<[_; 2]> = nearest.copied().collect();
        bindings.sort_by_key(|binding| (!self.is_read(binding, at), !self.in_force(binding, at)));
        bindings
    }

    /// Whether that line reads the variable. Input that came promoted does not say.
    pub(super) fn is_read(&self, binding: &Binding, at: Option<Position>) -> bool {
        at.is_some_and(|at| self.reads.contains(&(at.file, at.line, binding.variable)))
    }

    fn in_force(&self, binding: &Binding, at: Option<Position>) -> bool {
        let (from, to) = (line(binding.position), line(at));
        let lines = &self.assignments[&(binding.variable, binding.offset)];
        let next = lines.get(lines.partition_point(|&line| line <= from));
        from <= to && next.is_none_or(|&next| next >= to)
    }
}

/// An array's first element, or a struct's first member, has the address of the whole.
fn key(paths: &Paths, value: Operand) -> Operand {
    let stays = |step: &Step| step.is_type() || matches!(step, Step::Array { .. } | Step::Field(0));
    match value {
        Operand::Address(object, path) if paths[path].iter().all(stays) => {
            Operand::Address(object, PathId::EMPTY)
        }
        _ => value,
    }
}

fn line(position: Option<Position>) -> u32 {
    position.map_or(0, |position| position.line)
}
