//! Reads debug information: files, variables and their types.

mod history;
mod inlining;
mod probe;
mod scopes;
mod types;

use std::ops::Range;

use hashbrown::HashMap;

pub(super) use self::history::{Access, History};
pub(super) use self::inlining::Inlining;
pub(super) use self::probe::{Home, LineStart, place_probes};
use self::types::Types;
use super::ffi::{Location, Marker, Module, Node, NodeKey, NodeKind, Value};
use crate::ids::{IdVec, Interner};
use crate::slim::source::{
    File, FileId, FunctionSource, ObjectSource, Position, ProgramSource, TypeKind, Variable,
    VariableId,
};

/// Where fields lie among a node's operands.
mod field {
    /// LLVM 21 made a type's size and offset operands, after its name.
    const SHIFT: usize = if cfg!(feature = "llvm22") { 2 } else { 0 };

    pub(super) const VARIABLE_SCOPE: usize = 0;
    pub(super) const VARIABLE_NAME: usize = 1;
    pub(super) const VARIABLE_TYPE: usize = 3;
    pub(super) const GLOBAL_VARIABLE: usize = 0;
    pub(super) const GLOBAL_EXPRESSION: usize = 1;
    /// Of a scope, a subprogram or a type.
    pub(super) const PARENT: usize = 1;
    /// Of a subprogram or a type.
    pub(super) const NAME: usize = 2;
    pub(super) const SUBPROGRAM_SYMBOL: usize = 3;
    pub(super) const SUBPROGRAM_TYPE: usize = 4;
    pub(super) const SUBPROGRAM_UNIT: usize = 5;
    pub(super) const SUBPROGRAM_VARIABLES: usize = 7;
    pub(super) const UNIT_GLOBALS: usize = 6;
    /// Also a function type's list of result and parameters.
    pub(super) const BASE_TYPE: usize = 3 + SHIFT;
    pub(super) const ELEMENTS: usize = 4 + SHIFT;
    pub(super) const SUBRANGE_COUNT: usize = 0;
}

/// A local variable in one inlined copy of its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    variable: NodeKey,
    inlined_at: Option<NodeKey>,
}

impl Instance {
    pub(super) fn of(marker: &Marker<'_>) -> Self {
        Self::at(marker.variable, marker.location)
    }

    fn at(variable: Node<'_>, location: Option<Location<'_>>) -> Self {
        let inlined_at = location.and_then(Location::inlined_at).map(Location::key);
        Self { variable: variable.key(), inlined_at }
    }
}

/// How a variable follows from the value in a marker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Itself,
    Pointee,
    Computed,
}

/// What an expression means, and which bytes of the variable it gives if not all.
type Expression = (Meaning, Option<Range<u64>>);

/// What has been read so far. It holds no handle, so it outlives changes to the module.
#[derive(Default)]
pub(super) struct Sources {
    files: Interner<FileId, File>,
    file_ids: HashMap<NodeKey, Option<FileId>>,
    types: Types,
    variables: IdVec<VariableId, Variable>,
    variable_ids: HashMap<NodeKey, Option<VariableId>>,
    expressions: HashMap<NodeKey, Expression>,
}

impl Sources {
    /// The file of a scope or a variable.
    fn file(&mut self, node: Node<'_>) -> Option<FileId> {
        let file = node.file()?;
        *self.file_ids.entry(file.key()).or_insert_with(|| {
            let [name, directory] = file.path();
            (!name.is_empty()).then(|| self.files.intern(File { name, directory }))
        })
    }

    pub(super) fn position_of(&mut self, instruction: Value<'_>) -> Option<Position> {
        self.position(instruction.location()?)
    }

    fn position(&mut self, location: Location<'_>) -> Option<Position> {
        let file = (location.line() > 0).then(|| self.file(location.scope()))??;
        Some(Position { file, line: location.line(), column: location.column() })
    }

    /// Where a variable or a subprogram is declared.
    fn declared_at(&mut self, node: Node<'_>) -> Option<Position> {
        let line = Some(node.line()).filter(|&line| line > 0)?;
        Some(Position { file: self.file(node)?, line, column: 0 })
    }

    pub(super) fn function<'m>(
        &mut self,
        module: Module<'m>,
        function: Value<'m>,
    ) -> FunctionSource {
        let Some(subprogram) = function.subprogram() else { return FunctionSource::default() };
        let name = module.text(module.field(subprogram, field::NAME));
        let signature = module.field(subprogram, field::SUBPROGRAM_TYPE);
        let types = signature.and_then(|signature| module.field(signature, field::BASE_TYPE));
        FunctionSource {
            position: self.declared_at(subprogram),
            name: (!name.is_empty()).then(|| name.into_owned()),
            result: types.map(|types| self.types.read(module, module.field(types, 0))),
            ty: signature.map(|_| self.types.read(module, signature)),
            ..FunctionSource::default()
        }
    }

    pub(super) fn global<'m>(&mut self, module: Module<'m>, global: Value<'m>) -> ObjectSource {
        let Some(variable) = self.described_global(module, global) else {
            return ObjectSource::default();
        };
        ObjectSource {
            position: self.declared_at(variable),
            variable: self.variable(module, variable),
            literal: None,
        }
    }

    /// The variable that a global is the whole of, unless the optimiser has split or shrunk it.
    fn described_global<'m>(&mut self, module: Module<'m>, global: Value<'m>) -> Option<Node<'m>> {
        let whole = module.descriptions(global).into_iter().find(|&description| {
            let expression = module.field(description, field::GLOBAL_EXPRESSION);
            expression.is_none_or(|node| self.expression(module, node) == (Meaning::Itself, None))
        });
        module.field(whole?, field::GLOBAL_VARIABLE)
    }

    /// `None` for one without a name.
    pub(super) fn variable<'m>(
        &mut self,
        module: Module<'m>,
        node: Node<'m>,
    ) -> Option<VariableId> {
        if let Some(&id) = self.variable_ids.get(&node.key()) {
            return id;
        }
        let fields = module.fields(node);
        let field = |index| fields.get(index).copied().flatten();
        let name = module.text(field(field::VARIABLE_NAME));
        let id = (node.kind() == NodeKind::Variable && !name.is_empty()).then(|| {
            let ty = self.types.read(module, field(field::VARIABLE_TYPE));
            let position = self.declared_at(node);
            let qualifier = scopes::variable_qualifier(module, node);
            self.variables.push(Variable { name: name.into_owned(), ty, position, qualifier })
        });
        self.variable_ids.insert(node.key(), id);
        id
    }

    pub(super) fn declaration(&self, variable: VariableId) -> Option<Position> {
        self.variables[variable].position
    }

    pub(super) fn may_hold_pointer(&self, variable: VariableId) -> bool {
        *self.types.kind(self.variables[variable].ty) != TypeKind::Number
    }

    pub(super) fn expression<'m>(&mut self, module: Module<'m>, node: Node<'m>) -> Expression {
        let known = self.expressions.entry(node.key());
        known.or_insert_with(|| parse_expression(&module.print(node))).clone()
    }

    pub(super) fn finish(mut self, source: &mut ProgramSource) {
        source.files = self.files.table().clone();
        source.typedefs = std::mem::take(&mut self.types.typedefs);
        source.references = std::mem::take(&mut self.types.references);
        source.types = self.types.finish();
        source.variables = self.variables;
    }
}

/// Reads text such as `!DIExpression(DW_OP_LLVM_fragment, 64, 64)`.
fn parse_expression(text: &str) -> Expression {
    let inside = text.split(['(', ')']).nth(1).unwrap_or("?");
    let operations: Vec<_> = inside.split(", ").filter(|word| !word.is_empty()).collect();
    let (operations, bytes) = match &operations[..] {
        [rest @ .., "DW_OP_LLVM_fragment", offset, size] => {
            let [offset, size] = [offset, size].map(|bits| bits.parse().unwrap_or(0_u64));
            (rest, Some(offset / 8..offset.saturating_add(size).div_ceil(8)))
        }
        all => (all, None),
    };
    let meaning = match operations {
        [] | ["DW_OP_stack_value"] => Meaning::Itself,
        ["DW_OP_deref"] => Meaning::Pointee,
        _ => Meaning::Computed,
    };
    (meaning, bytes)
}
