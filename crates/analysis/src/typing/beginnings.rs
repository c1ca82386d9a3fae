//! Gives each member its class: two are alike if their structs agree up to and including them.

use hashbrown::HashMap;

use super::classes::{Classes, Leaf};
use super::declarations::Declarations;
use super::referents::Referent;
use crate::ids::{Id, IdVec, Interner, filled, ids};
use crate::slim::{Element, MemberId, Program, Record, RecordId, ReferentId};

ids! {
    /// The offsets and kinds of a struct's first members.
    PrefixId;
    /// What the pointers among a struct's first members point to.
    ReferentsId;
    LeafId;
}

/// An inner struct with at most this many scalars counts as those scalars.
const MAX_FLATTENED: usize = 32;
/// A pointer that may be declared in more ways than this may point to anything.
const MAX_DECLARATIONS: usize = 16;

#[derive(Clone, Copy, Default)]
struct Beginning {
    prefix: Option<PrefixId>,
    referents: Option<ReferentsId>,
}

struct Classifier<'a> {
    program: &'a Program,
    referent_of: IdVec<MemberId, Option<ReferentId>>,
    prefixes: Interner<PrefixId, (Option<PrefixId>, u64, Token)>,
    referents: Interner<ReferentsId, (Option<ReferentsId>, ReferentId)>,
    /// The number of scalars and arrays in each struct, and the prefix that is all of it.
    wholes: IdVec<RecordId, (usize, Option<PrefixId>)>,
}

/// One member, as far as layout tells it from others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Token {
    Scalar(Element, u64),
    Record(Option<PrefixId>),
}

/// `kinds` has the referents of plain accesses.
pub(super) fn classify(
    program: &Program,
    declarations: &Declarations,
    mut kinds: Interner<ReferentId, Referent>,
) -> Classes {
    let layouts = &program.layouts;
    let referent_of = layouts.members.iter().map(|(id, member)| {
        let is_pointer = member.element == Element::Pointer;
        is_pointer.then(|| kinds.intern(referent(program, declarations, id)))
    });
    let mut classifier = Classifier {
        program,
        referent_of: referent_of.collect(),
        prefixes: Interner::default(),
        referents: Interner::default(),
        wholes: IdVec::default(),
    };

    let mut leaves = Interner::<LeafId, _>::default();
    let mut of_member = filled(None, layouts.members.len());
    for record in layouts.records.values() {
        let (mut beginning, mut scalars) = (Beginning::default(), 0_usize);
        let is_view = is_view(program, declarations, record);
        for &id in &record.members {
            scalars = scalars.saturating_add(classifier.extend(&mut beginning, id, 0));
            let key = |leaf| (beginning.prefix, beginning.referents, leaf);
            of_member[id] = leaf(program, id, classifier.referent_of[id])
                .filter(|_| !is_view)
                .map(|leaf| leaves.intern(key(leaf)).index());
        }
        classifier.wholes.push((scalars, beginning.prefix));
    }

    let mut groups: HashMap<_, Vec<_>> = HashMap::new();
    let mut alike = Vec::new();
    for (id, &(prefix, referents, _)) in leaves.table().iter() {
        let chain = std::iter::successors(referents, |&it| classifier.referents[it].0);
        let ours: Vec<&Referent> = chain.map(|it| &kinds[classifier.referents[it].1]).collect();
        let start = std::iter::successors(prefix, |&it| classifier.prefixes[it].0).last();
        let starts_with_pointer = start.is_some_and(|it| {
            matches!(classifier.prefixes[it].2, Token::Scalar(Element::Pointer, _))
        });
        let group: &mut Vec<(usize, Vec<&Referent>)> = groups.entry(prefix).or_default();
        for (other, theirs) in group.iter() {
            let comes_first = |index| starts_with_pointer && index + 1 == ours.len();
            if ours
                .iter()
                .zip(theirs)
                .enumerate()
                .all(|(index, (ours, theirs))| ours.is_like(theirs, comes_first(index)))
            {
                alike.push((*other, id.index()));
            }
        }
        group.push((id.index(), ours));
    }
    drop(groups);
    let leaves = leaves.table().values().map(|key| key.2).collect();
    Classes::new(layouts.clone(), kinds.into_table(), leaves, of_member, alike)
}

impl Classifier<'_> {
    /// Adds a member of a struct that lies at `base`. Returns how many scalars and arrays it has.
    fn extend(&mut self, beginning: &mut Beginning, id: MemberId, base: u64) -> usize {
        let layouts = &self.program.layouts;
        let member = layouts.members[id];
        let offset = base.saturating_add(member.offset);
        // An array's length shows in the next member's offset, so the last one's may differ.
        let token = match member.element {
            Element::Record(inner) => match self.wholes[inner] {
                (1..=MAX_FLATTENED, _) if member.count.is_none() => {
                    let members = layouts.records[inner].members.iter();
                    return members.map(|&it| self.extend(beginning, it, offset)).sum();
                }
                (_, whole) => Token::Record(whole),
            },
            Element::Union => Token::Scalar(Element::Union, 0),
            element => Token::Scalar(element, member.element_size),
        };
        beginning.prefix = Some(self.prefixes.intern((beginning.prefix, offset, token)));
        if let Some(referent) = self.referent_of[id] {
            beginning.referents = Some(self.referents.intern((beginning.referents, referent)));
        }
        1
    }
}

/// Whether a struct has neither a name nor a declaration, so that it is only a cast's view of others.
fn is_view(program: &Program, declarations: &Declarations, record: &Record) -> bool {
    let has_types = program.source.types.len() > 1 && !program.optimised;
    has_types
        && record.name.is_empty()
        && record.members.iter().all(|&it| declarations.of(it).is_empty())
}

fn leaf(program: &Program, id: MemberId, referent: Option<ReferentId>) -> Option<Leaf> {
    let member = program.layouts.members[id];
    let is_array = member.count.is_some();
    let is_number = matches!(member.element, Element::Integer | Element::Float);
    (!matches!(member.element, Element::Record(_))).then(|| Leaf {
        element: member.element,
        size: member.size(),
        referent,
        is_array,
        is_trailing: program.layouts.is_trailing(id),
        is_text: member.element == Element::Float
            || (is_number && (is_array || member.element_size < program.pointer_size)),
    })
}

fn referent(program: &Program, declarations: &Declarations, member: MemberId) -> Referent {
    let types = &program.source.types;
    let referents = (declarations.of(member).iter())
        .map(|&(owner, ty)| Referent::of(types, ty, |target| declarations.are_one(owner, target)));
    let mut distinct = Vec::new();
    for referent in referents {
        distinct.extend((!distinct.contains(&referent)).then_some(referent));
    }
    match distinct.len() {
        1 => distinct.remove(0),
        2..=MAX_DECLARATIONS => Referent::OneOf(distinct),
        _ => Referent::Any,
    }
}
