//! Turns the conditions of blocks into guarded edges, narrowed registers and refined cells.

use smallvec::smallvec;

use super::Translator;
use crate::graphs::Dominance;
use crate::ids::IdVec;
use crate::memory::LocationId;
use crate::plan::body::{Edge, Exit, Guard, Node, Op};
use crate::plan::cells::CellRoles;
use crate::plan::narrowing::{Narrowings, may_narrow};
use crate::plan::reloads::{Reloads, Writers};
use crate::slim::{BlockId, Condition, Operand, Place, Point, RegisterId};
use crate::vasco::NodeId;

impl Translator<'_> {
    /// Returns the node in which each block's statements start.
    pub(super) fn add_guards(
        &mut self,
        writers: &mut Writers,
        cells: &mut CellRoles,
    ) -> IdVec<BlockId, NodeId> {
        let function = self.function;
        let mut starts: IdVec<BlockId, _> = function.blocks.keys().map(|it| NodeId(it.0)).collect();
        if function.blocks.values().all(|block| block.compared().next().is_none()) {
            return starts;
        }
        let successors = function.successors();
        let dominance = Dominance::new(successors.len(), BlockId::ENTRY, |it| &successors[it]);
        let reloads = Reloads::new(writers, cells, self.id, &dominance);
        let preorder = dominance.preorder().to_vec();
        self.narrowings = Narrowings::new(dominance);
        for block in preorder {
            self.block = block;
            for &condition in &function.blocks[block].conditions {
                let Condition::Pointers { sides: [left, right], equal } = condition else {
                    continue;
                };
                for (pointer, other) in [(left, right), (right, left)] {
                    let Some(register) = pointer.register() else { continue };
                    let Some(value) = self.guard(&mut starts[block], register, other, equal) else {
                        continue;
                    };
                    let start = Point { block, index: 0 };
                    let Some(place) = reloads.unchanged_place(writers, cells, register, start)
                    else {
                        continue;
                    };
                    let is_null = equal && other == Operand::Null;
                    if !self.facts.has_knot(self.bound(pointer)) {
                        let refine = self.refinement(cells, &place, value, is_null);
                        self.body.nodes[starts[block]].ops.extend(refine.map(|op| (start, op)));
                    }
                }
            }
        }
        self.body.guards.sort_by_key(|&(block, _)| block);
        self.reloads = reloads.earlier;
        starts
    }

    /// `None` if no cell at the place can be overwritten, or the prepass has no room for the value.
    fn refinement(
        &mut self,
        cells: &mut CellRoles,
        place: &Place,
        value: RegisterId,
        is_null: bool,
    ) -> Option<Op> {
        let (facts, access, bound) = (self.facts, self.access(place), self.bound(place.base));
        let refined = cells.find_bounded_writes(bound, access).may_overwrite.clone();
        let has_null = |&cell: &_| {
            facts.sets[facts.cells[cells.original(cell)].value].contains(&LocationId::NULL)
        };
        (!refined.is_empty() && (!is_null || refined.iter().all(has_null))).then(|| Op::Refine {
            address: self.value(place.base),
            value,
            access,
            bound,
        })
    }

    /// Ends a node with a guarded edge to a new one. Returns the narrowed register.
    fn guard(
        &mut self,
        node: &mut NodeId,
        register: RegisterId,
        other: Operand,
        equal: bool,
    ) -> Option<RegisterId> {
        let (pointer, bound) =
            (Operand::Register(register), self.bound(Operand::Register(register)));
        if !may_narrow(self.facts, bound, self.bound(other)) {
            return None;
        }
        let may_be_null =
            other == Operand::Null && self.facts.sets[bound].contains(&LocationId::NULL);
        let guard = Guard { sides: [pointer, other].map(|it| self.value(it)), equal, may_be_null };
        let (target, next) = (self.new_register(), self.body.nodes.push(Node::new(None)));
        self.body.nodes[*node].exit =
            Exit::Jump(smallvec![Edge { target: next, guard: Some(guard) }]);
        self.body.nodes[next]
            .ops
            .push((Point { block: self.block, index: 0 }, Op::Narrow { target, guard }));
        self.body.guards.push((self.block, guard));
        self.narrowings.add(self.block, register, target);
        *node = next;
        Some(target)
    }
}
