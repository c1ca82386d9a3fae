//! The table of value contexts, and which call sites use each.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::agenda::Agenda;
use super::worklist::Worklist;
use super::{Analysis, Direction, Graph, NodeId, Outcome};
use crate::ids::{IdVec, filled, ids};
use crate::tuning::{MAX_PROMPT_CALLEES, MIN_COLLECTION};

ids! {
    /// Never reused, so a stale one finds nothing.
    ContextId;
}

/// A call node in a context.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CallSite {
    pub context: ContextId,
    pub node: NodeId,
}

pub(crate) struct Context<'p, A: Analysis<'p>> {
    pub function: A::Function,
    pub graph: &'p Graph,
    pub key: A::Key,
    pub frame: A::Frame,
    /// At the start of each node, in the program's order; `None` until flow gets there.
    pub values: IdVec<NodeId, Option<A::Value>>,
    /// At the exits, by outcome. In a forward analysis these are the summary.
    pub(super) exits: [Option<A::Value>; 2],
    pub(super) worklist: Worklist,
    /// The key has grown since the analysis last looked at it.
    pub(super) key_grew: bool,
    /// The summary has grown since the callers last heard.
    pub(super) has_news: bool,
    /// The context that each call node enters, for each of its callees. Sorted.
    pub transitions: Vec<(NodeId, A::Function, ContextId)>,
    /// Call nodes with news that can wait until there is nothing else to do.
    postponed: Vec<NodeId>,
    /// Those whose turn has come.
    due: Vec<NodeId>,
    /// A superset of the sites that enter this context.
    users: SmallVec<[CallSite; 2]>,
    user_count: u32,
}

impl<'p, A: Analysis<'p>> Context<'p, A> {
    pub(super) fn new(analysis: &mut A, function: A::Function, key: A::Key) -> Self {
        let graph = analysis.graph(function);
        Self {
            function,
            graph,
            key,
            frame: analysis.new_frame(function),
            values: filled(None, graph.nodes.len()),
            exits: [None, None],
            worklist: Worklist::new(graph.nodes.len(), A::DIRECTION),
            key_grew: true,
            has_news: false,
            transitions: Vec::new(),
            postponed: Vec::new(),
            due: Vec::new(),
            users: SmallVec::new(),
            user_count: 0,
        }
    }

    /// A copy that no site uses yet.
    pub(super) fn copy(&self) -> Self {
        Self {
            key: self.key.clone(),
            frame: self.frame.clone(),
            values: self.values.clone(),
            exits: self.exits.clone(),
            worklist: self.worklist.clone(),
            key_grew: true,
            transitions: self.transitions.clone(),
            postponed: Vec::new(),
            due: Vec::new(),
            users: SmallVec::new(),
            user_count: 0,
            ..*self
        }
    }

    pub(crate) fn exit(&self, outcome: Outcome) -> Option<&A::Value> {
        self.exits[outcome as usize].as_ref()
    }

    #[inline]
    pub(super) fn wake(&mut self, node: NodeId) {
        if A::DIRECTION == Direction::Backward || self.values[node].is_some() {
            self.worklist.insert(node);
        }
    }

    pub(super) fn has_work(&self) -> bool {
        self.key_grew || !self.worklist.is_empty()
    }

    fn find_transition(&self, node: NodeId, callee: A::Function) -> Result<usize, usize> {
        self.transitions.binary_search_by_key(&(node, callee), |&(node, callee, _)| (node, callee))
    }

    pub(crate) fn callee(&self, node: NodeId, callee: A::Function) -> Option<ContextId> {
        self.find_transition(node, callee).ok().map(|at| self.transitions[at].2)
    }

    pub(crate) fn callees(&self, node: NodeId) -> impl Iterator<Item = ContextId> {
        let first = self.transitions.partition_point(|transition| transition.0 < node);
        self.transitions[first..]
            .iter()
            .take_while(move |transition| transition.0 == node)
            .map(|transition| transition.2)
    }
}

/// Calls with equal keys share a context. A site's key only ever grows, so the values of its old
/// context are a safe start for its new one.
pub(crate) struct Contexts<'p, A: Analysis<'p>> {
    contexts: IdVec<ContextId, Option<Box<Context<'p, A>>>>,
    by_key: HashMap<(A::Function, A::Key), ContextId>,
    /// The one context for all further calls of each function that is over its budget.
    joined: IdVec<A::Function, Option<ContextId>>,
    counts: IdVec<A::Function, u32>,
    unused: Vec<ContextId>,
    /// A superset of the contexts that exist.
    alive: Vec<ContextId>,
    next_collection: usize,
    /// A superset of the contexts with postponed nodes.
    postponing: Vec<ContextId>,
}

impl<'p, A: Analysis<'p>> Contexts<'p, A> {
    pub(super) fn new(functions: usize) -> Self {
        Self {
            contexts: IdVec::default(),
            by_key: HashMap::new(),
            joined: filled(None, functions),
            counts: filled(0, functions),
            unused: Vec::new(),
            alive: Vec::new(),
            next_collection: MIN_COLLECTION,
            postponing: Vec::new(),
        }
    }

    pub(crate) fn get(&self, id: ContextId) -> Option<&Context<'p, A>> {
        self.contexts[id].as_deref()
    }

    pub(super) fn ids(&self) -> Vec<ContextId> {
        self.alive.iter().copied().filter(|&id| self.contexts[id].is_some()).collect()
    }

    /// How many contexts have ever existed.
    pub(crate) fn created(&self) -> usize {
        self.contexts.len()
    }

    pub(crate) fn joined(&self, function: A::Function) -> Option<ContextId> {
        self.joined[function]
    }

    pub(super) fn add(&mut self, context: Context<'p, A>) -> ContextId {
        self.counts[context.function] += 1;
        self.alive.push(self.contexts.next_key());
        self.contexts.push(Some(Box::new(context)))
    }

    /// Lets a site whose key has grown stay, for now, in a context that it shares. Returns whether
    /// it does. In recursion each move copies a whole cycle of contexts, so keys should first grow
    /// as far as the old summaries take them.
    pub(super) fn delay_move(&mut self, site: CallSite, old: ContextId, key: &A::Key) -> bool {
        let stays = self[old].user_count > 1
            && self[old].key != *key
            && !self[site.context].due.contains(&site.node);
        if stays {
            self.postpone(site);
        }
        stays
    }

    /// Ends the turn of a site that was postponed.
    pub(super) fn end_turn(&mut self, site: CallSite) {
        self[site.context].due.retain(|&node| node != site.node);
    }

    /// The context for `key`, which must include the key that `site` last had for this function.
    /// `None` if the function would have more than `limit` contexts, and so has to be joined.
    pub(super) fn enter(
        &mut self,
        site: CallSite,
        function: A::Function,
        key: &A::Key,
        limit: u32,
        fresh: impl FnOnce(A::Key) -> Context<'p, A>,
    ) -> Option<ContextId> {
        let old = self[site.context].callee(site.node, function);
        if old.is_some_and(|old| self[old].key == *key) {
            return old;
        }
        let table_key = (function, key.clone());
        let new = match (self.by_key.get(&table_key), old) {
            (Some(&known), _) => known,
            _ if limit == 0 || self.counts[function] > limit => return None,
            (None, Some(old)) if self[old].user_count == 1 => {
                let old_key = std::mem::replace(&mut self[old].key, key.clone());
                self[old].key_grew = true;
                self.by_key.remove(&(function, old_key));
                old
            }

            (None, Some(old)) => self.fork(old, key.clone(), site),
            (None, None) => self.add(fresh(key.clone())),
        };
        self.by_key.insert(table_key, new);
        self.redirect(site, function, new);
        Some(new)
    }

    /// Makes the one context that all calls of a function enter from now on.
    pub(super) fn start_joining(
        &mut self,
        site: CallSite,
        function: A::Function,
        key: A::Key,
        fresh: impl FnOnce(A::Key) -> Context<'p, A>,
        agenda: &mut Agenda,
    ) {
        // Every other call moves over too, which frees the old contexts and their callees'.
        for id in if self.counts[function] > 0 { self.ids() } else { Vec::new() } {
            if self[id].function == function {
                self.wake_users(id, agenda);
            }
        }
        let joined = match self[site.context].callee(site.node, function) {
            Some(old) => self.fork(old, key, site),
            None => self.add(fresh(key)),
        };
        // It outlives its users, as the next call will want it.
        self[joined].user_count += 1;
        self.joined[function] = Some(joined);
    }

    fn fork(&mut self, old: ContextId, key: A::Key, site: CallSite) -> ContextId {
        let new = self.add(Context { key, ..self[old].copy() });
        for (node, _, callee) in self[new].transitions.clone() {
            self.add_user(callee, CallSite { context: new, node });
        }
        if old == site.context {
            // The original is in the middle of this node.
            self[new].worklist.insert(site.node);
        }
        for node in self[old].postponed.clone() {
            self.postpone(CallSite { context: new, node });
        }
        new
    }

    pub(super) fn redirect(&mut self, site: CallSite, function: A::Function, new: ContextId) {
        let caller = &mut self[site.context];
        match caller.find_transition(site.node, function) {
            Ok(at) if caller.transitions[at].2 == new => return,
            Ok(at) => {
                let old = std::mem::replace(&mut caller.transitions[at].2, new);
                self.remove_user(old);
            }
            Err(at) => caller.transitions.insert(at, (site.node, function, new)),
        }
        self.add_user(new, site);
    }

    fn add_user(&mut self, callee: ContextId, site: CallSite) {
        self[callee].users.push(site);
        self[callee].user_count += 1;
    }

    fn remove_user(&mut self, callee: ContextId) {
        let Some(context) = &mut self.contexts[callee] else { return };
        context.user_count -= 1;
        if context.user_count == 0 {
            self.unused.push(callee);
        }
    }

    /// Frees the contexts that no site uses any more.
    #[inline]
    pub(super) fn drop_unused(&mut self, root: ContextId) {
        while let Some(id) = self.unused.pop() {
            if self.get(id).is_some_and(|context| context.user_count == 0) {
                self.free(id);
            }
        }
        if self.alive.len() >= self.next_collection {
            self.drop_unused_cycles(root);
        }
    }

    /// Frees the recursive contexts that only use each other.
    fn drop_unused_cycles(&mut self, root: ContextId) {
        let joined = self.joined.values().flatten().copied();
        let kept: HashSet<_> =
            self.reachable(joined.chain([root])).into_iter().map(|(id, _)| id).collect();
        for id in std::mem::take(&mut self.alive) {
            if kept.contains(&id) { self.alive.push(id) } else { self.free(id) }
        }
        self.next_collection = self.alive.len() + self.alive.len() / 2 + MIN_COLLECTION;
    }

    fn free(&mut self, id: ContextId) {
        let Some(context) = self.contexts[id].take() else { return };
        self.counts[context.function] -= 1;
        self.by_key.remove(&(context.function, context.key));
        context.transitions.iter().for_each(|&(.., callee)| self.remove_user(callee));
    }

    /// Gives work to the sites that enter a context.
    pub(super) fn wake_users(&mut self, id: ContextId, agenda: &mut Agenda) {
        for site in self.users(id) {
            if self[site.context].callees(site.node).nth(MAX_PROMPT_CALLEES).is_some() {
                self.postpone(site);
            } else {
                self[site.context].worklist.insert(site.node);
                agenda.enqueue(site.context);
            }
        }
    }

    fn postpone(&mut self, CallSite { context, node }: CallSite) {
        if self[context].postponed.is_empty() {
            self.postponing.push(context);
        }
        if !self[context].postponed.contains(&node) {
            self[context].postponed.push(node);
        }
    }

    pub(super) fn wake_postponed(&mut self, agenda: &mut Agenda) {
        for id in std::mem::take(&mut self.postponing) {
            if let Some(context) = &mut self.contexts[id] {
                context.postponed.iter().for_each(|&node| context.worklist.insert(node));
                context.due.append(&mut context.postponed);
                agenda.enqueue(id);
            }
        }
    }

    /// The sites that enter a context.
    pub(super) fn users(&mut self, id: ContextId) -> SmallVec<[CallSite; 2]> {
        let is_pinned = self.joined[self[id].function] == Some(id);
        if self[id].users.len() + usize::from(is_pinned) == self[id].user_count as usize {
            return self[id].users.clone();
        }
        let (function, mut users) = (self[id].function, std::mem::take(&mut self[id].users));
        users.retain(|site| {
            self.get(site.context)
                .is_some_and(|caller| caller.callee(site.node, function) == Some(id))
        });
        users.sort_unstable();
        users.dedup();
        self[id].users.clone_from(&users);
        users
    }

    /// The contexts that `roots` reach, breadth first, each with the site that first enters it.
    pub(crate) fn reachable(
        &self,
        roots: impl IntoIterator<Item = ContextId>,
    ) -> Vec<(ContextId, Option<CallSite>)> {
        let mut order: Vec<_> = roots.into_iter().map(|root| (root, None)).collect();
        let mut seen: HashSet<_> = order.iter().map(|&(root, _)| root).collect();
        let mut visited = 0;
        while let Some(&(context, _)) = order.get(visited) {
            for &(node, _, callee) in &self[context].transitions {
                if seen.insert(callee) {
                    order.push((callee, Some(CallSite { context, node })));
                }
            }
            visited += 1;
        }
        order
    }
}

impl<'p, A: Analysis<'p>> std::ops::Index<ContextId> for Contexts<'p, A> {
    type Output = Context<'p, A>;

    #[inline]
    fn index(&self, id: ContextId) -> &Self::Output {
        self.contexts[id].as_ref().expect("a context in use is never dropped")
    }
}

impl<'p, A: Analysis<'p>> std::ops::IndexMut<ContextId> for Contexts<'p, A> {
    #[inline]
    fn index_mut(&mut self, id: ContextId) -> &mut Self::Output {
        self.contexts[id].as_mut().expect("a context in use is never dropped")
    }
}
