//! How the program's structs are laid out.

use serde::{Deserialize, Serialize};

use crate::ids::{IdVec, ids};

ids! {
    /// A [`Record`].
    RecordId;
    /// A [`Member`].
    MemberId;
}

/// The structs that address arithmetic or a declaration names. One that holds another comes after it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Layouts {
    pub records: IdVec<RecordId, Record>,
    pub members: IdVec<MemberId, Member>,
    /// The size of a pointer.
    pub word: u64,
    /// Linking may have given a struct the name of another with the same layout.
    pub names_may_be_shared: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    /// The tag or typedef name. Empty if it has neither.
    pub name: String,
    /// In bytes; 0 if unknown.
    pub size: u64,
    /// By rising offset.
    pub members: Vec<MemberId>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Member {
    pub record: RecordId,
    pub offset: u64,
    pub element: Element,
    pub element_size: u64,
    /// For an array, the number of elements in all its dimensions.
    pub count: Option<u64>,
}

/// What a member is, or is an array of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Element {
    Pointer,
    Integer,
    Float,
    /// A union, or anything else whose parts are not known.
    Union,
    Record(RecordId),
}

impl Element {
    pub(crate) fn record(self) -> Option<RecordId> {
        match self {
            Self::Record(record) => Some(record),
            _ => None,
        }
    }
}

impl Member {
    pub(crate) fn size(&self) -> u64 {
        self.element_size.saturating_mul(self.count.unwrap_or(1))
    }
}

impl Layouts {
    /// Adds a struct, given the offset, element, element size and count of each member.
    pub(crate) fn add(
        &mut self,
        name: String,
        size: u64,
        members: Vec<(u64, Element, u64, Option<u64>)>,
    ) -> RecordId {
        let record = self.records.next_key();
        let add = |(offset, element, element_size, count)| {
            self.members.push(Member { record, offset, element, element_size, count })
        };
        let members = members.into_iter().map(add).collect();
        self.records.push(Record { name, size, members })
    }

    /// Whether it is an array that ends its struct, and so may be longer than it says.
    pub(crate) fn is_trailing(&self, id: MemberId) -> bool {
        let member = &self.members[id];
        member.count.is_some() && self.records[member.record].members.last() == Some(&id)
    }

    /// Whether a member and its neighbours leave no padding in the word that it lies in.
    pub(crate) fn fills_its_word(&self, id: MemberId) -> bool {
        let word = |member: &Member| member.offset / self.word.max(1);
        let record = &self.records[self.members[id].record];
        let neighbours = record.members.iter().map(|&it| &self.members[it]);
        let bytes: u64 =
            neighbours.filter(|it| word(it) == word(&self.members[id])).map(Member::size).sum();
        bytes >= self.word || record.size < self.word
    }

    /// The last member that starts at or before an offset.
    pub(crate) fn member_from(&self, record: RecordId, offset: u64) -> Option<MemberId> {
        let members = &self.records[record].members;
        members[..members.partition_point(|&id| self.members[id].offset <= offset)].last().copied()
    }
}
