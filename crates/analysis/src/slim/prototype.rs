//! Which functions a call through a pointer can reach, going by their prototypes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::ids::ids;

ids! {
    /// Some declared function types that may stand for each other.
    FamilyId;
    /// A C++ class, as what methods belong to.
    OwnerId;
}

impl FamilyId {
    /// `void *`, and all else that is no pointer to a function.
    pub(crate) const DATA: Self = Self(0);
    /// The function types that say nothing of their parameters.
    pub(crate) const BLANK: Self = Self(1);
}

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
    pub fit: Fit,
    /// The types that a call's callee is declared with, or that a function's address may be
    /// converted to. Sorted; empty where they are not known.
    pub families: SmallVec<[FamilyId; 2]>,
    /// That of a function's own type.
    pub own_family: Option<FamilyId>,
    /// The function's address, or the call's callee, is kept under a type that says nothing, such
    /// as `void *`. A call that casts such a callee on the spot may give it any type that works.
    pub is_disguised: bool,
    /// The class of a virtual method.
    pub owner: Option<OwnerId>,
    /// The classes whose methods a virtual call may reach. Sorted.
    pub owners: Option<Arc<[OwnerId]>>,
}

impl Prototype {
    /// Whether unseen code may supply the callee to this call. It is taken to cast no function.
    pub(crate) fn takes_from_outside(&self, callee: &Self) -> bool {
        let (call, function) = (&self.signature, &callee.signature);
        let kinds_agree = match function.variadic {
            true => call.variadic && call.parameters.starts_with(&function.parameters),
            // A call without a prototype counts as variadic.
            false => (&call.parameters, &call.results) == (&function.parameters, &function.results),
        };
        let is_declared = self.families.is_empty()
            || callee.own_family.is_none_or(|it| self.families.contains(&it));
        let is_cast = callee.is_disguised && self.families.iter().all(|&it| it <= FamilyId::BLANK);
        *self == Self::default() || (kinds_agree && (is_declared || is_cast))
    }

    pub(crate) fn is_loose(&self) -> bool {
        self.fit == Fit::Any && self.families.is_empty()
    }

    /// Lets it fit any other.
    pub(crate) fn loosen(&mut self) {
        self.fit = Fit::Any;
        self.families.clear();
        self.owners = None;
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
        let loosest =
            if self.is_disguised && callee.is_disguised { Fit::Workable } else { Fit::Exact };
        match self.fit.min(callee.fit).min(loosest) {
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
