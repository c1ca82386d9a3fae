//! Seeded, well-typed SLIM programs. Every object is a record with the fields in [`FIELDS`].

use fastrand::Rng;

use super::graph::{WORD, recursive};
use crate::ids::{Id, IdVec};
use crate::slim::source::Literal;
use crate::slim::{
    Block, BlockId, Call, Condition, Contents, Element, Function, FunctionId, Initializer,
    MemberId, Number, NumberId, Object, ObjectId, ObjectKind, Operand, Origin, PathId, Place,
    Program, RegisterId, Size, Statement, StatementKind, Step, Subscript, Terminator,
};

/// What a pointer points to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Record,
    /// One of a record's first two fields.
    Field,
    Function,
}

pub(super) const FIELDS: [Kind; 4] = [Kind::Record, Kind::Record, Kind::Field, Kind::Function];
const PARAMETERS: [Kind; 2] = [Kind::Record, Kind::Field];
const GLOBAL: ObjectKind =
    ObjectKind::Global { constant: false, exported: false, thread_local: false };
const ROOT: FunctionId = FunctionId(0);

/// What a program may use.
#[derive(Clone, Copy)]
pub(super) struct Features {
    pub unwinding: bool,
    /// Its accesses name members, and the engine trusts them.
    pub classes: bool,
    /// It reaches the first two fields by an index. The engine may then find more than the equations.
    pub strides: bool,
    /// It has conditions, constant arguments, wrappers and blocks that a store can overwrite. The
    /// equations ignore all of them, so the engine may find less.
    pub refinements: bool,
}

struct Generator {
    features: Features,
    /// The function's last parameter, which is 0 or 1.
    number: NumberId,
    random: Rng,
    program: Program,
    globals: Vec<ObjectId>,
    address_taken: Vec<FunctionId>,
    function: FunctionId,
    block: BlockId,
    /// The values defined on every path to here.
    scope: Vec<(Kind, Operand)>,
    allocates: bool,
}

pub(super) fn program(seed: u64) -> (Program, Features) {
    let mut random = Rng::with_seed(seed);
    let features = Features {
        unwinding: random.u8(..3) == 0,
        classes: random.bool(),
        strides: random.u8(..4) == 0,
        refinements: random.bool(),
    };
    let mut program = Program { pointer_size: WORD, root: Some(ROOT), ..Program::default() };
    let members = [(0, Some(2)), (2 * WORD, None), (3 * WORD, None)];
    let members = members.map(|(offset, count)| (offset, Element::Pointer, WORD, count));
    program.layouts.word = WORD;
    program.layouts.add("record".to_owned(), WORD * FIELDS.len() as u64, members.into());
    let index = PARAMETERS.len() as u32;
    let mut generator = Generator {
        features,
        number: program.numbers.intern(Number::Parameter { index, bits: 32 }),
        random,
        program,
        globals: Vec::new(),
        address_taken: Vec::new(),
        function: ROOT,
        block: BlockId::ENTRY,
        scope: Vec::new(),
        allocates: false,
    };
    generator.declare();
    generator.program.functions.keys().for_each(|id| generator.define(id));
    generator.settle_recursion();
    (generator.program, features)
}

impl Generator {
    fn declare(&mut self) {
        let count = self.random.usize(3..=5);
        for id in (0..count).map(FunctionId::new) {
            let object = self.object("f", ObjectKind::Function(id), Contents::Zero);
            self.program.functions.push(Function {
                name: self.program.objects[object].name.clone(),
                object,
                origin: Origin::Input,
                exported: false,
                is_inline_copy: false,
                parameters: Vec::new(),
                variadic: None,
                prototype: Default::default(),
                registers: IdVec::default(),
                distances: Vec::new(),
                handout: Default::default(),
                blocks: IdVec::default(),
                source: Default::default(),
            });
        }
        self.address_taken = (count - 2..count).map(FunctionId::new).collect();
        self.globals = (0..self.random.usize(2..=3))
            .map(|_| self.object("g", GLOBAL, Contents::Zero))
            .collect();
        for global in self.globals.clone() {
            for (offset, kind) in fields() {
                let value = self.constant(kind);
                self.program.objects[global].initializers.push(Initializer { offset, value });
            }
        }
    }

    fn define(&mut self, id: FunctionId) {
        (self.function, self.allocates) = (id, false);
        self.scope.clear();
        self.block = self.new_block();
        for kind in PARAMETERS.into_iter().filter(|_| id != ROOT) {
            let parameter = self.bind(kind);
            self.program.functions[id].parameters.push(parameter);
        }
        if id != ROOT {
            let function = &mut self.program.functions[id];
            function.parameters.push(function.registers.push(false));
        }
        if self.chance(if id == ROOT { 80 } else { 35 }) {
            self.allocate(ObjectKind::Stack { function: id, repeated: false });
        }
        self.statements(if id == ROOT { 9 } else { 5 }, 0);
        // Returning fresh heap would make an allocator wrapper, which the engine copies.
        let result = if self.allocates && !self.features.refinements {
            self.constant(Kind::Record)
        } else {
            self.value(Kind::Record)
        };
        self.end_block(Terminator::Return(vec![result]));
    }

    /// Whether a function is recursive through a pointer depends on how well the prepass does, and
    /// decides how its locals are updated. Where it is in doubt, they become globals.
    fn settle_recursion(&mut self) {
        let doubtful =
            &recursive(&self.program, &self.address_taken) - &recursive(&self.program, &[]);
        for id in doubtful {
            let statements = &mut self.program.functions[id].blocks[BlockId::ENTRY].statements;
            if let Some(&StatementKind::Allocate { object }) = statements.first().map(|s| &s.kind)
                && self.program.objects[object].kind != ObjectKind::Heap
            {
                statements.remove(0);
                self.program.objects[object].kind = GLOBAL;
                self.program.objects[object].contents = Contents::Zero;
            }
        }
    }

    fn statements(&mut self, most: usize, depth: usize) {
        for _ in 0..self.random.usize(most / 2..=most) {
            match self.random.u8(..100) {
                0..22 => self.load(),
                22..47 => self.store(),
                47..51 => self.offset(),
                51..54 => self.block_copy(),
                86..92 if self.features.refinements => self.allocate(ObjectKind::Heap),
                54..58 => self.allocate(ObjectKind::Heap),
                58..74 => self.call(depth),
                74..82 if depth < 2 => self.branch(depth),
                82..86 if depth < 2 => self.repeat(depth),
                _ => self.observe(),
            }
        }
        if depth == 0 {
            self.observe();
        }
    }

    fn load(&mut self) {
        let (kind, place) = self.place();
        let target = self.bind(kind);
        self.emit(StatementKind::Load { target, place });
    }

    fn observe(&mut self) {
        let place = self.place();
        self.observe_place(place);
        let (_, other) = self.scope[self.random.usize(..self.scope.len())];
        if self.chance(40) {
            self.emit(StatementKind::Use(other));
        }
    }

    fn observe_place(&mut self, (kind, place): (Kind, Place)) {
        let target = self.bind(kind);
        self.emit(StatementKind::Load { target, place });
        self.emit(StatementKind::Use(Operand::Register(target)));
    }

    fn store(&mut self) {
        let (kind, place) = self.place();
        let (value, conditional) = (self.stored(kind, 4), self.chance(10));
        self.emit(StatementKind::Store { place, value, conditional });
    }

    fn offset(&mut self) {
        let (base, mut path) = (self.value(Kind::Record), self.field_path());
        if self.features.strides && self.chance(70) {
            let number = Some(self.number).filter(|_| self.has_number() && self.chance(50));
            let walk = self.program.paths.intern(&[Step::Walk(WORD, Subscript { number, row: 0 })]);
            let array = self.member_path(0);
            path = self.program.paths.concat(array, walk);
        }
        let target = self.bind(Kind::Field);
        self.emit(StatementKind::Offset { target, base, path });
    }

    fn block_copy(&mut self) {
        let (destination, source) = (self.value(Kind::Record), self.value(Kind::Record));
        let size = Size::Bytes(WORD * self.random.u64(1..=FIELDS.len() as u64));
        // The engine knows that such a copy stays in one object, and the equations do not.
        if destination != source || source.register().is_none() {
            self.emit(StatementKind::block_copy(destination, source, size));
        }
    }

    fn allocate(&mut self, kind: ObjectKind) {
        let heap = kind == ObjectKind::Heap;
        let contents = if heap && self.chance(50) { Contents::Zero } else { Contents::Undef };
        let object = self.object(if heap { "h" } else { "s" }, kind, contents);
        self.allocates |= heap;
        self.emit(StatementKind::Allocate { object });
        let mut address = Operand::Address(object, PathId::EMPTY);
        if heap && self.features.refinements {
            self.program.objects[object].is_one_block = true;
            let target = self.register();
            self.emit(StatementKind::Copy { target, source: address });
            address = Operand::Register(target);
        }
        for (offset, kind) in fields() {
            if self.chance(95) {
                let (place, value) = (self.member(address, offset), self.value(kind));
                self.emit(StatementKind::Store { place, value, conditional: false });
            }
        }
        self.scope.push((Kind::Record, address));
    }

    /// Calls that may recurse are mostly inside a branch, so that most functions can return.
    fn call(&mut self, depth: usize) {
        let (next, count) = (self.function.index() + 1, self.program.functions.len());
        let may_recurse = depth > 0 || self.chance(3);
        let callee =
            if self.chance(30) && (may_recurse || !self.address_taken.contains(&self.function)) {
                let base = self.value(Kind::Record);
                let (place, target) = (self.member(base, 3 * WORD), self.bind(Kind::Function));
                self.emit(StatementKind::Load { target, place });
                Operand::Register(target)
            } else {
                let first = if may_recurse && self.chance(60) { 1 } else { next };
                let Some(callee) = self.random.choice(first..count) else { return };
                self.address_of(FunctionId::new(callee))
            };
        let mut arguments = PARAMETERS.map(|kind| self.value(kind)).to_vec();
        arguments.push(Operand::Integer);
        let result = self.register();
        let mut call = Call::new(callee, arguments, vec![result]);
        let literal = match self.random.i64(0..4) {
            number @ 0..2 => Some(Literal::Number(number)),
            2 if self.has_number() => Some(Literal::Computed(self.number)),
            _ => None,
        };
        call.literals.extend(literal.map(|it| (PARAMETERS.len() as u32, it)));
        call.landing = (self.features.unwinding && self.chance(40)).then(|| self.new_block());
        let landing = call.landing;
        self.emit(StatementKind::Call(Box::new(call)));
        let Some(landing) = landing else {
            return self.scope.push((Kind::Record, Operand::Register(result)));
        };
        let (after, outer) = (self.new_block(), self.scope.len());
        self.end_block(Terminator::Jump(vec![after]));
        self.block = landing;
        self.observe();
        self.end_block(Terminator::Jump(vec![after]));
        self.scope.truncate(outer);
        self.block = after;
    }

    /// Two arms that meet at a phi. One of them may end the run, or unwind.
    fn branch(&mut self, depth: usize) {
        let (arms, after) = ([self.new_block(), self.new_block()], self.new_block());
        let tested = self.features.refinements.then(|| self.test(arms)).flatten();
        self.end_block(Terminator::Jump(arms.to_vec()));
        let (phi, outer) = (self.register(), self.scope.len());
        for arm in arms {
            self.block = arm;
            self.statements(3, depth + 1);
            tested.inspect(|&tested| self.observe_place(tested));
            let source = self.stored(Kind::Record, if arm == arms[0] { 30 } else { 0 });
            self.emit(StatementKind::Copy { target: phi, source });
            let end = match self.random.u8(..100) {
                0..10 if arm == arms[0] => Terminator::Jump(vec![]),
                10..35 if arm == arms[0] && self.features.unwinding => Terminator::Unwind,
                _ => Terminator::Jump(vec![after]),
            };
            self.end_block(end);
            self.scope.truncate(outer);
        }
        self.block = after;
        self.scope.push((Kind::Record, Operand::Register(phi)));
        tested.inspect(|&tested| self.observe_place(tested));
    }

    /// Gives two arms the two outcomes of a test. Returns the place that it loads from, if any.
    fn test(&mut self, arms: [BlockId; 2]) -> Option<(Kind, Place)> {
        let (outcome, loaded) = (self.random.bool(), self.chance(70).then(|| self.place()));
        let mut conditions =
            [outcome, !outcome].map(|holds| Condition::Number { number: self.number, holds });
        if !self.has_number() || self.chance(75) {
            let kind = loaded.map_or(Kind::Record, |it| it.0);
            loaded.inspect(|&loaded| self.observe_place(loaded));
            let left = if loaded.is_some() {
                self.scope[self.scope.len() - 1].1
            } else {
                self.value(kind)
            };
            let sides = [left, if self.chance(40) { Operand::Null } else { self.value(kind) }];
            sides.into_iter().for_each(|side| self.emit(StatementKind::Use(side)));
            conditions = [outcome, !outcome].map(|equal| Condition::Pointers { sides, equal });
        }
        for (arm, condition) in arms.into_iter().zip(conditions) {
            self.program.functions[self.function].blocks[arm].conditions.push(condition);
        }
        loaded
    }

    fn has_number(&self) -> bool {
        self.features.refinements && self.function != ROOT
    }

    /// A loop that carries one value round.
    fn repeat(&mut self, depth: usize) {
        let (body, after) = (self.new_block(), self.new_block());
        let source = self.value(Kind::Record);
        let (phi, outer) = (self.bind(Kind::Record), self.scope.len());
        self.emit(StatementKind::Copy { target: phi, source });
        self.end_block(Terminator::Jump(vec![body, after]));
        self.block = body;
        self.statements(4, depth + 1);
        let source = self.value(Kind::Record);
        self.emit(StatementKind::Copy { target: phi, source });
        self.end_block(Terminator::Jump(vec![body, after]));
        self.scope.truncate(outer);
        self.block = after;
    }

    /// A word of memory, and what it holds.
    fn place(&mut self) -> (Kind, Place) {
        if self.chance(25) {
            let base = self.value(Kind::Field);
            return (Kind::Record, Place { base, path: PathId::EMPTY, size: Size::Bytes(WORD) });
        }
        let (base, field) = (self.value(Kind::Record), self.random.usize(..FIELDS.len()));
        (FIELDS[field], self.member(base, field as u64 * WORD))
    }

    fn member(&mut self, base: Operand, offset: u64) -> Place {
        Place { base, path: self.member_path(offset), size: Size::Bytes(WORD) }
    }

    fn field_path(&mut self) -> PathId {
        let offset = WORD * self.random.u64(..2);
        self.member_path(offset)
    }

    /// The first two fields are one member, an array.
    fn member_path(&mut self, offset: u64) -> PathId {
        let member = (offset / WORD).saturating_sub(1);
        let mut steps = vec![Step::Field(if member == 0 { 0 } else { offset })];
        steps.extend(self.features.classes.then_some(Step::Member(MemberId(member as u32))));
        steps.extend(
            (member == 0).then_some(Step::Array { length: Some(2 * WORD), trailing: false }),
        );
        steps.extend((offset == WORD).then_some(Step::Index(WORD.cast_signed())));
        self.program.paths.intern(&steps)
    }

    /// A value that, this often in a hundred, is no address.
    fn stored(&mut self, kind: Kind, special: u8) -> Operand {
        if !self.chance(special) {
            return self.value(kind);
        }
        [Operand::Null, Operand::Null, Operand::Undef, Operand::Integer][self.random.usize(..4)]
    }

    fn value(&mut self, kind: Kind) -> Operand {
        let known: Vec<_> =
            self.scope.iter().copied().filter(|(other, _)| *other == kind).collect();
        match self.random.choice(known) {
            Some((_, value)) if self.chance(65) => value,
            _ => self.constant(kind),
        }
    }

    fn constant(&mut self, kind: Kind) -> Operand {
        let global = self.globals[self.random.usize(..self.globals.len())];
        match kind {
            Kind::Record => Operand::Address(global, PathId::EMPTY),
            Kind::Field => Operand::Address(global, self.field_path()),
            Kind::Function => {
                let index = self.random.usize(..self.address_taken.len());
                self.address_of(self.address_taken[index])
            }
        }
    }

    fn address_of(&self, function: FunctionId) -> Operand {
        Operand::Address(self.program.functions[function].object, PathId::EMPTY)
    }

    fn object(&mut self, prefix: &str, kind: ObjectKind, contents: Contents) -> ObjectId {
        let sized = !matches!(kind, ObjectKind::Heap | ObjectKind::Function(_));
        self.program.objects.push(Object {
            size: sized.then_some(WORD * FIELDS.len() as u64),
            alignment: WORD,
            ..Object::new(format!("{prefix}{}", self.program.objects.len()), kind, contents)
        })
    }

    fn register(&mut self) -> RegisterId {
        self.program.functions[self.function].registers.push(true)
    }

    /// A new register, in scope from here on.
    fn bind(&mut self, kind: Kind) -> RegisterId {
        let register = self.register();
        self.scope.push((kind, Operand::Register(register)));
        register
    }

    fn new_block(&mut self) -> BlockId {
        let block = Block::empty(Terminator::Unwind);
        self.program.functions[self.function].blocks.push(block)
    }

    fn end_block(&mut self, terminator: Terminator) {
        self.program.functions[self.function].blocks[self.block].terminator = terminator;
    }

    fn emit(&mut self, kind: StatementKind) {
        let statement =
            Statement { kind, position: None, synthetic: false, number: None, site: None };
        self.program.functions[self.function].blocks[self.block].statements.push(statement);
    }

    fn chance(&mut self, in_a_hundred: u8) -> bool {
        self.random.u8(..100) < in_a_hundred
    }
}

/// Each field's offset, and what it holds.
fn fields() -> impl Iterator<Item = (u64, Kind)> {
    (0..).step_by(WORD as usize).zip(FIELDS)
}
