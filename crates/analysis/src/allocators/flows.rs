//! How blocks and sizes move within one function, through its registers and its local variables.
//!
//! A local variable stands for what it holds, and a heap object for any address in it.

use crate::slim::source::TypeKind;
use crate::slim::{
    Call, DefUse, Function, ObjectKind, Operand, PathId, Program, RegisterId, StatementKind, Step,
    Values,
};

pub(super) struct Flows<'a> {
    pub program: &'a Program,
    pub index: DefUse<'a>,
}

/// Any address in an object as the object's start.
pub(super) fn whole(value: Operand) -> Operand {
    match value {
        Operand::Address(object, _) => Operand::Address(object, PathId::EMPTY),
        _ => value,
    }
}

/// Whether a function is declared to return `void *`; `None` without debug information.
pub(super) fn returns_void_pointer(program: &Program, function: &Function) -> Option<bool> {
    let types = &program.source.types;
    function.source.result.map(|result| {
        matches!(types[result].kind, TypeKind::Pointer(it) if types[it].kind == TypeKind::Void)
    })
}

fn add(found: &mut Values, values: impl IntoIterator<Item = Operand>) {
    let can_hold = |it: &Operand| matches!(it, Operand::Register(_) | Operand::Address(..));
    found.extend(values.into_iter().filter(can_hold).map(whole));
}

impl<'a> Flows<'a> {
    pub(super) fn new(program: &'a Program, function: &'a Function) -> Self {
        Self { program, index: function.def_use() }
    }

    pub(super) fn is_local(&self, value: Operand) -> bool {
        matches!(value, Operand::Address(it, _) if matches!(self.program.objects[it].kind, ObjectKind::Stack { .. }))
    }

    pub(super) fn is_number(&self, value: Operand) -> bool {
        value.register().is_some_and(|it| !self.index.function.registers[it])
    }

    pub(super) fn number_parameters(&self) -> impl Iterator<Item = RegisterId> {
        self.index.function.parameters.iter().copied().filter(|&it| self.is_number(it.into()))
    }

    /// What is returned, or is stored right where a parameter points.
    pub(super) fn results(&self) -> Vec<Operand> {
        let function = self.index.function;
        let stored = function.statements().filter_map(|(_, statement)| {
            let StatementKind::Store { place, value, .. } = statement.kind else { return None };
            let stays =
                self.program.paths[place.path].iter().all(|it| matches!(it, Step::Holds(_)));
            (stays && function.parameters.contains(&place.base.register()?)).then_some(value)
        });
        function.returns().flatten().copied().chain(stored).collect()
    }

    /// The results, and the values that they are computed from by moves whose path `passes`.
    pub(super) fn returned(&self, passes: impl Fn(PathId) -> bool) -> Values {
        let passes_constant =
            |it: &Operand| !matches!(*it, Operand::Address(_, path) if !passes(path));
        let mut roots = Values::default();
        add(&mut roots, self.results().into_iter().filter(passes_constant));
        Values::closure(roots.iter(), |value, found| {
            add(found, self.sources(value, &passes).into_iter().filter(passes_constant))
        })
    }

    /// Whether a call gives one of these values, as its result or in a local variable.
    pub(super) fn gives(&self, call: &Call, values: &Values) -> bool {
        call.results.iter().any(|&it| values.contains(it))
            || call.arguments.iter().any(|&it| self.is_local(it) && values.contains(whole(it)))
    }

    /// These values and those that are computed from them, as by `round_up(size)`.
    pub(super) fn derived<V: Into<Operand>>(&self, roots: impl IntoIterator<Item = V>) -> Values {
        Values::closure(roots, |value, found| self.add_sinks(value, found))
    }

    /// All that the caller can get to from these values or from the pointers that it passes.
    pub(super) fn reachable(&self, returned: &Values) -> Values {
        let parameters = self.index.function.parameters.iter().map(|&it| Operand::from(it));
        let roots = returned.iter().chain(parameters.filter(|&it| !self.is_number(it)));
        Values::closure(roots, |value, found| {
            add(found, self.sources(value, |_| true));
            self.add_sinks(value, found);
            self.add_contents(value, found);
        })
    }

    fn sources(&self, value: Operand, passes: impl Fn(PathId) -> bool) -> Vec<Operand> {
        let is_it = |other| whole(other) == value;
        let points = match self.is_local(value) {
            true => self.index.read_at(value),
            false => self.index.defined_at(value),
        };
        let source = |statement: &StatementKind| match *statement {
            StatementKind::Load { place, .. } => Some(place.base).filter(|&it| self.is_local(it)),
            StatementKind::Store { place, value, .. } => is_it(place.base).then_some(value),
            StatementKind::BlockCopy { destination, source, .. } => {
                (is_it(destination) && self.is_local(source)).then_some(source)
            }
            _ => statement
                .moved()
                .filter(|it| is_it(it.target.into()) && passes(it.path))
                .map(|it| it.source),
        };
        points.iter().filter_map(|&it| source(self.index.statement(it))).collect()
    }

    fn add_sinks(&self, value: Operand, found: &mut Values) {
        let is_it = |other| whole(other) == value;
        let sink = |statement: &StatementKind| match *statement {
            StatementKind::Load { target, .. } => self.is_local(value).then_some(target.into()),
            StatementKind::Store { place, value, .. } => {
                (is_it(value) && self.is_local(place.base)).then_some(place.base)
            }
            StatementKind::BlockCopy { destination, source, .. } => {
                (is_it(source) && self.is_local(source) && self.is_local(destination))
                    .then_some(destination)
            }
            StatementKind::Call(ref call) if self.is_number(value) => {
                call.results.first().map(|&it| it.into()).filter(|&it| self.is_number(it))
            }
            _ => statement.moved().map(|it| it.target.into()),
        };
        add(found, self.index.readers(value).filter_map(sink));
    }

    /// What is loaded or stored through a pointer, or is passed after it, as in `append(list, item)`.
    fn add_contents(&self, pointer: Operand, found: &mut Values) {
        let is_it = |other| whole(other) == pointer;
        for statement in self.index.readers(pointer) {
            match *statement {
                StatementKind::Load { target, .. } => add(found, [target.into()]),
                StatementKind::Store { place, value, .. } if is_it(place.base) => {
                    add(found, [value])
                }
                StatementKind::BlockCopy { destination, source, .. }
                    if is_it(destination) && self.is_local(source) =>
                {
                    add(found, [source])
                }
                StatementKind::Call(ref call)
                    if call.arguments.first().is_some_and(|&it| is_it(it)) =>
                {
                    add(found, call.arguments.iter().copied())
                }
                _ => {}
            }
        }
    }
}
