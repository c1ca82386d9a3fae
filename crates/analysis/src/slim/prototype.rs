//! Which functions a call through a pointer can reach, going by their prototypes.

use smallvec::SmallVec;

use crate::ids::ids;

ids! {
    /// Some declared function types that may stand for each other.
    FamilyId;
}

/// How a scalar is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Pointer,
    Integer,
    Float,
}

/// The kinds of the scalars that a function takes and returns, or that a call passes and expects.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    pub parameters: SmallVec<[Kind; 8]>,
    pub variadic: bool,
    pub results: SmallVec<[Kind; 2]>,
}

/// How closely a call and its callee must agree. The looser of the two counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    /// Not at all.
    #[default]
    Any,
    /// As far as it takes for the call to work. This is for code whose casts cannot be seen.
    Workable,
    /// In every kind.
    Exact,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Prototype {
    pub signature: Signature,
    pub fit: Fit,
    /// Known only where no cast to another declared type is in sight.
    pub family: Option<FamilyId>,
    /// The function's address is kept under a type that says nothing, such as `void *`. It is
    /// taken to be cast back before a call, unless no call that it gets to fits it.
    pub is_disguised: bool,
}

impl Prototype {
    /// Whether a call with this prototype may reach the callee.
    pub(crate) fn reaches(&self, callee: &Self) -> bool {
        let (call, function) = (&self.signature, &callee.signature);
        let is_float = |kind: &&Kind| **kind == Kind::Float;
        let supplies = |given: &[Kind], wanted: &[Kind]| {
            let floats = |kinds: &[Kind]| kinds.iter().filter(is_float).count();
            floats(given) >= floats(wanted)
                && given.len() - floats(given) >= wanted.len() - floats(wanted)
        };
        match self.fit.min(callee.fit) {
            Fit::Any => true,
            Fit::Exact
                if self.family.zip(callee.family).is_some_and(|(ours, theirs)| ours != theirs) =>
            {
                false
            }
            Fit::Exact if !function.variadic && !call.variadic => call == function,
            // A function may ignore arguments, and a caller the result.
            Fit::Exact | Fit::Workable => {
                supplies(&call.parameters, &function.parameters)
                    && supplies(&function.results, &call.results)
            }
        }
    }
}
