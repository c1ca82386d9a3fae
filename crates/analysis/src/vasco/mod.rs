//! Interprocedural data flow analysis over value contexts, after Padhye and Khedker.
//!
//! A *context* is a function together with a *key*: all that its caller's state means to it. Calls
//! with equal keys share a context, and so its *summary*. That also ends recursion.
//!
//! Nothing here knows about pointers. A client implements [`Analysis`], and an [`Engine`] finds its
//! least fixpoint, forward or backward. A [`Cursor`] then replays any point.

mod agenda;
mod budget;
mod calls;
mod contexts;
mod cursor;
mod engine;
mod graph;
#[cfg(test)]
mod tests;
mod worklist;

use std::hash::Hash;

use smallvec::SmallVec;

pub(crate) use self::budget::Budget;
pub(crate) use self::contexts::{CallSite, Context, ContextId, Contexts};
pub(crate) use self::cursor::Cursor;
pub(crate) use self::engine::{At, Engine};
pub(crate) use self::graph::{Graph, Links, NodeId, Outcome};
use crate::ids::Id;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

pub(crate) type Callees<Function> = SmallVec<[Function; 2]>;

/// A data flow problem.
///
/// Every flow function must be monotone: given a larger value, key, frame or summary, it gives a
/// larger result. The engine relies on that when it starts a context from the values of one with a
/// smaller key.
///
/// "Before" and "after" follow the direction, so in a backward analysis the value before a call is
/// the one that holds when it has returned.
pub(crate) trait Analysis<'p>: Sized {
    const DIRECTION: Direction;

    type Function: Id + Ord + Hash;
    type Key: Clone + Eq + Hash;
    /// What holds at a point. In a backward analysis, the default is the least.
    type Value: Clone + Default + PartialEq;
    /// What a context knows that holds at all its points.
    type Frame: Clone + PartialEq;

    fn graph(&self, function: Self::Function) -> &'p Graph;

    /// Whether all calls of a function share one context, whatever the budget.
    fn has_one_context(&self, function: Self::Function) -> bool;

    fn is_recursive(&self, function: Self::Function) -> bool;

    fn new_frame(&mut self, function: Self::Function) -> Self::Frame;

    /// Hears that a context is new or that its key has grown, and wakes the nodes that depend on it.
    /// Returns the value where its flow starts.
    fn start(&mut self, at: &mut At<'_, 'p, Self>) -> Self::Value;

    /// Returns whether `value` grew.
    fn join(&mut self, value: &mut Self::Value, more: &Self::Value) -> bool;

    /// Returns whether `key` grew.
    fn join_keys(
        &mut self,
        function: Self::Function,
        key: &mut Self::Key,
        more: &Self::Key,
    ) -> bool;

    /// The flow across one of a node's statements.
    fn normal(&mut self, at: &mut At<'_, 'p, Self>, statement: usize, value: &mut Self::Value);

    /// The flow along the edge to one of a node's successors. `None` if no run takes it.
    fn edge(
        &mut self,
        at: &mut At<'_, 'p, Self>,
        edge: usize,
        value: &Self::Value,
    ) -> Option<Self::Value>;

    /// Sorted.
    fn callees(&mut self, at: &mut At<'_, 'p, Self>) -> Callees<Self::Function>;

    /// The flow into a callee. `entered` is the context that this call has entered so far.
    fn call_entry(
        &mut self,
        at: &mut At<'_, 'p, Self>,
        callee: Self::Function,
        entered: Option<ContextId>,
        before: &Self::Value,
    ) -> Self::Key;

    /// The flow out of a callee that ends in this way. `None` if it does not, so far.
    fn call_exit(
        &mut self,
        at: &mut At<'_, 'p, Self>,
        callee: ContextId,
        outcome: Outcome,
        before: &Self::Value,
    ) -> Option<Self::Value>;

    /// The flow that passes a call by, whatever its callees do.
    fn around_call(
        &mut self,
        at: &mut At<'_, 'p, Self>,
        before: &Self::Value,
    ) -> Option<Self::Value>;
}
