//! Propagates sets along subset edges, and wakes the rules that watch them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::take;

use smallvec::SmallVec;

use super::sets::{Set, Sets};
use crate::graphs::components;
use crate::ids::{IdVec, ids};
use crate::tuning::EFFORT_BETWEEN_MERGES;

ids! {
    NodeId;
    WatcherId;
}

pub(super) struct Graph<Rule> {
    pub sets: Sets,
    nodes: IdVec<NodeId, Node>,
    /// The node that stands for each node's cycle.
    leaders: IdVec<NodeId, NodeId>,
    watchers: IdVec<WatcherId, Watcher<Rule>>,
    awake: Vec<WatcherId>,
    /// Waves sweep the graph in topological order: `(wave, rank, node)`.
    queue: BinaryHeap<Reverse<(u32, u32, NodeId)>>,
    position: (u32, u32),
    /// Nodes take their new values only through `settle`.
    asks: bool,
    size: usize,
    /// Since cycles were last merged.
    effort: usize,
    earlier_effort: u64,
}

struct Node {
    value: Set,
    /// Not empty exactly while the node is queued.
    offers: SmallVec<[Set; 4]>,
    successors: SmallVec<[NodeId; 4]>,
    watchers: SmallVec<[WatcherId; 4]>,
    rank: u32,
}

struct Watcher<Rule> {
    rule: Rule,
    node: NodeId,
    seen: Set,
}

pub(super) enum Event<Rule> {
    Change(Change<Rule>),
    /// A node is about to take this value, and may settle for another that stands for as much.
    Growth(NodeId, Set),
}

/// A watched set has grown.
pub(super) struct Change<Rule> {
    pub watcher: WatcherId,
    pub rule: Rule,
    pub old: Set,
    pub new: Set,
}

impl<Rule: Copy> Graph<Rule> {
    pub(super) fn new(asks: bool) -> Self {
        Self {
            sets: Sets::default(),
            nodes: IdVec::default(),
            leaders: IdVec::default(),
            watchers: IdVec::default(),
            awake: Vec::new(),
            queue: BinaryHeap::new(),
            position: (0, 0),
            asks,
            size: 0,
            effort: 0,
            earlier_effort: 0,
        }
    }

    pub(super) fn add_node(&mut self, value: Set) -> NodeId {
        let id = self.nodes.next_key();
        self.size += 1;
        self.leaders.push(id);
        let (offers, successors, watchers) = Default::default();
        self.nodes.push(Node { value, offers, successors, watchers, rank: id.0 })
    }

    /// The first of `count` consecutive empty nodes.
    pub(super) fn add_nodes(&mut self, count: usize) -> NodeId {
        let first = self.nodes.next_key();
        for _ in 0..count {
            self.add_node(Set::EMPTY);
        }
        first
    }

    /// A deterministic measure of the time spent.
    pub(super) fn work(&self) -> u64 {
        self.earlier_effort + self.effort as u64
    }

    pub(super) fn charge(&mut self, work: usize) {
        self.earlier_effort += work as u64;
    }

    pub(super) fn value(&self, node: NodeId) -> Set {
        self.nodes[self.leaders[node]].value
    }

    pub(super) fn add_edge(&mut self, from: NodeId, to: NodeId) {
        let (from, to) = (self.leaders[from], self.leaders[to]);
        if from != to && self.nodes[from].successors.last() != Some(&to) {
            self.size += 1;
            self.nodes[from].successors.push(to);
            self.offer(to, self.nodes[from].value);
        }
    }

    pub(super) fn watch(&mut self, node: NodeId, rule: Rule) {
        let watcher = self.watchers.push(Watcher { rule, node, seen: Set::EMPTY });
        let node = &mut self.nodes[self.leaders[node]];
        node.watchers.push(watcher);
        if !node.value.is_empty() {
            self.awake.push(watcher);
        }
    }

    /// Adds `set` to a node's value, when its turn comes.
    pub(super) fn offer(&mut self, to: NodeId, set: Set) {
        let to = self.leaders[to];
        let node = &mut self.nodes[to];
        self.effort += 1;
        if set.is_empty() || set == node.value || node.offers.last() == Some(&set) {
            return;
        }
        if node.offers.is_empty() {
            let (wave, rank) = self.position;
            self.queue.push(Reverse((wave + u32::from(node.rank <= rank), node.rank, to)));
        }
        node.offers.push(set);
    }

    /// Propagates until some rule has news, or to the fixpoint.
    pub(super) fn next_event(&mut self) -> Option<Event<Rule>> {
        loop {
            while let Some(watcher) = self.awake.pop() {
                let Watcher { rule, node, seen: old } = self.watchers[watcher];
                let new = self.value(node);
                // A merged cycle is empty until its turn, when it wakes its watchers again.
                if new != old && !new.is_empty() {
                    self.watchers[watcher].seen = new;
                    return Some(Event::Change(Change { watcher, rule, old, new }));
                }
            }
            if self.effort > EFFORT_BETWEEN_MERGES * self.size {
                self.merge_cycles();
            }
            let Reverse((wave, rank, node)) = self.queue.pop()?;
            self.position = (wave, rank);
            let Node { value, offers, .. } = &mut self.nodes[node];
            let new = self.sets.union(*value, &mut take(offers));
            if self.asks && new != *value {
                return Some(Event::Growth(node, new));
            }
            self.settle(node, new);
        }
    }

    pub(super) fn settle(&mut self, id: NodeId, value: Set) {
        let node = &mut self.nodes[id];
        if value == node.value {
            return;
        }
        node.value = value;
        self.effort += self.sets[value].len() / 128;
        self.awake.extend(node.watchers.iter().rev());
        let successors = take(&mut node.successors);
        successors.iter().for_each(|&successor| self.offer(successor, value));
        self.nodes[id].successors = successors;
    }

    /// Makes each cycle one node, and ranks the nodes in topological order.
    fn merge_cycles(&mut self) {
        let component = components(self.nodes.len(), |node| &self.nodes[node].successors);
        let mut leader_of = vec![None; self.nodes.len()];
        for id in self.nodes.keys() {
            let number = component[id] as usize;
            let leader = *leader_of[number].get_or_insert(id);
            self.nodes[id].rank = (self.nodes.len() - 1 - number) as u32;
            if leader != id {
                self.absorb(leader, id);
            }
        }
        for id in self.nodes.keys() {
            // A leader has the lowest id in its cycle, so it is up to date by now.
            self.leaders[id] = self.leaders[self.leaders[id]];
        }
        self.queue.clear();
        self.earlier_effort += self.effort as u64;
        (self.position, self.size, self.effort) = ((0, 0), 0, 0);
        for id in self.nodes.keys() {
            let node = &mut self.nodes[id];
            node.successors.iter_mut().for_each(|successor| *successor = self.leaders[*successor]);
            node.successors.retain(|successor| *successor != id);
            node.successors.sort_unstable();
            node.successors.dedup();
            self.size += 1 + node.successors.len();
            if !node.offers.is_empty() {
                self.queue.push(Reverse((0, node.rank, id)));
            }
        }
    }

    fn absorb(&mut self, leader: NodeId, member: NodeId) {
        self.leaders[member] = leader;
        let member = &mut self.nodes[member];
        let (value, offers) = (member.value, take(&mut member.offers));
        let (successors, watchers) = (take(&mut member.successors), take(&mut member.watchers));
        let leader = &mut self.nodes[leader];
        leader.successors.extend(successors);
        leader.watchers.extend(watchers);
        leader.offers.extend(offers);
        // Starting over from nothing makes sure that every successor and watcher hears the union.
        let own = std::mem::replace(&mut leader.value, Set::EMPTY);
        leader.offers.extend([value, own]);
    }
}
