//! Finds the declared types under which each function's address may be kept, and so be called.
//!
//! Each assignment from one type of function pointer to another is a conversion. So is one to or
//! from `void *`, a number, or a place of unknown type, which all count as one type: data.

use hashbrown::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};

use super::assignments::for_each_assignment;
use super::function_types::Families;
use super::values::{ValueTypes, pointee};
use crate::slim::source::{TypeId, TypeKind};
use crate::slim::{FamilyId, FunctionId, Operand, Origin, Program, StatementKind, Step};

type FamilyIds = SmallVec<[FamilyId; 2]>;

struct Conversions<'a> {
    program: &'a Program,
    families: &'a Families,
    /// The types that each type is converted to.
    between: HashMap<FamilyId, HashSet<FamilyId>>,
    /// Those of the places that each function's address is put in.
    first: HashMap<FunctionId, HashSet<FamilyId>>,
}

pub(super) fn find_families(program: &mut Program, values: &ValueTypes, families: &Families) {
    if program.optimised || program.source.types.len() <= 1 {
        return;
    }
    let mut found =
        Conversions { program, families, between: HashMap::new(), first: HashMap::new() };
    for_each_assignment(program, values, |function, value, place| {
        found.assign(values, function, value, place)
    });
    found.add_casts_of_loads(values);

    let functions: Vec<_> =
        program.functions.keys().map(|id| found.families_of_function(id)).collect();
    let calls =
        program.calls().filter(|(.., call)| call.via.is_none()).filter_map(|(id, point, call)| {
            let types = values.of(id, call.callee.register()?);
            (!types.is_empty()).then(|| (id, point, found.families_of(types)))
        });
    let calls: Vec<_> = calls.collect();
    for (function, reached) in program.functions.values_mut().zip(functions) {
        function.prototype.own_family = function.source.ty.and_then(|ty| families.of(ty));
        function.prototype.families = reached;
    }
    for (function, point, declared) in calls {
        if let StatementKind::Call(call) =
            &mut program.functions[function].statement_mut(point).kind
        {
            call.prototype.families = declared;
        }
    }
}

impl Conversions<'_> {
    /// Sorted.
    fn families_of(&self, place: &[TypeId]) -> FamilyIds {
        let types = &self.program.source.types;
        let family = |&ty: &TypeId| match pointee(types, ty) {
            Some(function) if matches!(types[function].kind, TypeKind::Function(_)) => {
                self.families.of(function).unwrap_or(FamilyId::BLANK)
            }
            _ => FamilyId::DATA,
        };
        let mut found: FamilyIds = place.iter().map(family).collect();
        found.sort_unstable();
        found.dedup();
        if found.is_empty() { smallvec![FamilyId::DATA] } else { found }
    }

    fn assign(
        &mut self,
        values: &ValueTypes,
        function: Option<FunctionId>,
        value: Operand,
        place: &[TypeId],
    ) {
        let to = self.families_of(place);
        if let (Operand::Register(register), Some(function)) = (value, function) {
            for from in self.families_of(values.of(function, register)) {
                self.between.entry(from).or_default().extend(&to);
            }
        } else if let Some(named) = self.program.function_at(value) {
            // A library's users get its functions under their own types.
            let is_exported =
                function.is_some_and(|it| self.program.functions[it].origin == Origin::Synthetic);
            self.first.entry(named).or_default().extend(to.into_iter().filter(|_| !is_exported));
        }
    }

    /// What is read through a cast, as in `*(handler *)p`, may have been written as anything.
    fn add_casts_of_loads(&mut self, values: &ValueTypes) {
        for (id, function) in self.program.functions.iter() {
            for (_, statement) in function.statements() {
                if let StatementKind::Load { target, place } = statement.kind
                    && !self.program.paths[place.path]
                        .iter()
                        .any(|step| matches!(step, Step::Member(_)))
                    && place.base.register().is_some()
                {
                    let declared = self.families_of(values.of(id, target));
                    self.between.entry(FamilyId::DATA).or_default().extend(declared);
                }
            }
        }
    }

    /// Sorted.
    fn families_of_function(&self, function: FunctionId) -> FamilyIds {
        let Some(first) = self.first.get(&function) else { return FamilyIds::new() };
        let declared = self.program.functions[function].source.ty;
        let own = declared.map(|ty| self.families.of(ty).unwrap_or(FamilyId::BLANK));
        let (mut found, mut pending) =
            (HashSet::new(), Vec::from_iter(first.iter().copied().chain(own)));
        while let Some(family) = pending.pop() {
            if found.insert(family) {
                pending.extend(self.between.get(&family).into_iter().flatten());
            }
        }
        let mut found: FamilyIds = found.into_iter().collect();
        found.sort_unstable();
        found
    }
}
