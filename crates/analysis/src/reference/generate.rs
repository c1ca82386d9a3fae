//! Seeded, well-typed SLIM programs. Every object is a record with the fields in [`FIELDS`].

use fastrand::Rng;

use super::graph::{WORD, recursive};
use crate::ids::{Id, IdVec};
use crate::slim::{
    Block, BlockId, Call, Contents, Function, FunctionId, Initializer, Object, ObjectId,
    ObjectKind, Operand, Origin, PathId, Place, Program, RegisterId, Size, Statement,
    StatementKind, Step, Terminator,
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

struct Generator {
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

pub(super) fn program(seed: u64) -> Program {
    let mut generator = Generator {
        random: Rng::with_seed(seed),
        program: Program { pointer_size: WORD, root: Some(ROOT), ..Program::default() },
        globals: Vec::new(),
        address_taken: Vec::new(),
        function: ROOT,
        block: BlockId::ENTRY,
        scope: Vec::new(),
        allocates: false,
    };
    generator.declare();
    generator.program.functions.ids().for_each(|id| generator.define(id));
    generator.settle_recursion();
    generator.program
}

impl Generator {
    fn declare(&mut self) {
        let count = self.random.usize(3..=5);
        for id in (0..count).map(FunctionId::from_index) {
            let object = self.object("f", ObjectKind::Function(id), Contents::Zero);
            self.program.functions.push(Function {
                name: self.program.objects[object].name.clone(),
                object,
                origin: Origin::Input,
                exported: false,
                parameters: Vec::new(),
                variadic: None,
                prototype: Default::default(),
                registers: IdVec::default(),
                distances: Vec::new(),
                blocks: IdVec::default(),
                source: Default::default(),
            });
        }
        self.address_taken = (count - 2..count).map(FunctionId::from_index).collect();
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
        if self.chance(if id == ROOT { 80 } else { 35 }) {
            self.allocate(ObjectKind::Stack { function: id, repeated: false });
        }
        self.statements(if id == ROOT { 9 } else { 5 }, 0);
        // Returning fresh heap would make an allocator wrapper, which the engine copies.
        let result =
            if self.allocates { self.constant(Kind::Record) } else { self.value(Kind::Record) };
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
        self.load();
        let (_, loaded) = self.scope[self.scope.len() - 1];
        let (_, other) = self.scope[self.random.usize(..self.scope.len())];
        self.emit(StatementKind::Use(loaded));
        if self.chance(40) {
            self.emit(StatementKind::Use(other));
        }
    }

    fn store(&mut self) {
        let (kind, place) = self.place();
        let (value, conditional) = (self.stored(kind, 4), self.chance(10));
        self.emit(StatementKind::Store { place, value, conditional });
    }

    fn offset(&mut self) {
        let (base, path) = (self.value(Kind::Record), self.field_path());
        let target = self.bind(Kind::Field);
        self.emit(StatementKind::Offset { target, base, path });
    }

    fn block_copy(&mut self) {
        let (destination, source) = (self.value(Kind::Record), self.value(Kind::Record));
        let size = Size::Bytes(WORD * self.random.u64(1..=FIELDS.len() as u64));
        self.emit(StatementKind::block_copy(destination, source, size));
    }

    fn allocate(&mut self, kind: ObjectKind) {
        let heap = kind == ObjectKind::Heap;
        let contents = if heap && self.chance(50) { Contents::Zero } else { Contents::Undef };
        let object = self.object(if heap { "h" } else { "s" }, kind, contents);
        self.allocates |= heap;
        self.emit(StatementKind::Allocate { object });
        let address = Operand::Address(object, PathId::EMPTY);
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
                self.address_of(FunctionId::from_index(callee))
            };
        let arguments = PARAMETERS.map(|kind| self.value(kind)).to_vec();
        let result = self.bind(Kind::Record);
        self.emit(StatementKind::Call(Box::new(Call::new(callee, arguments, vec![result]))));
    }

    /// Two arms that meet at a phi. One of them may end the run.
    fn branch(&mut self, depth: usize) {
        let (arms, after) = ([self.new_block(), self.new_block()], self.new_block());
        self.end_block(Terminator::Jump(arms.to_vec()));
        let (phi, outer) = (self.register(), self.scope.len());
        for arm in arms {
            self.block = arm;
            self.statements(3, depth + 1);
            let source = self.stored(Kind::Record, if arm == arms[0] { 30 } else { 0 });
            self.emit(StatementKind::Copy { target: phi, source });
            let stops = arm == arms[0] && self.chance(10);
            self.end_block(Terminator::Jump(if stops { vec![] } else { vec![after] }));
            self.scope.truncate(outer);
        }
        self.block = after;
        self.scope.push((Kind::Record, Operand::Register(phi)));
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
        let path = self.program.paths.intern(&[Step::Field(offset)]);
        Place { base, path, size: Size::Bytes(WORD) }
    }

    fn field_path(&mut self) -> PathId {
        self.program.paths.intern(&[Step::Field(WORD * self.random.u64(..2))])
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
            name: format!("{prefix}{}", self.program.objects.len()),
            kind,
            size: sized.then_some(WORD * FIELDS.len() as u64),
            alignment: WORD,
            contents,
            size_factors: Vec::new(),
            pool: None,
            is_plain: false,
            layout: None,
            initializers: Vec::new(),
            source: Default::default(),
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
        let block = Block { statements: Vec::new(), terminator: Terminator::Unwind };
        self.program.functions[self.function].blocks.push(block)
    }

    fn end_block(&mut self, terminator: Terminator) {
        self.program.functions[self.function].blocks[self.block].terminator = terminator;
    }

    fn emit(&mut self, kind: StatementKind) {
        let statement = Statement { kind, position: None, synthetic: false };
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
