//! The table of value contexts, and which call sites use each.

use std::hash::Hash;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{Agenda, Worklist};
use crate::ids::{IdVec, ids};
use crate::plan::NodeId;
use crate::slim::FunctionId;

ids! {
    /// Never reused, so a stale one finds nothing.
    ContextId;
}

/// The fewest new contexts between two searches for unused cycles.
const MIN_COLLECTION: usize = 256;

/// A site with more callees hears their news only when there is nothing else to do, since it goes
/// through them all each time.
const MAX_PROMPT_CALLEES: usize = 8;

/// A call node in a context.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Site {
    pub context: ContextId,
    pub node: NodeId,
}

pub(crate) struct Context<Key, Data> {
    pub function: FunctionId,
    pub key: Key,
    pub data: Data,
    pub worklist: Worklist,
    /// The key has grown since the analysis last looked at it.
    pub key_grew: bool,
    /// The context that each call node enters, for each of its callees. Sorted.
    pub transitions: Vec<(NodeId, FunctionId, ContextId)>,
    /// Call nodes with news that can wait until there is nothing else to do.
    postponed: Vec<NodeId>,
    /// Those whose turn has come.
    due: Vec<NodeId>,
    /// A superset of the sites that enter this context.
    users: SmallVec<[Site; 2]>,
    user_count: u32,
}

impl<Key, Data> Context<Key, Data> {
    pub(crate) fn has_work(&self) -> bool {
        self.key_grew || !self.worklist.is_empty()
    }

    fn find_transition(&self, node: NodeId, callee: FunctionId) -> Result<usize, usize> {
        self.transitions.binary_search_by_key(&(node, callee), |&(node, callee, _)| (node, callee))
    }

    pub(crate) fn callee(&self, node: NodeId, callee: FunctionId) -> Option<ContextId> {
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
pub(crate) struct Contexts<Key, Data> {
    contexts: IdVec<ContextId, Option<Box<Context<Key, Data>>>>,
    by_key: HashMap<(FunctionId, Key), ContextId>,
    /// The one context for all further calls of each function that is over its budget.
    joined: IdVec<FunctionId, Option<ContextId>>,
    counts: IdVec<FunctionId, u32>,
    unused: Vec<ContextId>,
    /// A superset of the contexts that exist.
    alive: Vec<ContextId>,
    next_collection: usize,
    /// A superset of the contexts with postponed nodes.
    postponing: Vec<ContextId>,
}

impl<Key: Clone + Eq + Hash, Data: Clone> Contexts<Key, Data> {
    pub(crate) fn new(functions: usize) -> Self {
        Self {
            contexts: IdVec::default(),
            by_key: HashMap::new(),
            joined: IdVec::filled(None, functions),
            counts: IdVec::filled(0, functions),
            unused: Vec::new(),
            alive: Vec::new(),
            next_collection: MIN_COLLECTION,
            postponing: Vec::new(),
        }
    }

    pub(crate) fn get(&self, id: ContextId) -> Option<&Context<Key, Data>> {
        self.contexts[id].as_deref()
    }

    pub(crate) fn ids(&self) -> Vec<ContextId> {
        self.alive.iter().copied().filter(|&id| self.contexts[id].is_some()).collect()
    }

    /// How many contexts have ever existed.
    pub(crate) fn created(&self) -> usize {
        self.contexts.len()
    }

    pub(crate) fn joined(&self, function: FunctionId) -> Option<ContextId> {
        self.joined[function]
    }

    /// Adds a context that starts at its entry node, and that no site uses yet.
    pub(crate) fn add(
        &mut self,
        function: FunctionId,
        key: Key,
        data: Data,
        nodes: usize,
    ) -> ContextId {
        let mut worklist = Worklist::new(nodes);
        worklist.insert(NodeId::ENTRY);
        self.counts[function] += 1;
        let (transitions, users) = Default::default();
        let context = Context {
            function,
            key,
            data,
            worklist,
            key_grew: true,
            transitions,
            postponed: Vec::new(),
            due: Vec::new(),
            users,
            user_count: 0,
        };
        self.alive.push(self.contexts.next_id());
        self.contexts.push(Some(Box::new(context)))
    }

    /// Lets a site whose key has grown stay, for now, in a context that it shares. Returns whether
    /// it does. In recursion each move copies a whole cycle of contexts, so keys should first grow
    /// as far as the old summaries take them.
    pub(crate) fn delay_move(&mut self, site: Site, old: ContextId, key: &Key) -> bool {
        let stays = self[old].user_count > 1
            && self[old].key != *key
            && !self[site.context].due.contains(&site.node);
        if stays {
            self.postpone(site);
        }
        stays
    }

    /// Ends the turn of a site that was postponed.
    pub(crate) fn end_turn(&mut self, site: Site) {
        self[site.context].due.retain(|&node| node != site.node);
    }

    /// The context for `key`, which must include the key that `site` last had for this function.
    /// `None` if the function is joined, or has more than `limit` contexts and so has to be.
    pub(crate) fn enter(
        &mut self,
        site: Site,
        function: FunctionId,
        key: &Key,
        limit: u32,
        fresh: impl FnOnce() -> (Data, usize),
    ) -> Option<ContextId> {
        let old = self[site.context].callee(site.node, function);
        if self.joined[function].is_some() {
            return None;
        }
        if old.is_some_and(|old| self[old].key == *key) {
            return old;
        }
        let table_key = (function, key.clone());
        let new = match (self.by_key.get(&table_key), old) {
            (Some(&known), _) => known,
            _ if self.counts[function] > limit => return None,
            (None, Some(old)) if self[old].user_count == 1 => {
                let old_key = std::mem::replace(&mut self[old].key, key.clone());
                self[old].key_grew = true;
                self.by_key.remove(&(function, old_key));
                old
            }

            (None, Some(old)) => self.fork(old, key.clone(), site),
            (None, None) => {
                let (data, nodes) = fresh();
                self.add(function, key.clone(), data, nodes)
            }
        };
        self.by_key.insert(table_key, new);
        self.redirect(site, function, new);
        Some(new)
    }

    /// The function's joined context. The caller must make its key include `key`.
    pub(crate) fn enter_joined(
        &mut self,
        site: Site,
        function: FunctionId,
        key: &Key,
        fresh: impl FnOnce() -> (Data, usize),
    ) -> ContextId {
        let joined = self.joined[function].unwrap_or_else(|| {
            let joined = match self[site.context].callee(site.node, function) {
                Some(old) => self.fork(old, key.clone(), site),
                None => {
                    let (data, nodes) = fresh();
                    self.add(function, key.clone(), data, nodes)
                }
            };
            // It outlives its users, as the next call will want it.
            self[joined].user_count += 1;
            *self.joined[function].insert(joined)
        });
        self.redirect(site, function, joined);
        joined
    }

    fn fork(&mut self, old: ContextId, key: Key, site: Site) -> ContextId {
        let Context { function, data, worklist, transitions, .. } = &self[old];
        let (mut worklist, transitions) = (worklist.clone(), transitions.clone());
        let new = self.add(*function, key, data.clone(), 1);
        for &(node, _, callee) in &transitions {
            self.add_user(callee, Site { context: new, node });
        }
        if old == site.context {
            // The original is in the middle of this node.
            worklist.insert(site.node);
        }
        (self[new].worklist, self[new].transitions) = (worklist, transitions);
        for node in self[old].postponed.clone() {
            self.postpone(Site { context: new, node });
        }
        new
    }

    fn redirect(&mut self, site: Site, function: FunctionId, new: ContextId) {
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

    fn add_user(&mut self, callee: ContextId, site: Site) {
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
    pub(crate) fn drop_unused(&mut self) {
        while let Some(id) = self.unused.pop() {
            if self.get(id).is_some_and(|context| context.user_count == 0) {
                self.free(id);
            }
        }
    }

    /// Also frees recursive contexts that only use each other, once enough may have piled up.
    pub(crate) fn drop_unused_cycles(&mut self, root: ContextId) {
        if self.alive.len() < self.next_collection {
            return;
        }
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
    pub(crate) fn wake_users(&mut self, id: ContextId, agenda: &mut Agenda) {
        for site in self.users(id) {
            if self[site.context].callees(site.node).nth(MAX_PROMPT_CALLEES).is_some() {
                self.postpone(site);
            } else {
                self[site.context].worklist.insert(site.node);
                agenda.enqueue(site.context);
            }
        }
    }

    fn postpone(&mut self, Site { context, node }: Site) {
        if self[context].postponed.is_empty() {
            self.postponing.push(context);
        }
        if !self[context].postponed.contains(&node) {
            self[context].postponed.push(node);
        }
    }

    pub(crate) fn wake_postponed(&mut self, agenda: &mut Agenda) {
        for id in std::mem::take(&mut self.postponing) {
            if let Some(context) = &mut self.contexts[id] {
                context.postponed.iter().for_each(|&node| context.worklist.insert(node));
                context.due.append(&mut context.postponed);
                agenda.enqueue(id);
            }
        }
    }

    /// The sites that enter a context.
    pub(crate) fn users(&mut self, id: ContextId) -> SmallVec<[Site; 2]> {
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
    ) -> Vec<(ContextId, Option<Site>)> {
        let mut order: Vec<_> = roots.into_iter().map(|root| (root, None)).collect();
        let mut seen: HashSet<_> = order.iter().map(|&(root, _)| root).collect();
        let mut visited = 0;
        while let Some(&(context, _)) = order.get(visited) {
            for &(node, _, callee) in &self[context].transitions {
                if seen.insert(callee) {
                    order.push((callee, Some(Site { context, node })));
                }
            }
            visited += 1;
        }
        order
    }
}

impl<Key, Data> std::ops::Index<ContextId> for Contexts<Key, Data> {
    type Output = Context<Key, Data>;

    #[inline]
    fn index(&self, id: ContextId) -> &Self::Output {
        self.contexts[id].as_ref().expect("a context in use is never dropped")
    }
}

impl<Key, Data> std::ops::IndexMut<ContextId> for Contexts<Key, Data> {
    #[inline]
    fn index_mut(&mut self, id: ContextId) -> &mut Self::Output {
        self.contexts[id].as_mut().expect("a context in use is never dropped")
    }
}
