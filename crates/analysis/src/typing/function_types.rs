//! Tells apart functions whose parameters differ only in the structs that they point to.
//!
//! A function and a call each get a *family* of declared types, if debug information shows that the
//! function's address is only ever kept under its own type. They must then be of one family.

use hashbrown::HashMap;

use super::classes::Classes;
use super::declarations::Declarations;
use super::values::{element, is_blank, pointee, shape};
use crate::ids::{IdVec, Interner};
use crate::slim::source::{TypeId, TypeKind};
use crate::slim::{FamilyId, Program};

/// Pointers to pointers are followed this far.
const MAX_DEPTH: usize = 4;

/// A type as far as it is the same in every file.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Spelling {
    Void,
    Number(u64),
    Record(String),
    PointerTo(Box<Spelling>),
    Other,
}

pub(super) struct Families(HashMap<TypeId, FamilyId>);

impl Families {
    /// Types are of one family if they are spelt alike, or are those of members of one class:
    /// structs that begin alike may each name their own type in their methods.
    pub(super) fn new(program: &Program, declarations: &Declarations, classes: &Classes) -> Self {
        let types = &program.source.types;
        let mut spellings = Interner::<FamilyId, Vec<Spelling>>::default();
        let mut families = HashMap::new();
        for (id, ty) in types.iter() {
            if let TypeKind::Function(parts) = &ty.kind
                && !shape(types, id).is_some_and(|shape| is_blank(&shape))
            {
                let parts = parts.iter().map(|&part| spell(program, part, MAX_DEPTH));
                families.insert(id, spellings.intern(parts.collect()));
            }
        }
        let mut leaders: IdVec<FamilyId, _> = spellings.table().ids().collect();
        let leader = |leaders: &IdVec<FamilyId, FamilyId>, mut family| {
            while leaders[family] != family {
                family = leaders[family];
            }
            family
        };
        let mut of_class = HashMap::new();
        for member in program.layouts.members.ids() {
            let declared = declarations.of(member).iter();
            let functions = declared.filter_map(|&(_, ty)| pointee(types, element(types, ty)));
            for &family in functions.filter_map(|function| families.get(&function)) {
                let first = *of_class.entry(classes.of(member)).or_insert(family);
                let (ours, theirs) = (leader(&leaders, family), leader(&leaders, first));
                leaders[ours.max(theirs)] = ours.min(theirs);
            }
        }
        families.values_mut().for_each(|family| *family = leader(&leaders, *family));
        Self(families)
    }

    /// `None` for a type that is no function's, or says nothing of its parameters.
    pub(super) fn of(&self, function: TypeId) -> Option<FamilyId> {
        self.0.get(&function).copied()
    }
}

fn spell(program: &Program, ty: TypeId, depth: usize) -> Spelling {
    let declared = &program.source.types[ty];
    match &declared.kind {
        TypeKind::Void => Spelling::Void,
        TypeKind::Number => Spelling::Number(declared.size),
        TypeKind::Record { name, .. } => Spelling::Record(name.clone()),
        &TypeKind::Pointer(target) if depth > 0 => {
            Spelling::PointerTo(Box::new(spell(program, target, depth - 1)))
        }
        _ => Spelling::Other,
    }
}
