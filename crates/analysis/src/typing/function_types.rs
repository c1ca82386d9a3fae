//! Sorts declared function types into *families*, whose types may stand for each other.

use hashbrown::HashMap;

use super::classes::Classes;
use super::declarations::Declarations;
use super::referents::Referent;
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
    Reserved(FamilyId),
}

pub(super) struct Families(HashMap<TypeId, FamilyId>);

impl Families {
    /// Types are of one family if they are spelt alike, or are those of members of one class:
    /// structs that begin alike may each name their own type in their methods.
    pub(super) fn new(program: &Program, declarations: &Declarations, classes: &Classes) -> Self {
        let types = &program.source.types;
        let mut spellings = Interner::<FamilyId, Vec<Spelling>>::default();
        for reserved in [FamilyId::DATA, FamilyId::BLANK] {
            spellings.intern(vec![Spelling::Reserved(reserved)]);
        }
        let mut families = HashMap::new();
        for (id, ty) in types.iter() {
            if let TypeKind::Function(parts) = &ty.kind
                && !shape(types, id).is_some_and(|shape| is_blank(&shape))
            {
                let parts = parts.iter().map(|&part| spell(program, part, MAX_DEPTH));
                families.insert(id, spellings.intern(parts.collect()));
            }
        }
        let mut leaders: IdVec<FamilyId, _> = spellings.table().keys().collect();
        let leader = |leaders: &IdVec<FamilyId, FamilyId>, mut family| {
            while leaders[family] != family {
                family = leaders[family];
            }
            family
        };
        let mut of_class: HashMap<_, Vec<(TypeId, TypeId)>> = HashMap::new();
        for member in program.layouts.members.keys().filter(|&it| classes.of(it).is_typed()) {
            for &(owner, ty) in declarations.of(member) {
                let function = pointee(types, element(types, ty));
                let Some(function) = function.filter(|it| families.contains_key(it)) else {
                    continue;
                };
                let others = of_class.entry(classes.of(member)).or_default();
                for &(_, other) in others
                    .iter()
                    .filter(|&&it| are_alike(program, declarations, [(owner, function), it]))
                {
                    let (ours, theirs) =
                        (leader(&leaders, families[&function]), leader(&leaders, families[&other]));
                    leaders[ours.max(theirs)] = ours.min(theirs);
                }
                others.push((owner, function));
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

/// Whether two structs' methods differ only in pointers to structs that may stand for each other.
fn are_alike(
    program: &Program,
    declarations: &Declarations,
    methods: [(TypeId, TypeId); 2],
) -> bool {
    let types = &program.source.types;
    let [ours, theirs] = methods.map(|(owner, function)| {
        let TypeKind::Function(parts) = &types[function].kind else { return Vec::new() };
        let referent = |&part| Referent::of(types, part, |it| declarations.are_one(owner, it));
        parts.iter().map(referent).collect()
    });
    ours.len() == theirs.len()
        && ours.iter().zip(&theirs).all(|(ours, theirs)| ours.is_like(theirs, false))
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
