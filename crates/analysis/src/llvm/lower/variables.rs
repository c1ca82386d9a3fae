//! Follows the source's variables through a function, for names and for probes.

use std::mem;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::Operands;
use super::assignments::Assignments;
use super::body::Body;
use super::constant::{distinct, is_number};
use super::simplify::{Renaming, edges};
use crate::llvm::debug::{History, Home, Inlining, Instance, LineStart, Meaning};
use crate::llvm::ffi::{Location, Marker, MarkerKind, Opcode, Value, ValueKind};
use crate::slim::flow::Moment;
use crate::slim::source::{Binding, Position, Probe, Storage, VariableId};
use crate::slim::{BlockId, ObjectKind, Operand, PathId, Point, RegisterId, StatementKind};

/// Some bytes of a variable get a new value, or lose theirs to the optimiser.
struct Update {
    instance: Instance,
    bytes: Range<u64>,
    /// Each with its offset in the variable.
    values: Vec<(u64, Operand)>,
}

/// A probe whose variables wait for the rest of the function.
struct Pending {
    site: LineStart,
    block: BlockId,
    /// How many of the block's updates come before it.
    updates: usize,
    moment: Moment,
    /// A `Use` of this register marks the point while the function is simplified.
    mark: RegisterId,
    variables: Vec<(VariableId, Storage)>,
}

#[derive(Default)]
pub(super) struct Variables {
    pub history: History,
    pub bindings: Vec<Binding>,
    pub assignments: Assignments,
    inlining: Inlining,
    residents: Vec<(RegisterId, VariableId)>,
    last_position: Option<Position>,
    addresses: HashMap<Instance, Operand>,
    /// Recorded only when there are lines to probe.
    updates: HashMap<BlockId, Vec<Update>>,
    probes: Vec<Pending>,
}

impl Variables {
    pub(super) fn new(history: History) -> Self {
        Self { history, ..Self::default() }
    }
}

impl<'m> Body<'_, 'm> {
    pub(super) fn read_markers(&mut self, instruction: Value<'m>) {
        self.variables.last_position = self.position.or(self.variables.last_position);
        self.note_inlining(instruction.location(), Some(instruction));
        for marker in instruction.markers() {
            self.note_inlining(marker.location, None);
            self.read_marker(instruction, marker);
        }
    }

    fn note_inlining(&mut self, location: Option<Location<'m>>, instruction: Option<Value<'m>>) {
        let (shared, inlining) = (&mut *self.shared, &mut self.variables.inlining);
        let inlined =
            location.and_then(|it| inlining.call_at(shared.module, &mut shared.sources, it));
        if let Some(inlined) = inlined
            && let Some(call) = instruction.filter(|it| it.is_call() && !it.is_marker())
            && let Some(position) = shared.sources.position_of(call)
        {
            let callee = shared.functions.get(&call.callee()).copied();
            inlining.calls[inlined].calls.push((position, callee));
        }
    }

    fn read_marker(&mut self, instruction: Value<'m>, marker: Marker<'m>) {
        let (module, sources) = (self.shared.module, &mut self.shared.sources);
        let Some(variable) = sources.variable(module, marker.variable) else { return };
        let (meaning, bytes) = sources.expression(module, marker.expression);
        let instance = Instance::of(&marker);
        // The first assignment marker of a variable with a stack slot follows that slot.
        let slot = instruction.previous().filter(|previous| previous.is(Opcode::LLVMAlloca));
        let is_slot = marker.value.is_some_and(|value| value.is(Opcode::LLVMAlloca));
        let is_unset = marker.value.is_none_or(|value| value.kind() == ValueKind::Undef);
        match (marker.kind, meaning) {
            (MarkerKind::Declare, Meaning::Itself) => {
                self.declare(instance, variable, marker.value.filter(|_| bytes.is_none()));
            }
            (MarkerKind::Declare, _) => {}
            // A result that is built in the caller's slot is described through a pointer to that.
            (MarkerKind::Value, Meaning::Pointee)
                if bytes.is_none()
                    && (is_slot || self.variables.history.was_in_memory(instance)) =>
            {
                self.declare(instance, variable, marker.value);
            }
            (MarkerKind::Assign, _) if is_unset && bytes.is_none() && slot.is_some() => {
                self.declare(instance, variable, slot);
            }
            _ => {
                let value = marker.value.filter(|_| meaning == Meaning::Itself);
                self.assign(instruction, instance, variable, bytes.unwrap_or(0..u64::MAX), value);
            }
        }
    }

    fn declare(&mut self, instance: Instance, variable: VariableId, address: Option<Value<'m>>) {
        let Some(&address) = address.and_then(|address| self.values.get(&address)?.first()) else {
            return;
        };
        self.variables.addresses.insert(instance, address);
        self.variables.residents.extend(address.register().map(|it| (it, variable)));
        if let Operand::Address(object, PathId::EMPTY) = address {
            let object = &mut self.shared.program.objects[object];
            if matches!(object.kind, ObjectKind::Stack { .. }) && object.source.variable.is_none() {
                object.source.variable = Some(variable);
                object.source.position = self.shared.sources.declaration(variable);
            }
        }
    }

    fn assign(
        &mut self,
        marked: Value<'m>,
        instance: Instance,
        variable: VariableId,
        bytes: Range<u64>,
        value: Option<Value<'m>>,
    ) {
        // In code that came to us optimised, `undef` says that the value is lost.
        let promoted_here = self.variables.history.was_in_memory(instance);
        let value = value.filter(|value| promoted_here || value.kind() != ValueKind::Undef);
        let mut values = Vec::new();
        if let Some(value) = value {
            let leaves = self.shared.leaves(value.ty()).into_iter();
            let offsets = leaves.map(|leaf| leaf.shifted(bytes.start).offset);
            values.extend(offsets.zip(self.operands(value)));
            let cause = self.cause(marked, value, promoted_here);
            self.variables.assignments.causes.extend(values.iter().map(|_| cause));
        }
        let position = self.variables.last_position;
        for &(offset, value) in &values {
            self.variables.bindings.push(Binding { variable, offset, value, position });
            if let Operand::Register(register) = value {
                self.registers[register].derivation = None;
            }
        }
        if self.shared.has_probes {
            let updates = self.variables.updates.entry(self.current).or_default();
            updates.push(Update { instance, bytes, values });
        }
    }

    /// Whether the instruction is a probe's placeholder.
    pub(super) fn lower_probe(&mut self, instruction: Value<'m>) -> bool {
        let Some(site) = self.shared.sites.remove(&instruction.key()) else { return false };
        let (block, mark) = (self.current, self.new_register(false));
        self.emit(StatementKind::Use(Operand::Register(mark)));
        let updates = self.variables.updates.get(&block).map_or(0, Vec::len);
        let turn = self.variables.bindings.len();
        self.variables.probes.push(Pending {
            moment: Moment { block: self.spans[&instruction.block()].0, turn },
            site,
            block,
            updates,
            mark,
            variables: Vec::new(),
        });
        true
    }

    /// Finds each probe's variables. Returns the registers that must stay, used or not.
    pub(super) fn settle_variables(&mut self) -> Vec<RegisterId> {
        let sources = &self.shared.sources;
        let bindings = &mut self.variables.bindings;
        bindings.retain(|binding| {
            !is_number(binding.value) || sources.may_hold_pointer(binding.variable)
        });
        let named = bindings.iter().filter(|binding| sources.may_hold_pointer(binding.variable));
        let mut kept: Vec<_> = named.map(|binding| binding.value).collect();

        let mut probes = mem::take(&mut self.variables.probes);
        let predecessors =
            if self.shared.has_probes { self.predecessors() } else { HashMap::new() };
        for probe in &mut probes {
            let locate =
                |&(variable, home): &_| (variable, self.storage(probe, home, &predecessors));
            probe.variables = probe.site.variables.iter().map(locate).collect();
            kept.extend(stored_operands(&mut probe.variables).map(|operand| *operand));
        }
        self.variables.probes = probes;
        self.variables.assignments.flow.predecessors = predecessors;
        let register = |operand| match operand {
            Operand::Register(register) => Some(register),
            _ => None,
        };
        kept.into_iter().filter_map(register).collect()
    }

    fn predecessors(&mut self) -> HashMap<BlockId, Vec<BlockId>> {
        let mut predecessors: HashMap<_, Vec<_>> = HashMap::new();
        for block in self.blocks.keys() {
            for target in edges(&mut self.blocks[block]) {
                predecessors.entry(*target).or_default().push(block);
            }
        }
        predecessors
    }

    fn storage(
        &self,
        probe: &Pending,
        home: Home,
        predecessors: &HashMap<BlockId, Vec<BlockId>>,
    ) -> Storage {
        let instance = match home {
            Home::Local(instance) => instance,
            Home::Global(global) => {
                let object = global.and_then(|global| self.shared.variables.get(&global));
                let address = object.map(|&object| Operand::Address(object, PathId::EMPTY));
                return address.map_or(Storage::OptimizedOut, Storage::Memory);
            }
        };
        if let Some(&address) = self.variables.addresses.get(&instance) {
            return Storage::Memory(address);
        }
        let own = self.variables.updates.values().flatten().filter(|a| a.instance == instance);
        let mut offsets: Vec<_> = own.flat_map(|a| &a.values).map(|value| value.0).collect();
        offsets.extend(self.variables.history.was_in_memory(instance).then_some(0));
        offsets.sort_unstable();
        offsets.dedup();
        let mut values = Vec::new();
        for offset in offsets {
            let reaching = self.variables.reaching(probe, instance, offset, predecessors);
            values.extend(reaching.into_iter().flatten().map(|value| (offset, value)));
        }
        if values.is_empty() { Storage::OptimizedOut } else { Storage::Values(values) }
    }

    /// Hands the bindings and the probes over to the simplified function.
    pub(super) fn publish_variables(&mut self, renaming: &Renaming) {
        let rename = |operand: &mut Operand| match operand {
            Operand::Register(register) => renaming[*register].map(|new| *register = new).is_some(),
            _ => true,
        };
        let Variables { history, mut bindings, assignments, inlining, residents, probes, .. } =
            mem::take(&mut self.variables);
        let function = &mut self.shared.program.functions[self.id];
        bindings.retain_mut(|binding| rename(&mut binding.value));
        bindings.shrink_to_fit();
        function.source.bindings = bindings;
        function.source.residents = residents
            .into_iter()
            .filter_map(|(it, variable)| Some((renaming[it]?, variable)))
            .collect();
        function.source.reads = history.reads;
        function.source.inlined = inlining.calls;
        let mut flow = assignments.flow;
        flow.assignments
            .values_mut()
            .for_each(|it| it.retain_mut(|it| rename(&mut it.binding.value)));
        function.source.flow = self.shared.has_probes.then(|| Box::new(flow));
        if probes.is_empty() {
            return;
        }

        let mut marks: HashMap<_, _> =
            probes.into_iter().map(|probe| (renaming[probe.mark], probe)).collect();
        for block in function.blocks.keys() {
            let mut index = 0;
            function.blocks[block].statements.retain(|statement| {
                let StatementKind::Use(Operand::Register(register)) = statement.kind else {
                    index += 1;
                    return true;
                };
                let Some(Pending { site, moment, mut variables, .. }) =
                    marks.remove(&Some(register))
                else {
                    index += 1;
                    return true;
                };
                stored_operands(&mut variables).for_each(|operand| _ = rename(operand));
                self.shared.program.source.probes.push(Probe {
                    line: site.line,
                    function: self.id,
                    point: Point { block, index },
                    moment,
                    qualifier: site.qualifier,
                    position: site.position,
                    variables,
                });
                false
            });
        }
    }
}

impl Variables {
    /// The values of the last assignments to a byte of a variable on each path to a probe.
    /// `None` if the optimiser has lost one.
    fn reaching(
        &self,
        probe: &Pending,
        instance: Instance,
        offset: u64,
        predecessors: &HashMap<BlockId, Vec<BlockId>>,
    ) -> Option<Operands> {
        let mut values = Operands::new();
        let mut seen = HashSet::new();
        let mut pending = vec![(probe.block, probe.updates)];
        while let Some((block, count)) = pending.pop() {
            let updates = self.updates.get(&block).map_or(&[][..], Vec::as_slice);
            let last = updates[..count.min(updates.len())]
                .iter()
                .rfind(|last| last.instance == instance && last.bytes.contains(&offset));
            match last {
                Some(last) => values.push(last.values.iter().find(|value| value.0 == offset)?.1),
                None if block == BlockId::ENTRY => values.push(Operand::Undef),
                None => {
                    let earlier = predecessors.get(&block).into_iter().flatten();
                    let unseen = earlier.filter(|&&block| seen.insert(block));
                    pending.extend(unseen.map(|&block| (block, usize::MAX)));
                }
            }
        }
        Some(distinct(values))
    }
}

fn stored_operands(variables: &mut [(VariableId, Storage)]) -> impl Iterator<Item = &mut Operand> {
    variables.iter_mut().flat_map(|(_, storage)| match storage {
        Storage::Memory(address) => vec![address],
        Storage::Values(values) => values.iter_mut().map(|value| &mut value.1).collect(),
        Storage::OptimizedOut => Vec::new(),
    })
}
