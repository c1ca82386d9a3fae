//! Which functions a call through a pointer can reach, going by their prototypes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::ids::ids;

ids! {
    /// The declared function types that are spelt alike.
    FamilyId;
    /// A C++ class, as what methods belong to.
    OwnerId;
}

impl FamilyId {
    /// `void *`, and all else that is no pointer to a function.
    pub(crate) const DATA: Self = Self(0);
    /// The function types that say nothing of their parameters.
    pub(crate) const BLANK: Self = Self(1);
    /// No type. A call has it if its callee may have been data, and a function once it has strayed.
    pub(crate) const STRAY: Self = Self(2);
}

/// Sorted.
pub(crate) type FamilyIds = SmallVec<[FamilyId; 2]>;

/// How a scalar is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Kind {
    Pointer,
    Integer,
    Float,
}

/// The kinds of the scalars that a function takes and returns, or that a call passes and expects.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Signature {
    pub parameters: SmallVec<[Kind; 8]>,
    pub variadic: bool,
    pub results: SmallVec<[Kind; 2]>,
}

/// How closely a call and its callee must agree. The looser of the two counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Fit {
    /// Not at all.
    #[default]
    Any,
    /// As far as it takes for the call to work. This is for code whose casts cannot be seen.
    Workable,
    /// In every kind.
    Exact,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Prototype {
    pub signature: Signature,
    fit: Fit,
    /// The types that a call's callee is declared with, or that a function's address may be
    /// converted to. Empty where they are not known.
    families: FamilyIds,
    /// That of a function's own type.
    own_family: Option<FamilyId>,
    /// The class of a virtual method.
    pub owner: Option<OwnerId>,
    /// The classes whose methods a virtual call may reach. Sorted.
    pub owners: Option<Arc<[OwnerId]>>,
    /// The offset in its table that a virtual call reads, or those at which tables have a function.
    /// `None` where they are not known.
    pub slots: Option<SmallVec<[u64; 1]>>,
}

impl Prototype {
    /// As the IR has it. `is_cast` if the IR shows a cast of the function or the callee.
    pub(crate) fn new(signature: Signature, is_cast: bool) -> Self {
        Self { signature, fit: if is_cast { Fit::Any } else { Fit::Exact }, ..Self::default() }
    }

    pub(crate) fn fit(&self) -> Fit {
        self.fit
    }

    /// Adds what the graph of conversions says.
    pub(crate) fn declare(&mut self, own_family: Option<FamilyId>, families: FamilyIds, fit: Fit) {
        (self.own_family, self.families, self.fit) = (own_family, families, fit);
    }

    /// Whether a function's address is kept under a type that says nothing, such as `void *`.
    fn is_disguised(&self) -> bool {
        self.families.iter().any(|&it| it <= FamilyId::BLANK && Some(it) != self.own_family)
    }

    /// Whether a function may leave its disguise under a type that is not like its own, and is not
    /// yet taken to. That shows when it gets to some calls and fits none.
    pub(crate) fn may_stray(&self) -> bool {
        self.is_disguised() && !self.families.contains(&FamilyId::STRAY)
    }

    /// Lets a function fit every call whose callee may have been disguised.
    pub(crate) fn stray(&mut self) {
        self.fit = Fit::Any;
        if let Err(index) = self.families.binary_search(&FamilyId::STRAY) {
            self.families.insert(index, FamilyId::STRAY);
        }
    }

    /// Whether unseen code may supply the callee to this call. It is taken to cast no function.
    pub(crate) fn takes_from_outside(&self, callee: &Self) -> bool {
        let (call, function) = (&self.signature, &callee.signature);
        let kinds_agree = match function.variadic {
            true => call.variadic && call.parameters.starts_with(&function.parameters),
            // A call without a prototype counts as variadic.
            false => (&call.parameters, &call.results) == (&function.parameters, &function.results),
        };
        let is_declared = self.families.is_empty()
            || callee
                .own_family
                .is_none_or(|it| it == FamilyId::BLANK || self.families.contains(&it));
        let is_cast =
            callee.is_disguised() && self.families.iter().all(|&it| it <= FamilyId::STRAY);
        *self == Self::default() || (kinds_agree && (is_declared || is_cast))
    }

    pub(crate) fn is_loose(&self) -> bool {
        self.fit == Fit::Any && self.families.is_empty() && self.owners.is_none()
    }

    /// Lets it fit any other.
    pub(crate) fn loosen(&mut self) {
        self.fit = Fit::Any;
        self.families.clear();
        (self.owners, self.slots) = (None, None);
    }

    /// Whether a call with this prototype may reach the callee.
    pub(crate) fn reaches(&self, callee: &Self) -> bool {
        let (call, function) = (&self.signature, &callee.signature);
        let is_float = |kind: &&Kind| **kind == Kind::Float;
        let supplies = |given: &[Kind], wanted: &[Kind]| {
            let floats = |kinds: &[Kind]| kinds.iter().filter(is_float).count();
            floats(given) >= floats(wanted)
                && given.len() - floats(given) >= wanted.len() - floats(wanted)
        };
        let is_known = !(self.families.is_empty() || callee.families.is_empty());
        if is_known && !self.families.iter().any(|it| callee.families.binary_search(it).is_ok()) {
            return false;
        }
        if let (Some(owners), Some(owner)) = (&self.owners, callee.owner)
            && owners.binary_search(&owner).is_err()
        {
            return false;
        }
        if let (Some(read), Some(slots)) = (&self.slots, &callee.slots)
            && !read.iter().any(|it| slots.contains(it))
        {
            return false;
        }
        match self.fit.min(callee.fit) {
            Fit::Any => true,
            Fit::Exact if !function.variadic && !call.variadic => call == function,
            // A function may ignore arguments, and a caller the result.
            Fit::Exact | Fit::Workable => {
                supplies(&call.parameters, &function.parameters)
                    && supplies(&function.results, &call.results)
            }
        }
    }
}
