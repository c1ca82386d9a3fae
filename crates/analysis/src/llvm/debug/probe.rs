//! Finds where a source line starts to run, and the variables in scope there.

use std::iter::successors;

use hashbrown::{HashMap, HashSet};

use super::{Instance, Sources, field, scopes};
use crate::llvm::ffi::{BasicBlock, Location, Module, Node, Opcode, Value, ValueKey};
use crate::slim::source::{FileId, Position, VariableId};

/// A point just before a line that the user asked about.
pub(crate) struct LineStart {
    /// The index of the request.
    pub line: usize,
    pub position: Position,
    /// The namespaces and classes around its function.
    pub qualifier: String,
    /// Innermost first.
    pub variables: Vec<(VariableId, Home)>,
}

#[derive(Clone, Copy)]
pub(crate) enum Home {
    Local(Instance),
    /// `None` if the optimiser removed it.
    Global(Option<ValueKey>),
}

/// Marks each site with a placeholder instruction, since promotion may delete all of a line's own.
pub(crate) fn place_probes<'m>(
    module: Module<'m>,
    sources: &mut Sources,
    requests: &[(String, u32)],
) -> HashMap<ValueKey, LineStart> {
    let mut sites = HashMap::new();
    if requests.is_empty() {
        return sites;
    }
    let described = |global| Some((sources.described_global(module, global)?, global));
    let globals = module.variables().filter_map(described).collect();
    let mut finder = Finder { module, sources, globals };
    let starts: Vec<_> = requests.iter().map(|(file, line)| finder.starts(file, *line)).collect();
    for (line, starts) in starts.into_iter().enumerate() {
        for (instruction, position) in starts {
            let variables = finder.variables_in_scope(instruction, position);
            let qualifier = instruction.location().map(|it| scopes::qualifier(module, it.scope()));
            let qualifier = qualifier.unwrap_or_default();
            let placeholder = module.insert_placeholder(instruction);
            sites.insert(placeholder.key(), LineStart { line, position, qualifier, variables });
        }
    }
    sites
}

struct Finder<'a, 'm> {
    module: Module<'m>,
    sources: &'a mut Sources,
    /// Each global variable's description, and the variable.
    globals: Vec<(Node<'m>, Value<'m>)>,
}

impl<'m> Finder<'_, 'm> {
    /// The instructions at which control comes to a line, or to its function's next with code.
    fn starts(&mut self, suffix: &str, line: u32) -> Vec<(Value<'m>, Position)> {
        let mut matches = HashMap::new();
        let mut nearest: HashMap<FileId, u32> = HashMap::new();
        let mut candidates = Vec::new();
        let blocks = self.module.functions().flat_map(Value::blocks);
        for instruction in blocks.flat_map(BasicBlock::instructions) {
            let Some(position) = self.code_position(instruction) else { continue };
            let file = &self.sources.files[position.file];
            let best = nearest.get(&position.file).copied().unwrap_or(u32::MAX);
            if (line..=best).contains(&position.line)
                && *matches.entry(position.file).or_insert_with(|| file.ends_with(suffix))
                && (position.line == line || self.function_starts_by(instruction, line))
            {
                nearest.insert(position.file, position.line);
                candidates.push((instruction, position));
            }
        }
        candidates.retain(|(_, position)| nearest[&position.file] == position.line);
        let mut seen = HashSet::new();
        candidates.retain(|&(instruction, position)| {
            let copy = instruction.location().and_then(Location::inlined_at);
            seen.insert((instruction.block(), copy)) && self.is_entered_at(instruction, position)
        });
        candidates
    }

    /// The position of an instruction that does something, and that another may precede.
    fn code_position(&mut self, instruction: Value<'m>) -> Option<Position> {
        use Opcode::*;
        let must_lead = matches!(
            instruction.opcode(),
            Some(LLVMPHI | LLVMLandingPad | LLVMCatchPad | LLVMCleanupPad | LLVMCatchSwitch)
        );
        if must_lead || instruction.is_marker() {
            None
        } else {
            self.sources.position_of(instruction)
        }
    }

    fn function_starts_by(&self, instruction: Value<'m>, line: u32) -> bool {
        let function = instruction.location().and_then(|it| scopes::subprogram(self.module, it));
        function.is_some_and(|subprogram| subprogram.line() <= line)
    }

    /// Whether control can come to a block's first instruction on a line from some other line.
    fn is_entered_at(&mut self, instruction: Value<'m>, position: Position) -> bool {
        let mut line_at_or_before = |last: Option<Value<'m>>| {
            let mut earlier = successors(last, |instruction| instruction.previous());
            earlier.find_map(|earlier| self.code_position(earlier)).map(|at| (at.file, at.line))
        };
        if line_at_or_before(instruction.previous()).is_some() {
            return true;
        }
        let block = instruction.block();
        let mut jumps = block.label().users().filter(|user| user.opcode().is_some());
        block.function().entry() == Some(block)
            || jumps
                .any(|jump| line_at_or_before(Some(jump)) != Some((position.file, position.line)))
    }

    fn variables_in_scope(
        &mut self,
        instruction: Value<'m>,
        at: Position,
    ) -> Vec<(VariableId, Home)> {
        let module = self.module;
        let Some(location) = instruction.location() else { return Vec::new() };
        let Some(subprogram) = scopes::subprogram(module, location) else { return Vec::new() };
        let scopes: Vec<_> = scopes::outwards(module, location.scope()).collect();
        let own_scopes = scopes.iter().take_while(|&&it| it != subprogram).count() + 1;
        let unit = module.field(subprogram, field::SUBPROGRAM_UNIT);

        let body = instruction.block().function().blocks().flat_map(BasicBlock::instructions);
        let marked = body.flat_map(Value::markers).map(|marker| marker.variable);
        let locals = marked.chain(module.list(subprogram, field::SUBPROGRAM_VARIABLES));
        let locals = locals.map(|local| (local, Home::Local(Instance::at(local, Some(location)))));

        let homes: HashMap<_, _> = self.globals.iter().copied().collect();
        let own = unit.into_iter().flat_map(|unit| module.list(unit, field::UNIT_GLOBALS));
        let own = own.filter_map(|global| module.field(global, field::GLOBAL_VARIABLE));
        let exported = self.globals.iter().filter(|global| global.1.is_exported());
        let globals = own.chain(exported.map(|global| global.0));
        let globals = globals.map(|node| (node, Home::Global(homes.get(&node).map(|g| g.key()))));

        let mut seen = HashSet::new();
        let mut visible = Vec::new();
        for (node, home) in locals.chain(globals).filter(|(node, _)| seen.insert(*node)) {
            let scope = module.field(node, field::VARIABLE_SCOPE);
            let depth = scopes.iter().position(|&around| Some(around) == scope);
            let depth = match home {
                _ if scopes::variable_qualifier(module, node).is_some() => Some(scopes.len()),
                _ if node.line() > at.line && self.sources.file(node) == Some(at.file) => None,
                // A lambda sees the statics of the function around it, but only captures its locals.
                Home::Global(_) => depth,
                Home::Local(_) => depth.filter(|&depth| depth < own_scopes),
            };
            let variable = |depth| Some((depth, self.sources.variable(module, node)?, home));
            visible.extend(depth.and_then(variable));
        }
        // clang gives a static its function's scope, so a later one may hide an earlier one.
        let line = |variable| self.sources.declaration(variable).map_or(0, |at| at.line);
        visible.sort_by_key(|&(depth, variable, _)| {
            (depth, std::cmp::Reverse(if depth < scopes.len() { line(variable) } else { 0 }))
        });
        visible.into_iter().map(|(_, variable, home)| (variable, home)).collect()
    }
}
