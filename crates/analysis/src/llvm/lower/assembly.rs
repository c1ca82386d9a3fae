//! Inline assembly, which touches what its constraints declare unless it calls out.

use smallvec::smallvec;

use super::Operands;
use super::body::Body;
use super::constant::is_number;
use super::leaves::Leaf;
use crate::llvm::ffi::{TypeKind, Value};
use crate::slim::{Operand, PathId, RegisterId, Size, StatementKind, Step};

/// The starts of instructions that call, or that enter the kernel, on common processors.
const CALLS: [&str; 13] = [
    "call", "lcall", "sys", "jal", "blx", "blr", "bctrl", "svc", "swi", "hvc", "smc", "ecall",
    "bkpt",
];
/// Those whose whole names must match. A jump counts if it goes to an operand or a symbol.
const SHORT_CALLS: [&str; 7] = ["bl", "bx", "br", "jr", "sc", "int", "tail"];
const JUMPS: [&str; 4] = ["jmp", "jmpq", "b", "j"];
/// The starts of instructions that move words, or compare them, and compute nothing.
const MOVES: [&str; 11] =
    ["mov", "cmov", "xchg", "cmpxchg", "lock", "test", "cmp", "set", "pause", "nop", "prefetch"];
/// The starts of instructions that reach memory through registers which they do not name.
const STRING_INSTRUCTIONS: [&str; 6] = ["rep", "movsb", "movsq", "stos", "lods", "xlat"];

/// Assembly as LLVM prints it.
pub(super) struct Assembly<'a> {
    /// The words of each instruction.
    instructions: Vec<Vec<&'a str>>,
    /// The constraint on each argument of the call.
    arguments: Vec<&'a str>,
    clobbers_memory: bool,
}

impl<'a> Assembly<'a> {
    pub(super) fn parse(printed: &'a str) -> Option<Self> {
        let mut strings = printed.rsplit('"').skip(1).step_by(2);
        let (constraints, template) = (strings.next()?.split(','), strings.next()?);
        let words = |line: &'a str| {
            let words = line.split("\\09").flat_map(|part| part.split([' ', ',']));
            words.filter(|word| !word.is_empty()).skip_while(|word| word.ends_with(':')).collect()
        };
        let lines = template.split("\\0A").flat_map(|line| line.split(';')).map(words);
        let takes_argument = |it: &&str| match it.chars().next() {
            None | Some('~' | '!') => false,
            Some('=') => it.contains('*'),
            Some(_) => true,
        };
        Some(Self {
            instructions: lines.filter(|words: &Vec<_>| !words.is_empty()).collect(),
            clobbers_memory: constraints.clone().any(|it| it == "~{memory}"),
            arguments: constraints.filter(takes_argument).collect(),
        })
    }

    fn names(&self) -> impl Iterator<Item = String> {
        // What follows a prefix is an instruction too.
        let count = |words: &[&str]| if words[0].starts_with("lock") { 2 } else { 1 };
        let names = self.instructions.iter().flat_map(move |words| words.iter().take(count(words)));
        names.map(|name| name.to_ascii_lowercase())
    }

    /// The words that are no instruction's name.
    pub(super) fn operands(&self) -> impl Iterator<Item = &'a str> {
        self.instructions.iter().flat_map(|words| &words[1..]).copied()
    }

    fn has(&self, starts: &[&str]) -> bool {
        self.names().any(|name| starts.iter().any(|start| name.starts_with(start)))
    }

    fn calls_out(&self) -> bool {
        let is_label = |target: &str| {
            target.starts_with(|first: char| first.is_ascii_digit() || first == '.')
                || target.ends_with(":l}")
        };
        let jumps_away = |words: &Vec<&str>| {
            JUMPS.contains(&words[0]) && !words[1..].iter().all(|it| is_label(it))
        };
        self.has(&CALLS)
            || self.names().any(|name| SHORT_CALLS.contains(&&*name))
            || self.instructions.iter().any(jumps_away)
    }

    /// Whether it may reach memory through a register, and not only through its memory operands.
    fn follows_pointers(&self) -> bool {
        let has_address =
            self.instructions.iter().flatten().any(|word| word.contains(['(', '[', '!']));
        self.clobbers_memory && (has_address || self.has(&STRING_INSTRUCTIONS) || self.has(&["."]))
    }

    fn computes(&self) -> bool {
        !self.names().all(|name| MOVES.iter().any(|start| name.starts_with(start)))
    }
}

impl<'m> Body<'_, 'm> {
    /// Every output may be any input. `None` if it calls out, and so counts as unseen code.
    pub(super) fn lower_assembly(&mut self, call: Value<'m>) -> Option<Operands> {
        let printed = call.callee().print();
        let assembly = Assembly::parse(&printed)?;
        let named = self.shared.named_in(assembly.operands()).into_iter();
        let named: Vec<_> = named.map(|it| Operand::Address(it, PathId::EMPTY)).collect();
        if assembly.calls_out() || assembly.arguments.len() != call.argument_count() as usize {
            named.into_iter().for_each(|address| self.escape(address));
            return None;
        }
        let (ty, inputs): (_, Vec<_>) = (call.ty(), call.arguments().collect());
        let is_in_memory = |constraint: &&str| constraint.contains('*');
        let is_tied =
            |constraint: &&str| constraint.starts_with(|first: char| first.is_ascii_digit());
        let is_symbolic = |constraint: &str| ["i", "s", "X"].contains(&constraint);
        let may_store =
            assembly.arguments.iter().any(is_in_memory) && assembly.arguments.iter().any(is_tied);
        match inputs[..] {
            [] if named.is_empty() => return Some(self.unknown(ty)),
            // A barrier to the optimiser and no more.
            _ if assembly.instructions.is_empty() && !may_store => {
                return Some(if ty.is_void() {
                    smallvec![]
                } else {
                    self.mix(&inputs, ty, &[&[]])
                });
            }
            _ => {}
        }

        let held = self.new_register(false);
        self.hold(held, Operand::Integer);
        let mut outputs = Vec::new();
        for ((constraint, &input), index) in assembly.arguments.iter().zip(&inputs).zip(0..) {
            let value = self.scalar(input);
            if !is_in_memory(constraint) || assembly.has(&["lea"]) {
                self.hold(held, value);
            }
            if is_in_memory(constraint) {
                let size = call.element_type(index).and_then(|ty| self.shared.layout.size(ty));
                let whole = Leaf::whole(size.filter(|&size| size > 0), false);
                if !constraint.starts_with('=') {
                    let contents = self.load_leaf(value, whole);
                    self.hold(held, contents);
                }
                // Older code passes what it updates as an input, and clobbers memory.
                if constraint.starts_with('=') || assembly.clobbers_memory {
                    outputs.push(self.place(value, 0, whole.access_size()));
                }
            }
        }
        // A constant operand is printed as its symbol, which may then be used as memory.
        let symbols = assembly.arguments.iter().zip(&inputs).filter(|it| is_symbolic(it.0));
        let symbols: Vec<_> = symbols.map(|(_, &input)| self.scalar(input)).collect();
        for symbol in named.into_iter().chain(symbols).filter(|&it| !is_number(it)) {
            self.hold(held, symbol);
            let anywhere = self.moved(symbol, &[Step::Anywhere], false);
            let contents = self.load_leaf(anywhere, Leaf::whole(None, false));
            self.hold(held, contents);
            outputs.push(self.place(anywhere, 0, Size::Rest));
        }
        if assembly.follows_pointers() {
            let anywhere =
                self.moved(Operand::Register(held), &[Step::Unscramble, Step::walk(1)], false);
            let contents = self.load_leaf(anywhere, Leaf::whole(None, false));
            self.hold(held, contents);
            outputs.push(self.place(anywhere, 0, Size::Rest));
        }
        let mut value = Operand::Register(held);
        if assembly.computes() {
            value = self.moved(value, &[Step::Anywhere], false);
        }
        for place in outputs {
            self.emit(StatementKind::Store { place, value, conditional: true });
        }

        // A pointer that comes from no pointer is one of the processor's, as that to a thread's data.
        let has_pointer = inputs.iter().any(|input| input.ty().kind() == TypeKind::Pointer);
        let leaves = self.shared.leaves(ty);
        let result = |leaf: Leaf| {
            let result = self.new_register(leaf.is_pointer());
            self.hold(result, value);
            if leaf.is_pointer() && !has_pointer {
                self.hold(result, Operand::Unknown);
            }
            Operand::Register(result)
        };
        Some(leaves.into_iter().map(result).collect())
    }

    fn hold(&mut self, target: RegisterId, source: Operand) {
        self.emit(StatementKind::Copy { target, source });
    }
}
