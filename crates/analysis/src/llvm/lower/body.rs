//! Builds one function: its blocks, its registers and the operands that stand for its values.

use hashbrown::{HashMap, HashSet};
use smallvec::smallvec;

use super::constant::{MAX_FOLDED_STEPS, distinct};
use super::leaves::Leaf;
use super::number::OpaqueIds;
use super::variables::Variables;
use super::{Lowering, Operands, Unpromoted, setjmp, simplify};
use crate::ids::{Id, IdVec};
use crate::llvm::ffi::{BasicBlock, Opcode, Type, Value, ValueKind};
use crate::llvm::promote::{self, Numbers};
use crate::slim::source::{ObjectSource, Position, ValueName};
use crate::slim::{
    Block, BlockId, Call, Contents, FunctionId, NumberId, Object, ObjectId, ObjectKind, Operand,
    PathId, Place, RegisterId, Size, Statement, StatementKind, Step, Terminator,
};

pub(super) struct Register<'m> {
    pub pointer: bool,
    /// The value that it is, or is part of.
    value: Option<Value<'m>>,
    /// For an address computation that the user has not named, what it starts from.
    pub derivation: Option<(Operand, PathId)>,
}

pub(super) struct Body<'a, 'm> {
    pub shared: &'a mut Lowering<'m>,
    pub id: FunctionId,
    numbers: Numbers,
    pub values: HashMap<Value<'m>, Operands>,
    pub registers: IdVec<RegisterId, Register<'m>>,
    pub blocks: IdVec<BlockId, Block>,
    /// Where each reachable block of LLVM's starts and ends, since `setjmp` splits them.
    pub spans: HashMap<BasicBlock<'m>, (BlockId, BlockId)>,
    /// The blocks that have been put on each of LLVM's edges. No run takes that edge but by them.
    pub edges: HashMap<(BasicBlock<'m>, BasicBlock<'m>), Vec<BlockId>>,
    /// For each block, the first of those that its block of LLVM's has become. That keeps them in order.
    anchors: IdVec<BlockId, BlockId>,
    pub opaque_ids: OpaqueIds<'m>,
    pub current: BlockId,
    /// What is being lowered, which gives new registers their name.
    pub subject: Option<Value<'m>>,
    pub position: Option<Position>,
    pub variadic_area: Option<ObjectId>,
    pub forwarded_results: Vec<Operand>,
    pub continuations: Vec<setjmp::Continuation>,
    pub variables: Variables,
}

pub(super) fn lower<'m>(shared: &mut Lowering<'m>, function: Value<'m>, old: Option<Unpromoted>) {
    let Unpromoted { numbers, history } = old.unwrap_or_else(|| Unpromoted {
        numbers: promote::number_values(function),
        history: Default::default(),
    });
    let order = reverse_postorder(function);
    let mut body = Body::new(shared, function, numbers, Variables::new(history));
    for &block in &order {
        let id = body.new_block(Terminator::Jump(Vec::new()));
        body.spans.insert(block, (id, id));
        body.anchors[id] = id;
    }
    body.receive_parameters(function);
    for &block in &order {
        body.lower_block(block);
    }
    for &block in &order {
        body.lower_phis(block);
    }
    setjmp::add_landings(&mut body.blocks, &body.continuations);
    body.finish();
}

/// An ifunc becomes a function that calls what its resolver has chosen.
pub(super) fn lower_indirect_function<'m>(shared: &mut Lowering<'m>, function: Value<'m>) {
    let ty = function.value_type();
    let mut body = Body::new(shared, function, Numbers::new(), Variables::default());
    body.new_block(Terminator::Jump(Vec::new()));
    let parameters: Vec<_> =
        ty.parameters().into_iter().flat_map(|ty| body.new_registers(ty)).collect();
    let variadic = ty.is_variadic().then(|| body.new_register(false));
    let (resolver, word) = (body.scalar(function.operand(0)), body.shared.program.pointer_size);
    let name = format!("{}.target", body.shared.program.functions[body.id].name);
    let slot =
        body.shared.program.objects.push(Object::new(name, ObjectKind::Library, Contents::Zero));
    body.shared.program.resolvers.push((slot, resolver));
    let place = body.place(Operand::Address(slot, PathId::EMPTY), 0, Size::Bytes(word));

    // With lazy binding, the resolver runs at the first call and not at load.
    let [resolve, resolved] = [(); 2].map(|()| body.new_block(Terminator::Jump(Vec::new())));
    body.terminate(Terminator::Jump(vec![resolve, resolved]));
    body.current = resolve;
    let (chosen, target) = (body.new_register(true), body.new_register(true));
    body.emit(StatementKind::Call(Box::new(Call::new(resolver, Vec::new(), vec![chosen]))));
    body.emit(StatementKind::Store { place, value: Operand::Register(chosen), conditional: true });
    body.terminate(Terminator::Jump(vec![resolved]));
    body.current = resolved;
    body.emit(StatementKind::Load { target, place });

    let arguments = parameters.iter().chain(&variadic).copied().map(Operand::Register).collect();
    let results = body.new_registers(ty.result());
    let returned = results.iter().copied().map(Operand::Register).collect();
    let call = Call::new(Operand::Register(target), arguments, results);
    body.emit(StatementKind::Call(Box::new(call)));
    body.terminate(Terminator::Return(returned));
    let lowered = &mut body.shared.program.functions[body.id];
    (lowered.parameters, lowered.variadic) = (parameters, variadic);
    body.finish();
}

/// The reachable blocks, so ordered that each value but a phi's operand is made before it is used.
fn reverse_postorder(function: Value<'_>) -> Vec<BasicBlock<'_>> {
    let mut order = Vec::new();
    let mut seen: HashSet<_> = function.entry().into_iter().collect();
    let mut stack: Vec<_> = seen.iter().map(|&entry| (entry, entry.successors())).collect();
    while let Some((block, successors)) = stack.last_mut() {
        // Going backwards keeps the result close to the order of the source.
        match successors.next_back() {
            Some(next) if seen.insert(next) => stack.push((next, next.successors())),
            Some(_) => {}
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

impl<'a, 'm> Body<'a, 'm> {
    fn new(
        shared: &'a mut Lowering<'m>,
        function: Value<'m>,
        numbers: Numbers,
        variables: Variables,
    ) -> Self {
        let id = shared.function_id(function);
        Self {
            position: shared.program.functions[id].source.position,
            shared,
            id,
            values: HashMap::with_capacity(numbers.len()),
            numbers,
            registers: IdVec::default(),
            blocks: IdVec::default(),
            spans: HashMap::new(),
            edges: HashMap::new(),
            anchors: IdVec::default(),
            opaque_ids: OpaqueIds::new(),
            current: BlockId::ENTRY,
            subject: None,
            variadic_area: None,
            forwarded_results: Vec::new(),
            continuations: Vec::new(),
            variables,
        }
    }

    fn receive_parameters(&mut self, function: Value<'m>) {
        let mut parameters = Vec::new();
        for (parameter, index) in function.parameters().zip(0..) {
            self.subject = Some(parameter);
            let registers = self.new_registers(parameter.ty());
            let mut operands: Operands = registers.iter().copied().map(Operand::Register).collect();
            if let Some(ty) = function.by_value_type(index) {
                let size = self.shared.layout.size(ty);
                let kind = ObjectKind::Stack { function: self.id, repeated: false };
                let start = self.next_statement();
                let slot = self.allocate(kind, size, self.shared.layout.alignment(ty));
                self.note_site(parameter, start);
                self.shared.program.objects[slot].layout = self.shared.declared_element(ty);
                let destination = Operand::Address(slot, PathId::EMPTY);
                let size = size.map_or(Size::Rest, Size::Bytes);
                self.emit(StatementKind::block_copy(destination, operands[0], size));
                operands = smallvec![destination];
            }
            self.values.insert(parameter, operands);
            parameters.extend(registers);
        }
        self.shared.program.functions[self.id].parameters = parameters;
        if function.value_type().is_variadic() {
            self.receive_variadic_arguments();
        }
    }

    fn receive_variadic_arguments(&mut self) {
        self.subject = None;
        let word = self.shared.program.pointer_size;
        let register = self.new_register(false);
        let area = self.allocate(ObjectKind::Variadic(self.id), None, word);
        self.shared.program.objects[area].name = "...".into();
        let place = self.place(Operand::Address(area, PathId::EMPTY), 0, Size::Bytes(word));
        let value = Operand::Register(register);
        self.emit(StatementKind::Store { place, value, conditional: true });
        self.shared.program.functions[self.id].variadic = Some(register);
        self.variadic_area = Some(area);
    }

    fn lower_block(&mut self, block: BasicBlock<'m>) {
        let start = self.spans[&block].0;
        self.current = start;
        for instruction in block.instructions() {
            self.read_markers(instruction);
            if !instruction.is_marker() && !self.lower_probe(instruction) {
                self.enter(instruction);
                let start = self.next_statement();
                let operands = self.lower_instruction(instruction);
                self.note_site(instruction, start);
                if !operands.is_empty() {
                    self.values.insert(instruction, operands);
                }
            }
        }
        self.end_block_of_markers(block);
        self.spans.insert(block, (start, self.current));
    }

    fn enter(&mut self, instruction: Value<'m>) {
        self.subject = Some(instruction);
        self.position = self.shared.sources.position_of(instruction);
    }

    /// Each phi becomes a copy on each edge: in its own block, or else at its predecessor's end.
    fn lower_phis(&mut self, block: BasicBlock<'m>) {
        let landing = Some(self.spans[&block].0);
        let leaves_early = |statement: &Statement| match &statement.kind {
            StatementKind::Call(call) => call.landing == landing,
            _ => false,
        };
        for phi in block.instructions().take_while(|phi| phi.is(Opcode::LLVMPHI)) {
            let targets = self.operands(phi);
            for (incoming, index) in phi.operands().zip(0..) {
                let predecessor = phi.incoming_block(index);
                let Some(&(_, end)) = self.spans.get(&predecessor) else { continue };
                for end in self.edges.get(&(predecessor, block)).cloned().unwrap_or(vec![end]) {
                    self.current = end;
                    self.enter(predecessor.terminator());
                    self.subject = Some(phi);
                    // A copy for a landing pad must come before the call that may land there.
                    let statements = &mut self.blocks[end].statements;
                    let invokes = predecessor.terminator().is(Opcode::LLVMInvoke);
                    let call = invokes.then(|| statements.iter().rposition(leaves_early)).flatten();
                    let rest = statements.split_off(call.unwrap_or(statements.len()));
                    for (&target, source) in targets.iter().zip(self.operands(incoming)) {
                        if let Operand::Register(register) = target
                            && source != target
                        {
                            self.emit(StatementKind::Copy { target: register, source });
                        }
                    }
                    self.blocks[end].statements.extend(rest);
                }
            }
        }
    }

    fn finish(mut self) {
        let kept = self.settle_variables();
        let names: Vec<_> = self.registers.values().map(|register| register.value).collect();
        let function = &mut self.shared.program.functions[self.id];
        function.registers = self.registers.values().map(|register| register.pointer).collect();
        function.blocks = std::mem::take(&mut self.blocks);
        let renaming = simplify::registers(function, kept);
        simplify::blocks(&mut function.blocks, &self.anchors);

        let survivors = renaming.iter().filter(|(_, new)| new.is_some());
        let names = survivors.map(|(old, _)| self.name(names[old.index()])).collect();
        self.shared.program.functions[self.id].source.registers = names;
        self.publish_variables(&renaming);
    }

    fn name(&self, value: Option<Value<'m>>) -> ValueName {
        let Some(value) = value else { return ValueName::Temporary };
        match value.name() {
            name if !name.is_empty() => ValueName::Text(name.into()),
            _ => self
                .numbers
                .get(&value.key())
                .map_or(ValueName::Temporary, |&n| ValueName::Number(n)),
        }
    }

    pub(super) fn new_block(&mut self, terminator: Terminator) -> BlockId {
        self.anchors.push(self.anchors.get(self.current).copied().unwrap_or(BlockId::ENTRY));
        self.blocks.push(Block::empty(terminator))
    }

    pub(super) fn terminate(&mut self, terminator: Terminator) {
        self.blocks[self.current].terminator = terminator;
    }

    pub(super) fn emit(&mut self, kind: StatementKind) {
        let statement =
            Statement { kind, position: self.position, synthetic: false, number: None, site: None };
        self.blocks[self.current].statements.push(statement);
    }

    /// Gives the statement that was emitted last its `number`.
    pub(super) fn set_number(&mut self, number: Option<NumberId>) {
        if let Some(statement) = self.blocks[self.current].statements.last_mut() {
            statement.number = number;
        }
    }

    pub(super) fn new_register(&mut self, pointer: bool) -> RegisterId {
        self.registers.push(Register { pointer, value: self.subject, derivation: None })
    }

    /// One for each leaf.
    pub(super) fn new_registers(&mut self, ty: Type<'m>) -> Vec<RegisterId> {
        self.shared.leaves(ty).iter().map(|leaf| self.new_register(leaf.is_pointer())).collect()
    }

    pub(super) fn allocate(&mut self, kind: ObjectKind, size: Option<u64>, align: u64) -> ObjectId {
        let name = self.name(self.subject).to_string();
        let object = self.shared.program.objects.push(Object {
            size,
            alignment: align.max(1),
            source: ObjectSource { position: self.position, ..ObjectSource::default() },
            ..Object::new(name, kind, Contents::Undef)
        });
        self.emit(StatementKind::Allocate { object });
        object
    }

    /// One for each leaf of the value's type.
    pub(super) fn operands(&mut self, value: Value<'m>) -> Operands {
        if value.kind() == ValueKind::Local {
            return self.values.get(&value).cloned().unwrap_or_default();
        }
        let leaves = self.shared.leaves(value.ty());
        if let [leaf] = leaves[..] {
            let alternatives = self.shared.constant(value);
            return smallvec![self.union(alternatives, leaf.is_pointer())];
        }
        let parts = self.shared.parts(value);
        let gather = |leaf: &Leaf| {
            let inside = parts.iter().filter(|part| leaf.overlaps(&part.bytes));
            self.union(inside.map(|part| part.value).collect(), leaf.is_pointer())
        };
        leaves.iter().map(gather).collect()
    }

    /// Everything that a value holds, as one operand.
    pub(super) fn scalar(&mut self, value: Value<'m>) -> Operand {
        let operands = self.operands(value);
        let pointer = operands.len() > 1 && self.shared.leaves(value.ty())[0].is_pointer();
        self.union(operands, pointer)
    }

    /// An operand that holds whatever the alternatives do.
    pub(super) fn union(&mut self, alternatives: Operands, pointer: bool) -> Operand {
        match distinct(alternatives)[..] {
            [] => Operand::Undef,
            [only] => only,
            ref several => {
                let target = self.new_register(pointer);
                for &source in several {
                    self.emit(StatementKind::Copy { target, source });
                }
                Operand::Register(target)
            }
        }
    }

    /// An operand moved along some steps. Only a register or a long path needs a statement.
    pub(super) fn moved(&mut self, base: Operand, steps: &[Step], pointer: bool) -> Operand {
        if steps.is_empty() {
            return base;
        }
        let is_constant = match base {
            Operand::Register(_) => false,
            Operand::Address(_, path) => self.can_extend(path),
            _ => true,
        };
        if is_constant {
            return self.shared.moved(base, steps);
        }
        let (target, (base, path)) = (self.new_register(pointer), self.derive(base, steps));
        self.emit(StatementKind::Offset { target, base, path });
        Operand::Register(target)
    }

    /// Where some steps from `base` lead, as a path from the pointer that the user would name.
    pub(super) fn derive(&mut self, base: Operand, steps: &[Step]) -> (Operand, PathId) {
        let derivation = match base {
            Operand::Register(register) => self.registers[register].derivation,
            _ => None,
        };
        let (base, path) =
            derivation.filter(|&(_, path)| self.can_extend(path)).unwrap_or((base, PathId::EMPTY));
        (base, self.shared.extended(path, steps))
    }

    fn can_extend(&self, path: PathId) -> bool {
        self.shared.program.paths[path].iter().filter(|step| !step.is_type()).count()
            < MAX_FOLDED_STEPS
    }

    /// The bytes at an offset from an address.
    pub(super) fn place(&mut self, address: Operand, offset: u64, size: Size) -> Place {
        let step = (offset > 0).then_some(Step::Bytes(offset.cast_signed()));
        let (base, path) = match address {
            Operand::Address(object, path) => (
                Operand::Address(object, PathId::EMPTY),
                self.shared.extended(path, step.as_slice()),
            ),
            // However low it is, a constant address that is accessed is no sentinel.
            Operand::Integer => self.derive(Operand::Unknown, step.as_slice()),
            _ => self.derive(address, step.as_slice()),
        };
        Place { base, path, size }
    }
}
