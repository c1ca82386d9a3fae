//! The calls that the optimiser has inlined, as the locations of a function's code tell of them.

use std::iter::successors;

use hashbrown::HashMap;

use super::scopes::{self, MAX_SCOPES};
use super::{Sources, field};
use crate::ids::IdVec;
use crate::llvm::ffi::{Location, Module, NodeKey};
use crate::slim::source::{InlinedCall, InlinedId};

#[derive(Default)]
pub(crate) struct Inlining {
    pub calls: IdVec<InlinedId, InlinedCall>,
    /// By the location of the call, and the callee.
    ids: HashMap<(NodeKey, NodeKey), InlinedId>,
}

impl Inlining {
    /// The call that has put code at this location, unless it is the function's own.
    pub(crate) fn call_at<'m>(
        &mut self,
        module: Module<'m>,
        sources: &mut Sources,
        location: Location<'m>,
    ) -> Option<InlinedId> {
        let (mut new, mut caller) = (Vec::new(), None);
        for inner in successors(Some(location), |it| it.inlined_at()).take(MAX_SCOPES) {
            let Some(call) = inner.inlined_at() else { break };
            let callee = scopes::subprogram(module, inner)?;
            caller = self.ids.get(&(call.key(), callee.key())).copied();
            if caller.is_some() {
                break;
            }
            new.push((call, callee));
        }
        for (call, callee) in new.into_iter().rev() {
            let [name, symbol] = [field::NAME, field::SUBPROGRAM_SYMBOL]
                .map(|it| module.text(module.field(callee, it)).into_owned());
            let symbol = if symbol.is_empty() { name.clone() } else { symbol };
            let position = sources.position(call);
            let id = self.calls.push(InlinedCall { symbol, name, position, caller, calls: vec![] });
            self.ids.insert((call.key(), callee.key()), id);
            caller = Some(id);
        }
        caller
    }
}
