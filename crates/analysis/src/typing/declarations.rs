//! Finds the declaration in the debug information of each struct that the code uses.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::values::element;
use crate::ids::{IdVec, filled};
use crate::slim::source::{Member, TypeId, TypeKind};
use crate::slim::{Element, MemberId, Program, RecordId};

#[derive(Default)]
pub(crate) struct Declarations {
    /// The structs that may declare each member, each with the member's type.
    members: IdVec<MemberId, SmallVec<[(TypeId, TypeId); 1]>>,
    /// Each file has its own copy of a struct. One stands for them all.
    representatives: HashMap<TypeId, TypeId>,
    records: HashMap<TypeId, SmallVec<[RecordId; 1]>>,
}

impl Declarations {
    pub(crate) fn new(program: &Program) -> Self {
        let (layouts, source) = (&program.layouts, &program.source);
        let members = filled(SmallVec::new(), layouts.members.len());
        let mut found = Self { members, ..Self::default() };
        let used: HashSet<&str> = layouts.records.values().map(|it| it.name.as_str()).collect();
        let mut distinct = HashMap::new();
        let mut named: HashMap<&str, Vec<_>> = HashMap::new();
        let mut others: HashMap<u64, Vec<_>> = HashMap::new();
        for (id, ty) in source.types.iter() {
            let TypeKind::Record { name, union: false, members } = &ty.kind else { continue };
            let full_name = source.typedefs.get(&id).unwrap_or(name);
            // All instances of a template go by one name in the code.
            let name = full_name.split('<').next().unwrap_or(full_name);
            let parts: Vec<_> = members.iter().map(|it| (it.offset, it.name.as_str())).collect();
            let first = *distinct.entry((full_name, ty.size, parts)).or_insert(id);
            found.representatives.insert(id, first);
            if first == id {
                named.entry(name).or_default().push((id, &members[..]));
                if layouts.names_may_be_shared && (name.is_empty() || !used.contains(name)) {
                    others.entry(ty.size).or_default().push((id, &members[..]));
                }
            }
        }
        for (id, record) in layouts.records.iter() {
            let mut candidates = named.get(record.name.as_str()).cloned().unwrap_or_default();
            // Others may go by this name, but only beside its owner.
            if !candidates.is_empty() {
                candidates.extend(others.get(&record.size).into_iter().flatten());
            }
            for (ty, members) in candidates {
                if record.size == 0 || record.size == source.types[ty].size {
                    found.add_if_alike(program, id, ty, members);
                }
            }
        }
        found
    }

    fn add_if_alike(
        &mut self,
        program: &Program,
        record: RecordId,
        ty: TypeId,
        members: &[Member],
    ) {
        let (layouts, types) = (&program.layouts, &program.source.types);
        let is_pointer = |ty| matches!(types[element(types, ty)].kind, TypeKind::Pointer(_));
        let is_named = !layouts.records[record].name.is_empty();
        let starts = |member: &Member| {
            layouts
                .member_from(record, member.offset)
                .is_some_and(|it| layouts.members[it].offset == member.offset)
        };
        if !is_named && !members.iter().all(starts) {
            return;
        }
        let mut pairs = Vec::new();
        for &id in &layouts.records[record].members {
            let ours = layouts.members[id];
            let theirs = members.iter().rfind(|it| it.offset == ours.offset).map(|it| it.ty);
            let is_vague = ours.element == Element::Union;
            if !is_vague && (ours.element == Element::Pointer) != theirs.is_some_and(is_pointer) {
                return;
            }
            // Without a name, only the sizes tell structs apart. Clang adds arrays of padding.
            let size = theirs.map(|ty| types[ty].size);
            let is_padding = theirs.is_none() && ours.count.is_some();
            if !is_named && !is_padding && size != Some(ours.size()) {
                return;
            }
            pairs.extend(theirs.map(|theirs| (id, theirs)));
        }
        pairs.into_iter().for_each(|(id, theirs)| self.members[id].push((ty, theirs)));
        self.records.entry(ty).or_default().push(record);
    }

    /// The structs that may declare a member, each with the member's type.
    pub(super) fn of(&self, member: MemberId) -> &[(TypeId, TypeId)] {
        &self.members[member]
    }

    /// The records that the code uses for a struct.
    pub(crate) fn records(&self, ty: TypeId) -> &[RecordId] {
        let records = self.representatives.get(&ty).and_then(|it| self.records.get(it));
        records.map_or(&[], |records| records)
    }

    /// The record for a struct, unless it may be any of several that only look alike.
    pub(crate) fn only_record(&self, program: &Program, ty: TypeId) -> Option<RecordId> {
        let (&first, others) = self.records(ty).split_first()?;
        let name = |record: RecordId| &program.layouts.records[record].name;
        others
            .iter()
            .all(|&other| name(other) == name(first) && !name(other).is_empty())
            .then_some(first)
    }

    pub(super) fn are_one(&self, left: TypeId, right: TypeId) -> bool {
        self.representatives.get(&left) == self.representatives.get(&right)
    }
}
