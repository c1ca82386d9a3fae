//! Where a pointer is sure to lead to the newest block of its allocation site.
//!
//! An allocation gives such a pointer. It stays one while it is passed in registers, unless its
//! register is still needed after the site may have run again. That register is *stale* for the
//! site, and holds a pointer to any of its blocks instead.

use fixedbitset::FixedBitSet;
use hashbrown::HashSet;

use super::body::{Body, Constant, ConstantId, Node, Op, Value};
use super::cells::CellRoles;
use crate::graphs::{Dominance, postorder};
use crate::ids::{Id, IdVec, Interner, filled, ids};
use crate::prepass::Facts;
use crate::slim::{Function, FunctionId, Program, RegisterId};
use crate::vasco::NodeId;

ids! {
    /// A set of heap objects, with a bit for each object.
    SitesId;
}

pub(crate) type Sites = Interner<SitesId, FixedBitSet>;

/// Marks the address that each allocation gives as that of the newest block.
pub(super) fn mark_new_blocks(
    body: &mut Body,
    cells: &CellRoles,
    constants: &mut Interner<ConstantId, Constant>,
) {
    let facts = cells.facts();
    for node in body.nodes.values_mut() {
        let mut allocated = None;
        for (_, op) in &mut node.ops {
            match op {
                Op::Allocate(object) if cells.keeps_newest_apart(*object) => {
                    allocated = Some(*object)
                }
                Op::Copy { source: Value::Constant(id), .. } if allocated.is_some() => {
                    let set = constants[*id].set;
                    if matches!(facts.sets[set], [only] if facts.locations[only].object() == allocated)
                    {
                        *id = constants.intern(Constant { set, is_newest: true });
                    }
                }
                _ => {}
            }
        }
    }
}

/// Sets each body's `stale`.
pub(super) fn find_stale_registers(
    program: &Program,
    bodies: &mut IdVec<FunctionId, Body>,
    cells: &CellRoles,
    constants: &Interner<ConstantId, Constant>,
) -> Sites {
    let (facts, mut sites) = (cells.facts(), Sites::default());
    let allocated = allocated_by_component(facts, bodies, cells);
    for id in facts.callees_first() {
        if allocated[facts.calls.component[id] as usize].is_clear() {
            continue;
        }
        let (body, function) = (&bodies[id], &program.functions[id]);
        let successors: IdVec<NodeId, Vec<_>> =
            body.nodes.values().map(|it| it.successors().collect()).collect();
        let dominance = Dominance::new(successors.len(), NodeId::ENTRY, |node| &successors[node]);
        let ranges = Ranges { facts, id, body, dominance, allocated: &allocated };
        let mut stale = filled(None, body.register_count);
        for (register, definitions) in carriers(body, function, constants).iter() {
            let crossed = ranges.sites_crossed(register, definitions);
            stale[register] = (!crossed.is_clear()).then(|| sites.intern(crossed));
        }
        bodies[id].stale = stale;
    }
    sites
}

/// The sites that each component of the call graph may run, itself or through calls.
fn allocated_by_component(
    facts: &Facts,
    bodies: &IdVec<FunctionId, Body>,
    cells: &CellRoles,
) -> Vec<FixedBitSet> {
    let component = |function| facts.calls.component[function] as usize;
    let mut allocated = vec![FixedBitSet::new(); bodies.len()];
    for id in facts.callees_first() {
        let mut own = std::mem::take(&mut allocated[component(id)]);
        own.extend(bodies[id].nodes.values().flat_map(|node| &node.ops).filter_map(|&(_, op)| {
            match op {
                Op::Allocate(object) if cells.keeps_newest_apart(object) => Some(object.index()),
                _ => None,
            }
        }));
        facts.calls.callees[id].iter().for_each(|&it| own.union_with(&allocated[component(it)]));
        allocated[component(id)] = own;
    }
    allocated
}

/// Where a register gets a value: before this op of a node, and after its call.
#[derive(Clone, Copy)]
struct Definition {
    node: NodeId,
    next_op: usize,
    /// The register that it copies, unless it may give a newest block by itself or never does.
    source: Option<RegisterId>,
    may_be_newest: bool,
}

/// The definitions of each register that may point to a newest block. Others get none.
fn carriers(
    body: &Body,
    function: &Function,
    constants: &Interner<ConstantId, Constant>,
) -> IdVec<RegisterId, Vec<Definition>> {
    let mut definitions = filled(Vec::new(), body.register_count);
    let outside = |node| Definition { node, next_op: 0, source: None, may_be_newest: true };
    function
        .parameters
        .iter()
        .chain(&function.variadic)
        .for_each(|&it| definitions[it].push(outside(NodeId::ENTRY)));
    let mut copies = filled(Vec::new(), body.register_count);
    for (id, node) in body.nodes.iter() {
        node.call
            .iter()
            .flat_map(|call| &call.results)
            .for_each(|&it| definitions[it].push(outside(id)));
        for (index, &(_, op)) in node.ops.iter().enumerate() {
            let Some(target) = op.target() else { continue };
            let may_be_newest = matches!(op, Op::Copy { source: Value::Constant(it), .. } if constants[it].is_newest);
            definitions[target].push(Definition {
                node: id,
                next_op: index + 1,
                source: op.source(),
                may_be_newest,
            });
            op.source().inspect(|&source| copies[source].push(target));
        }
    }
    let roots = definitions
        .keys()
        .filter(|&it| definitions[it].iter().any(|it: &Definition| it.may_be_newest));
    let mut carries = filled(false, definitions.len());
    postorder(copies.len(), roots, |it| &copies[it]).into_iter().for_each(|it| carries[it] = true);
    for register in definitions.keys() {
        definitions[register].retain(|_| carries[register]);
        for definition in &mut definitions[register] {
            definition.may_be_newest |= definition.source.is_some_and(|it| carries[it]);
        }
    }
    definitions
}

struct Ranges<'a> {
    facts: &'a Facts,
    id: FunctionId,
    body: &'a Body,
    dominance: Dominance<NodeId>,
    allocated: &'a [FixedBitSet],
}

impl Ranges<'_> {
    /// The sites that may run between a definition of the register and a use of that value.
    fn sites_crossed(&self, register: RegisterId, definitions: &[Definition]) -> FixedBitSet {
        let mut crossed = FixedBitSet::new();
        // A phi's copy may be on an edge that is not taken, so one copy does not end the old value.
        // A node that dominates them all does.
        let nodes = definitions.iter().map(|it| it.node);
        let Some(top) = nodes.reduce(|left, right| self.dominance.common(left, right)) else {
            return crossed;
        };
        let (mut needed, mut pending) = (HashSet::new(), self.body.readers[register].to_vec());
        while let Some(node) = pending.pop() {
            if node != top && needed.insert(node) {
                pending.extend(&self.body.graph.predecessors[node]);
            }
        }
        let starts = definitions.iter().filter(|it| it.may_be_newest);
        let (mut pending, mut seen): (Vec<_>, _) =
            (starts.map(|it| (it.node, Some(it.next_op))).collect(), HashSet::new());
        while let Some((id, next_op)) = pending.pop() {
            let node = &self.body.nodes[id];
            let onward = || node.successors().filter(|it| needed.contains(it));
            let last_use = if onward().next().is_some() {
                Some(node.ops.len())
            } else {
                last_use(node, register)
            };
            let Some(last_use) = last_use else { continue };
            for call in node.call.iter().filter(|_| next_op.is_none()) {
                for &callee in self.facts.calls.callees_at(self.id, call.point) {
                    crossed
                        .union_with(&self.allocated[self.facts.calls.component[callee] as usize]);
                }
            }
            let passed = node.ops[..last_use].iter().skip(next_op.unwrap_or(0));
            crossed.extend(passed.filter_map(|&(_, op)| match op {
                Op::Allocate(object) => Some(object.index()),
                _ => None,
            }));
            pending.extend(onward().filter(|&it| seen.insert(it)).map(|it| (it, None)));
        }
        crossed
    }
}

/// The index of the last op that reads a register. A `return` comes after them all.
fn last_use(node: &Node, register: RegisterId) -> Option<usize> {
    let is_returned = node.returned().contains(&Value::Register(register));
    let reads = |&(_, op): &(_, Op)| op.used().chain(op.source()).any(|it| it == register);
    is_returned.then_some(node.ops.len()).or_else(|| node.ops.iter().rposition(reads))
}
