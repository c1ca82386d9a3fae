//! Sorts declared function types into *families*: those that are spelt alike in any file.

use hashbrown::HashMap;

use super::referents::Referent;
use super::values::{Part, Shape, is_blank, pointee, shape};
use crate::ids::{IdVec, Interner};
use crate::slim::source::{TypeId, TypeKind};
use crate::slim::{FamilyId, FamilyIds, Program};

/// Pointers to pointers are followed this far.
const MAX_DEPTH: usize = 4;

/// A type as far as it is the same in every file.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Spelling<'a> {
    Void,
    Number(u64),
    Record(&'a str),
    /// A struct without a tag, by its size and how many members it has.
    Nameless(u64, usize),
    PointerTo(Box<Spelling<'a>>),
    Other,
    Reserved(FamilyId),
}

/// The result and the parameters. Both lists are empty for the reserved families.
#[derive(Default)]
struct Family {
    shape: Shape,
    referents: Vec<Referent>,
}

pub(super) struct Families {
    of_function: HashMap<TypeId, FamilyId>,
    of_pointer: IdVec<TypeId, FamilyId>,
    all: IdVec<FamilyId, Family>,
}

impl Families {
    pub(super) fn new(program: &Program) -> Self {
        let types = &program.source.types;
        let (mut spellings, mut all) =
            (Interner::<FamilyId, Vec<Spelling>>::default(), IdVec::default());
        for reserved in [FamilyId::DATA, FamilyId::BLANK, FamilyId::STRAY] {
            spellings.intern(vec![Spelling::Reserved(reserved)]);
            all.push(Family::default());
        }
        let mut of_function = HashMap::new();
        for (id, ty) in types.iter() {
            let (TypeKind::Function(parts), Some(shape)) = (&ty.kind, shape(types, id)) else {
                continue;
            };
            if is_blank(&shape) {
                of_function.insert(id, FamilyId::BLANK);
                continue;
            }
            let family =
                spellings.intern(parts.iter().map(|&it| spell(program, it, MAX_DEPTH)).collect());
            if family == all.next_key() {
                all.push(Family { shape, referents: vec![Referent::Any; parts.len()] });
            }
            // A struct may be incomplete in some files.
            for (known, &part) in all[family].referents.iter_mut().zip(parts) {
                if *known == Referent::Any {
                    *known = Referent::of(types, part, |_| false);
                }
            }
            of_function.insert(id, family);
        }
        let family = |ty| of_function.get(&pointee(types, ty)?).copied();
        let of_pointer = types.keys().map(|ty| family(ty).unwrap_or(FamilyId::DATA)).collect();
        Self { of_function, of_pointer, all }
    }

    pub(super) fn of_function(&self, ty: TypeId) -> Option<FamilyId> {
        self.of_function.get(&ty).copied()
    }

    /// Those of a value or a place that has one of these types. Sorted, and empty if they are.
    pub(super) fn of(&self, types: &[TypeId]) -> FamilyIds {
        let mut found: FamilyIds = types.iter().map(|&ty| self.of_pointer[ty]).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// `None` if it says nothing of the parameters.
    pub(super) fn shape(&self, family: FamilyId) -> Option<&Shape> {
        Some(&self.all[family].shape).filter(|it| !it.is_empty())
    }

    /// Whether a function of one family could make sense of a call as the other. A `void *` or a
    /// `char *` may stand for any pointer, and a struct for one that begins with it.
    pub(super) fn are_alike(&self, ours: FamilyId, theirs: FamilyId) -> bool {
        let [ours, theirs] = [ours, theirs].map(|it| &self.all[it]);
        let agree = |at: usize| match (ours.shape[at], theirs.shape[at]) {
            (Part::Pointer, Part::Pointer) => {
                let (ours, theirs) = (&ours.referents[at], &theirs.referents[at]);
                ours.may_be(theirs) || [ours, theirs].contains(&&Referent::Number(1))
            }
            (ours, theirs) => ours == theirs,
        };
        let lengths = [ours.shape.len(), theirs.shape.len()];
        lengths.contains(&0) || (lengths[0] == lengths[1] && (0..lengths[0]).all(agree))
    }
}

fn spell(program: &Program, ty: TypeId, depth: usize) -> Spelling<'_> {
    let declared = &program.source.types[ty];
    match &declared.kind {
        TypeKind::Void => Spelling::Void,
        TypeKind::Number => Spelling::Number(declared.size),
        TypeKind::Record { name, members, .. } if name.is_empty() => {
            Spelling::Nameless(declared.size, members.len())
        }
        TypeKind::Record { name, .. } => Spelling::Record(name),
        &TypeKind::Pointer(target) if depth > 0 => {
            Spelling::PointerTo(Box::new(spell(program, target, depth - 1)))
        }
        _ => Spelling::Other,
    }
}
