//! Runs a generated program, with real blocks and frames, and records what each use sees.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::graph::{Target, WORD, function};
use super::{Answers, used};
use crate::slim::source::Literal;
use crate::slim::{
    BlockId, Call, Condition, Contents, FunctionId, ObjectId, ObjectKind, Operand, PathId, Point,
    Program, RegisterId, Size, StatementKind, Step, Terminator,
};

const RUNS: u64 = 40;
const MAX_STEPS: u32 = 1500;
const MAX_DEPTH: usize = 30;

/// A pointee, and which instance of its object it is in.
type Value = (Target, usize);

/// Why a function did not return.
enum Exit {
    Unwinds,
    /// The run is over: it has stopped, crashed or gone on for too long.
    Ends,
}

#[derive(Default)]
struct Frame {
    registers: BTreeMap<RegisterId, Value>,
    instances: BTreeMap<ObjectId, usize>,
    number: i64,
    depth: usize,
}

struct Run<'a> {
    program: &'a Program,
    random: Rng,
    /// What has been stored. Globals and functions are instance 0.
    memory: BTreeMap<Value, Value>,
    /// Whether each instance still exists.
    alive: Vec<bool>,
    steps: u32,
    seen: &'a mut Answers,
}

pub(super) fn observe(program: &Program) -> Answers {
    let mut seen = Answers::new();
    for seed in 0..RUNS {
        let (random, memory) = (Rng::with_seed(seed), BTreeMap::new());
        let mut run = Run { program, random, memory, alive: vec![true], steps: 0, seen: &mut seen };
        _ = run.enter(program.root.unwrap(), Frame::default());
    }
    seen
}

impl Run<'_> {
    fn enter(&mut self, id: FunctionId, mut frame: Frame) -> Result<Value, Exit> {
        let result =
            if frame.depth < MAX_DEPTH { self.body(id, &mut frame) } else { Err(Exit::Ends) };
        for (object, instance) in frame.instances {
            self.alive[instance] = self.program.objects[object].kind == ObjectKind::Heap;
        }
        result
    }

    fn body(&mut self, id: FunctionId, frame: &mut Frame) -> Result<Value, Exit> {
        let (blocks, mut block) = (&self.program.functions[id].blocks, BlockId::ENTRY);
        'blocks: while self.steps < MAX_STEPS {
            self.steps += 1 + blocks[block].statements.len() as u32;
            for (index, statement) in (0..).zip(&blocks[block].statements) {
                if let Some(operand) = used(&statement.kind) {
                    let seen = self.value(frame, operand).0;
                    self.seen.entry((id, Point { block, index })).or_default().insert(seen);
                }
                match (self.execute(frame, &statement.kind), &statement.kind) {
                    (Err(Exit::Unwinds), StatementKind::Call(call)) if self.random.u8(..4) > 0 => {
                        block = call.landing.ok_or(Exit::Unwinds)?;
                        continue 'blocks;
                    }
                    (result, _) => result?,
                }
            }
            let mut targets = match &blocks[block].terminator {
                Terminator::Return(values) => return Ok(self.value(frame, values[0])),
                Terminator::Unwind => return Err(Exit::Unwinds),
                Terminator::Jump(targets) => targets.clone(),
            };
            targets.retain(|&it| blocks[it].conditions.iter().all(|&it| self.holds(frame, it)));
            block = self.random.choice(targets).ok_or(Exit::Ends)?;
        }
        Err(Exit::Ends)
    }

    fn execute(&mut self, frame: &mut Frame, statement: &StatementKind) -> Result<(), Exit> {
        let result = match *statement {
            StatementKind::Copy { source, .. } => self.value(frame, source),
            StatementKind::Offset { base, path, .. } => self.moved(frame, base, path),
            StatementKind::Load { place, .. } => {
                let address = self.moved(frame, place.base, place.path);
                self.load(address)?
            }
            StatementKind::Call(ref call) => self.call(frame, call)?,
            StatementKind::Store { place, value, conditional } => {
                let (address, value) =
                    (self.moved(frame, place.base, place.path), self.value(frame, value));
                return if conditional && self.random.bool() {
                    Ok(())
                } else {
                    self.store(address, value)
                };
            }
            StatementKind::BlockCopy { destination, source, size: Size::Bytes(size), .. } => {
                let [to, from] = [destination, source].map(|it| self.value(frame, it));
                return (0..size).step_by(WORD as usize).try_for_each(|offset| {
                    let word = self.load(plus(from, offset))?;
                    self.store(plus(to, offset), word)
                });
            }
            StatementKind::Allocate { object } => {
                frame.instances.insert(object, self.alive.len());
                self.alive.push(true);
                return Ok(());
            }
            _ => return Ok(()),
        };
        frame.registers.insert(statement.targets()[0], result);
        Ok(())
    }

    fn call(&mut self, frame: &Frame, call: &Call) -> Result<Value, Exit> {
        let (object, _) = self.value(frame, call.callee).0.cell().ok_or(Exit::Ends)?;
        let callee = function(self.program, object).unwrap();
        let arguments: Vec<_> = call.arguments.iter().map(|&it| self.value(frame, it)).collect();
        let registers =
            self.program.functions[callee].parameters.iter().copied().zip(arguments).collect();
        let number = match call.literals.first() {
            Some((_, Literal::Number(number))) => *number,
            Some(_) => frame.number,
            None => self.random.i64(0..2),
        };
        self.enter(callee, Frame { registers, number, depth: frame.depth + 1, ..Frame::default() })
    }

    fn holds(&mut self, frame: &Frame, condition: Condition) -> bool {
        match condition {
            Condition::Interrupted => false,
            Condition::Number { holds, .. } => holds == (frame.number != 0),
            Condition::Pointers { sides, equal } => match sides.map(|it| self.value(frame, it)) {
                [(Target::Undef, _), _] | [_, (Target::Undef, _)] => !equal,
                [left, right] => equal == (left == right),
            },
        }
    }

    fn value(&mut self, frame: &Frame, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => frame.registers[&register],
            Operand::Address(object, path) => {
                let start =
                    (Target::Cell((object, 0)), frame.instances.get(&object).copied().unwrap_or(0));
                plus(start, self.offset(frame, path))
            }
            Operand::Null => (Target::Null, 0),
            Operand::Undef => (Target::Undef, 0),
            Operand::Integer | Operand::Unknown => (Target::Integer, 0),
        }
    }

    fn moved(&mut self, frame: &Frame, base: Operand, path: PathId) -> Value {
        plus(self.value(frame, base), self.offset(frame, path))
    }

    fn offset(&mut self, frame: &Frame, path: PathId) -> u64 {
        let distance = |step: &Step| match *step {
            Step::Field(bytes) => bytes,
            Step::Index(bytes) => bytes.cast_unsigned(),
            Step::Walk(size, index) if index.number.is_some() => {
                size * frame.number.cast_unsigned()
            }
            Step::Walk(size, _) => size * self.random.u64(..2),
            _ => 0,
        };
        self.program.paths[path].iter().map(distance).sum()
    }

    fn load(&mut self, address: Value) -> Result<Value, Exit> {
        let (object, offset) =
            address.0.cell().filter(|_| self.alive[address.1]).ok_or(Exit::Ends)?;
        let object = &self.program.objects[object];
        let blank = if object.contents == Contents::Zero { Operand::Null } else { Operand::Undef };
        let initial =
            object.initializers.iter().find(|it| it.offset == offset).map_or(blank, |it| it.value);
        let initial = self.value(&Frame::default(), initial);
        Ok(self.memory.get(&address).copied().unwrap_or(initial))
    }

    fn store(&mut self, address: Value, value: Value) -> Result<(), Exit> {
        self.load(address)?;
        self.memory.insert(address, value);
        Ok(())
    }
}

/// A member of `null` shows as `null`. Its instance keeps it from comparing equal.
fn plus((target, instance): Value, bytes: u64) -> Value {
    match target {
        Target::Cell((object, offset)) => (Target::Cell((object, offset + bytes)), instance),
        other => (other, instance + bytes as usize),
    }
}
