//! The pointers that a function uses.

use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::claims::place_of;
use super::names::Expressions;
use super::pointer::{Value, Values};
use super::{Analysis, Function, Pointer, statements};
use crate::slim::{Operand, PathId, Place, Point, StatementKind};
use crate::solution::ContextId;

impl<'a> Function<'a> {
    /// The pointers that it dereferences, calls, compares or passes to the C library, in source
    /// order and once a line.
    pub fn pointers(&self) -> Vec<Pointer<'a>> {
        let analysis = self.analysis;
        if analysis.contexts[self.id].is_empty() {
            return Vec::new();
        }
        let expressions = Expressions::new(analysis.program(), self.slim());
        let mut seen = HashMap::new();
        let mut pointers: Vec<Pointer> = Vec::new();
        for (point, statement) in statements(self.slim()).filter(|(_, it)| !it.synthetic) {
            let position = statement.position;
            for (slot, operand) in used_operands(&statement.kind).into_iter().enumerate() {
                let name = match operand {
                    Operand::Register(register) if self.slim().registers[register] => {
                        Some(expressions.register(register, position))
                    }
                    Operand::Register(_) | Operand::Integer => None,
                    constant => expressions.constant(constant, position),
                };
                let Some(name) = name else { continue };
                let values = self.values(point, slot, operand);
                let line = position.map(|position| (position.file, position.line));
                if values.is_empty() {
                    continue;
                }
                let sets: Vec<_> = values.iter().map(|it| (it.context, it.set)).collect();
                let index = *seen.entry((line, name.clone(), sets)).or_insert(pointers.len());
                if let Some(earlier) = pointers.get_mut(index) {
                    earlier.values.extend(values);
                    earlier.values.sort_by_key(|it| (it.context, it.set, it.path));
                    earlier.values.dedup();
                } else {
                    pointers.push(Pointer {
                        analysis,
                        name,
                        position,
                        values,
                        in_use_at: Vec::new(),
                    });
                }
            }
        }
        pointers.sort_by_key(Pointer::location);
        pointers
    }

    fn values(&self, point: Point, slot: usize, operand: Operand) -> Values {
        let analysis = self.analysis;
        let value = |context| {
            let operand = match operand {
                // A copy of the function has objects of its own.
                Operand::Address(..) => {
                    used_operands(&analysis.statement(context, point).kind)[slot]
                }
                _ => operand,
            };
            let set = analysis.solution.value_at(context, point, operand);
            Value { context, probe: None, set, path: analysis.path_at(context, point) }
        };
        analysis.contexts_at(self.id, point).map(value).collect()
    }
}

impl Analysis {
    /// What a load or a store accesses, from its pointer.
    pub(super) fn path_at(&self, context: ContextId, point: Point) -> PathId {
        place_of(&self.statement(context, point).kind, false).map_or(PathId::EMPTY, |it| it.path)
    }
}

fn used_operands(kind: &StatementKind) -> SmallVec<[Operand; 4]> {
    match kind {
        StatementKind::Copy { .. }
        | StatementKind::Offset { .. }
        | StatementKind::Subtract { .. }
        | StatementKind::Allocate { .. } => SmallVec::new(),
        StatementKind::Load { place, .. } | StatementKind::Store { place, .. } => {
            smallvec![place.base]
        }
        StatementKind::BlockCopy { destination, source, .. } => smallvec![*destination, *source],
        StatementKind::Call(call) => smallvec![call.callee],
        StatementKind::External { arguments, .. } => SmallVec::from_slice(arguments),
        StatementKind::Use(operand) | StatementKind::Read(Place { base: operand, .. }) => {
            smallvec![*operand]
        }
    }
}
