//! Where each value of a function is defined and read, and how values move among its registers.

use std::cell::OnceCell;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{
    Function, FunctionId, ObjectId, Operand, PathId, Place, Point, Program, RegisterId,
    StatementKind,
};
use crate::ids::{IdVec, filled};

type Points = SmallVec<[Point; 2]>;

/// One function's index. Each table is built when it is first needed, so an unused index is free.
pub(crate) struct DefUse<'a> {
    pub function: &'a Function,
    definitions: OnceCell<IdVec<RegisterId, SmallVec<[Point; 1]>>>,
    readers: OnceCell<Readers>,
}

struct Readers {
    registers: IdVec<RegisterId, Points>,
    objects: HashMap<ObjectId, Points>,
}

impl Function {
    pub(crate) fn def_use(&self) -> DefUse<'_> {
        DefUse { function: self, definitions: OnceCell::new(), readers: OnceCell::new() }
    }
}

impl Program {
    pub(crate) fn def_use(&self) -> IdVec<FunctionId, DefUse<'_>> {
        self.functions.values().map(Function::def_use).collect()
    }
}

impl<'a> DefUse<'a> {
    pub(crate) fn statement(&self, point: Point) -> &'a StatementKind {
        &self.function.statement(point).kind
    }

    /// Where a value is defined. A constant or a parameter is not, and a phi is several times.
    pub(crate) fn defined_at(&self, value: impl Into<Operand>) -> &[Point] {
        let Operand::Register(register) = value.into() else { return &[] };
        &self.definitions.get_or_init(|| self.function.definitions())[register]
    }

    /// The statement that defines a value, if there is just one.
    pub(crate) fn definition(&self, value: impl Into<Operand>) -> Option<&'a StatementKind> {
        let &[point] = self.defined_at(value) else { return None };
        Some(self.statement(point))
    }

    /// The place that a value is loaded from, if nothing else defines it.
    pub(crate) fn loaded_from(&self, value: impl Into<Operand>) -> Option<Place> {
        let &StatementKind::Load { place, .. } = self.definition(value)? else { return None };
        Some(place)
    }

    /// The statements that have a register as an operand, or any address in a constant's object.
    /// A `Return` is no statement: see [`Self::is_returned`].
    pub(crate) fn read_at(&self, value: impl Into<Operand>) -> &[Point] {
        let readers = || self.readers.get_or_init(|| Readers::new(self.function));
        match value.into() {
            Operand::Register(register) => &readers().registers[register],
            Operand::Address(object, _) => readers().objects.get(&object).map_or(&[], |it| it),
            _ => &[],
        }
    }

    pub(crate) fn readers(
        &self,
        value: impl Into<Operand>,
    ) -> impl Iterator<Item = &'a StatementKind> {
        self.read_at(value).iter().map(|&point| self.statement(point))
    }

    pub(crate) fn is_returned(&self, value: impl Into<Operand>) -> bool {
        let value = value.into();
        self.function.returns().any(|values| values.contains(&value))
    }

    /// These values and those that they are computed from, by moves whose path `passes`.
    /// A copy is a move along the empty path.
    pub(crate) fn sources<V: Into<Operand>>(
        &self,
        values: impl IntoIterator<Item = V>,
        passes: impl Fn(PathId) -> bool,
    ) -> Values {
        Values::closure(values, |value, found| {
            let moves = self.defined_at(value).iter().filter_map(|&it| self.statement(it).moved());
            found.extend(moves.filter(|it| passes(it.path)).map(|it| it.source));
        })
    }

    /// These values and those that are computed from them, by moves whose path `passes`.
    pub(crate) fn sinks<V: Into<Operand>>(
        &self,
        values: impl IntoIterator<Item = V>,
        passes: impl Fn(PathId) -> bool,
    ) -> Values {
        Values::closure(values, |value, found| {
            let moves = self.readers(value).filter_map(StatementKind::moved);
            found.extend(moves.filter(|it| passes(it.path)).map(|it| it.target.into()));
        })
    }

    /// The statements that a value comes from unchanged, other than the copies on the way.
    pub(crate) fn origins(&self, value: impl Into<Operand>) -> Vec<&'a StatementKind> {
        let copies = self.sources([value], PathId::is_empty);
        let definitions = copies.iter().flat_map(|it| self.defined_at(it));
        let is_copy = |it: &StatementKind| it.moved().is_some_and(|it| it.path.is_empty());
        definitions.map(|&it| self.statement(it)).filter(|it| !is_copy(it)).collect()
    }
}

impl Readers {
    fn new(function: &Function) -> Self {
        let mut registers = filled(Points::new(), function.registers.len());
        let mut objects = HashMap::<_, Points>::new();
        for (point, statement) in function.statements() {
            statement.kind.for_each_operand(|operand| {
                let points = match operand {
                    Operand::Register(register) => &mut registers[register],
                    Operand::Address(object, _) => objects.entry(object).or_default(),
                    _ => return,
                };
                points.extend((points.last() != Some(&point)).then_some(point));
            });
        }
        Self { registers, objects }
    }
}

/// A set of values, in the order in which they were found.
#[derive(Default)]
pub(crate) struct Values {
    order: Vec<Operand>,
    members: HashSet<Operand>,
}

impl Values {
    /// The `roots`, and all that `expand` adds for each value that is found.
    pub(crate) fn closure<V: Into<Operand>>(
        roots: impl IntoIterator<Item = V>,
        mut expand: impl FnMut(Operand, &mut Self),
    ) -> Self {
        let (mut found, mut next) = (Self::default(), 0);
        found.extend(roots.into_iter().map(Into::into));
        while let Some(&value) = found.order.get(next) {
            next += 1;
            expand(value, &mut found);
        }
        found
    }

    pub(crate) fn contains(&self, value: impl Into<Operand>) -> bool {
        self.members.contains(&value.into())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Operand> {
        self.order.iter().copied()
    }

    pub(crate) fn registers(&self) -> impl Iterator<Item = RegisterId> {
        self.iter().filter_map(Operand::register)
    }
}

impl Extend<Operand> for Values {
    fn extend<I: IntoIterator<Item = Operand>>(&mut self, values: I) {
        self.order.extend(values.into_iter().filter(|&it| self.members.insert(it)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::llvm::tests::link_as;

    #[test]
    fn moves_are_followed_in_both_directions_as_far_as_their_paths_pass() {
        let source =
            "char *pick(char **from, char *other, int n) { return (n ? *from : other) + n; }";
        let program = link_as("c", source);
        let function = &program.functions[program.function_named("pick").unwrap()];
        let (index, result) = (function.def_use(), function.returns().next().unwrap()[0]);
        let [from, other, _] = function.parameters[..] else { panic!("it takes three") };

        assert!(index.is_returned(result) && index.defined_at(other).is_empty());
        assert!(index.sources([result], |_| true).contains(other));
        assert!(!index.sources([result], PathId::is_empty).contains(other));
        assert!(index.sinks([other], |_| true).contains(result));
        assert!(!index.sinks([from], |_| true).contains(result));

        let choice = index.definition(result).unwrap().moved().unwrap().source;
        assert_eq!(index.origins(choice), Vec::from_iter(index.readers(from)));
    }
}
