//! Ways to visit the parts of a program.

use smallvec::SmallVec;

use super::{
    Block, BlockId, Call, Condition, Function, FunctionId, ObjectId, ObjectKind, Operand, Origin,
    PathId, Point, PoolId, Program, RegisterId, Statement, StatementKind, Step, Terminator,
};
use crate::graphs::postorder;
use crate::ids::{IdVec, filled};

impl Program {
    /// The function that a constant points to.
    pub(crate) fn function_at(&self, operand: Operand) -> Option<FunctionId> {
        let Operand::Address(object, _) = operand else { return None };
        match self.objects[object].kind {
            ObjectKind::Function(function) => Some(function),
            _ => None,
        }
    }

    pub(crate) fn function_named(&self, symbol: &str) -> Option<FunctionId> {
        self.functions.iter().find(|(_, function)| function.name == symbol).map(|(id, _)| id)
    }

    /// The function that the input defines and a library could call by this symbol.
    pub(crate) fn exported_definition(&self, symbol: &str) -> Option<FunctionId> {
        self.function_named(symbol).filter(|&id| {
            let function = &self.functions[id];
            function.exported && function.origin == Origin::Input && !function.blocks.is_empty()
        })
    }

    /// The objects of the functions that the input only declares.
    pub(crate) fn declared_functions(&self) -> impl Iterator<Item = ObjectId> {
        let is_declared = |it: &&Function| it.origin == Origin::Model || it.blocks.is_empty();
        self.functions.values().filter(is_declared).map(|function| function.object)
    }

    /// The function that this one is a copy of, or else itself.
    pub(crate) fn original(&self, function: FunctionId) -> FunctionId {
        match self.functions[function].origin {
            Origin::CopyOf(original) => original,
            _ => function,
        }
    }

    pub(crate) fn calls(&self) -> impl Iterator<Item = (FunctionId, Point, &Call)> {
        (self.functions.iter())
            .flat_map(|(id, function)| function.calls().map(move |(point, call)| (id, point, call)))
    }

    /// Adds a step to the path of each of these loads and stores.
    pub(crate) fn extend_accesses(&mut self, steps: Vec<(FunctionId, Point, Step)>) {
        for (function, point, step) in steps {
            let step = self.paths.intern(&[step]);
            if let StatementKind::Load { place, .. } | StatementKind::Store { place, .. } =
                &mut self.functions[function].statement_mut(point).kind
            {
                place.path = self.paths.concat(place.path, step);
            }
        }
    }

    /// The functions that may run, callees first, and those among them whose address is taken.
    pub(crate) fn survey(&self) -> (Vec<FunctionId>, Vec<FunctionId>) {
        let initial_values =
            self.objects.values().flat_map(|object| &object.initializers).map(|entry| entry.value);
        let mut address_taken: Vec<_> =
            initial_values.filter_map(|value| self.function_at(value)).collect();
        let mut callees = filled(Vec::new(), self.functions.len());
        for (id, function) in self.functions.iter() {
            let mut take = |operand| address_taken.extend(self.function_at(operand));
            for (_, statement) in function.statements() {
                match &statement.kind {
                    StatementKind::Call(call) => {
                        callees[id].extend(self.function_at(call.callee));
                        call.arguments.iter().copied().for_each(&mut take);
                    }
                    kind => kind.for_each_operand(&mut take),
                }
            }
            function.returns().flatten().copied().for_each(take);
        }
        address_taken.sort_unstable();
        address_taken.dedup();
        let roots = address_taken.iter().copied().chain(self.root);
        (postorder(self.functions.len(), roots, |caller| &callees[caller]), address_taken)
    }

    /// The pool whose blocks a statement may give back.
    pub(crate) fn released_pool(&self, statement: &StatementKind) -> Option<PoolId> {
        let StatementKind::Store { place, value: Operand::Null, .. } = statement else {
            return None;
        };
        self.pools
            .keys()
            .find(|&id| place.base == Operand::Address(self.pools[id].spares, PathId::EMPTY))
    }

    pub(crate) fn statement_count(&self) -> usize {
        self.functions.values().map(Function::statement_count).sum()
    }
}

impl Block {
    /// The pointers that its conditions compare.
    pub(crate) fn compared(&self) -> impl Iterator<Item = Operand> {
        self.conditions
            .iter()
            .flat_map(|condition| match condition {
                Condition::Pointers { sides, .. } => &sides[..],
                Condition::Number { .. } | Condition::Interrupted => &[],
            })
            .copied()
    }

    pub(crate) fn compared_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        self.conditions.iter_mut().flat_map(|condition| match condition {
            Condition::Pointers { sides, .. } => &mut sides[..],
            Condition::Number { .. } | Condition::Interrupted => &mut [],
        })
    }

    /// Every operand of its conditions, its statements and its terminator.
    pub(crate) fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        self.compared_mut().for_each(&mut visit);
        self.statements.iter_mut().for_each(|it| it.kind.for_each_operand_mut(&mut visit));
        if let Terminator::Return(values) = &mut self.terminator {
            values.iter_mut().for_each(visit);
        }
    }

    /// Where it jumps, and where its calls land.
    pub(crate) fn successors(&self) -> impl Iterator<Item = BlockId> {
        let landings = self.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Call(call) => call.landing,
            _ => None,
        });
        let targets = match &self.terminator {
            Terminator::Jump(targets) => &targets[..],
            _ => &[],
        };
        targets.iter().copied().chain(landings)
    }
}

impl Function {
    pub(crate) fn successors(&self) -> IdVec<BlockId, SmallVec<[BlockId; 2]>> {
        self.blocks.values().map(|block| block.successors().collect()).collect()
    }

    pub(crate) fn statement(&self, point: Point) -> &Statement {
        &self.blocks[point.block].statements[point.index as usize]
    }

    pub(crate) fn statement_mut(&mut self, point: Point) -> &mut Statement {
        &mut self.blocks[point.block].statements[point.index as usize]
    }

    pub(crate) fn statements(&self) -> impl Iterator<Item = (Point, &Statement)> {
        self.blocks.iter().flat_map(|(block, body)| {
            (0..)
                .zip(&body.statements)
                .map(move |(index, statement)| (Point { block, index }, statement))
        })
    }

    pub(crate) fn statement_count(&self) -> usize {
        self.blocks.values().map(|block| block.statements.len()).sum()
    }

    pub(crate) fn calls(&self) -> impl Iterator<Item = (Point, &Call)> {
        self.statements().filter_map(|(point, statement)| match &statement.kind {
            StatementKind::Call(call) => Some((point, &**call)),
            _ => None,
        })
    }

    /// The statements that define each register.
    pub(crate) fn definitions(&self) -> IdVec<RegisterId, SmallVec<[Point; 1]>> {
        let mut definitions = filled(SmallVec::new(), self.registers.len());
        for (point, statement) in self.statements() {
            statement.kind.targets().iter().for_each(|&target| definitions[target].push(point));
        }
        definitions
    }

    /// The operands of each `Return`.
    pub(crate) fn returns(&self) -> impl Iterator<Item = &[Operand]> {
        self.blocks.values().filter_map(|block| match &block.terminator {
            Terminator::Return(values) => Some(&values[..]),
            _ => None,
        })
    }

    /// How many scalars the result has.
    pub(crate) fn result_count(&self) -> usize {
        self.returns().map(<[_]>::len).max().unwrap_or(0)
    }

    /// Pairs each argument with the register that receives it. Parameters left over get `missing`.
    pub(crate) fn bindings<T: Copy>(
        &self,
        arguments: &[T],
        missing: T,
    ) -> impl Iterator<Item = (RegisterId, T)> {
        let fixed = self
            .parameters
            .iter()
            .copied()
            .zip(arguments.iter().copied().chain(std::iter::repeat(missing)));
        let extra = arguments.iter().skip(self.parameters.len());
        fixed.chain(extra.filter_map(|&argument| Some((self.variadic?, argument))))
    }
}

/// Applies `$visit` to each operand of a statement that is borrowed either way.
macro_rules! visit_operands {
    ($kind:expr, $visit:expr, $($borrow:tt)+) => {
        match $kind {
            StatementKind::Copy { source: operand, .. }
            | StatementKind::Offset { base: operand, .. }
            | StatementKind::Load { place: super::Place { base: operand, .. }, .. }
            | StatementKind::Use(operand)
            | StatementKind::Read(super::Place { base: operand, .. }) => $visit(operand),
            StatementKind::Store { place: super::Place { base: first, .. }, value: second, .. }
            | StatementKind::BlockCopy { destination: first, source: second, .. } => {
                [first, second].into_iter().for_each($visit)
            }
            StatementKind::Call(call) => {
                std::iter::once($($borrow)+ call.callee).chain($($borrow)+ call.arguments).for_each($visit)
            }
            StatementKind::External { arguments, .. } => ($($borrow)+ arguments[..]).into_iter().for_each($visit),
            StatementKind::Subtract { sides, .. } => ($($borrow)+ sides[..]).into_iter().for_each($visit),
            StatementKind::Allocate { .. } => {}
        }
    };
}

/// `target = source + path`.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub target: RegisterId,
    pub source: Operand,
    pub path: PathId,
}

impl StatementKind {
    /// What a copy or address arithmetic does.
    pub(crate) fn moved(&self) -> Option<Move> {
        match *self {
            Self::Copy { target, source } => Some(Move { target, source, path: PathId::EMPTY }),
            Self::Offset { target, base, path } => Some(Move { target, source: base, path }),
            _ => None,
        }
    }

    /// The pointer and the path of address arithmetic, a load or a store.
    pub(crate) fn address(&self) -> Option<(Operand, PathId)> {
        match *self {
            Self::Offset { base, path, .. } => Some((base, path)),
            Self::Load { place, .. } | Self::Store { place, .. } => Some((place.base, place.path)),
            _ => None,
        }
    }

    /// Whether it needs the pointees of some register, whatever becomes of its result.
    pub(crate) fn uses_register(&self) -> bool {
        let used = match self {
            Self::Copy { .. }
            | Self::Offset { .. }
            | Self::Allocate { .. }
            | Self::Subtract { .. } => &[][..],
            Self::Load { place, .. } | Self::Store { place, .. } | Self::Read(place) => {
                &[place.base]
            }
            Self::BlockCopy { destination, source, .. } => &[*destination, *source],
            Self::Call(call) => &[call.callee],
            Self::External { arguments, .. } => arguments,
            Self::Use(operand) => &[*operand],
        };
        used.iter().any(|operand| operand.register().is_some())
    }

    /// The registers that it defines.
    pub(crate) fn targets(&self) -> &[RegisterId] {
        match self {
            Self::Copy { target, .. } | Self::Offset { target, .. } | Self::Load { target, .. } => {
                std::slice::from_ref(target)
            }
            Self::Call(call) => &call.results,
            _ => &[],
        }
    }

    pub(crate) fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
        let mut visit = |operand: &Operand| visit(*operand);
        visit_operands!(self, visit, &);
    }

    pub(crate) fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        visit_operands!(self, visit, &mut);
    }
}
