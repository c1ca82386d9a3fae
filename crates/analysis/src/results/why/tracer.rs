//! Finds a chain of moves whose writes really reach its reads.
//!
//! Finding the writes that reach a read walks much of the program. So a search lets any write of a
//! cell reach a read; the walk is made only for the reads on the chain that it finds, and the
//! search runs again until it finds a chain whose reads are all known.

use hashbrown::HashMap;

use super::accesses::{Accesses, CellKey};
use super::graph::{Graph, Occurrence};
use super::reaching::{CellFlow, Writes};
use super::search::{Link, Rules, Start, search, survey};
use crate::results::Analysis;
use crate::slim::{ObjectId, RegisterId};
use crate::solution::{ContextId, Pointee};
use crate::tuning::{LOOSE_WORK, SHARES, STRICT_WORK};

/// What the searches for one question share.
pub(super) struct Tracer<'a> {
    pub graph: Graph<'a>,
    pub accesses: Accesses<'a>,
    /// For the reads that are known.
    pub reaching: HashMap<(Occurrence, CellKey), Writes>,
    flows: HashMap<CellKey, CellFlow>,
    surveys: HashMap<(ContextId, RegisterId), HashMap<ObjectId, Vec<Link>>>,
    strict_work: u64,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(analysis: &'a Analysis) -> Self {
        let (graph, accesses) = (Graph::new(analysis), Accesses::new(analysis));
        Self {
            graph,
            accesses,
            reaching: HashMap::new(),
            flows: HashMap::new(),
            surveys: HashMap::new(),
            strict_work: 0,
        }
    }

    /// The links from the question back to the pointee's origin; none if no chain was found.
    /// `pointees` are still to be traced, with this one, and share the work that is left.
    pub(super) fn trace(&mut self, start: Start, pointees: usize) -> Vec<Link> {
        let before = self.graph.work();
        let chain =
            self.trace_strictly(start, before + share(STRICT_WORK, self.strict_work, pointees));
        self.strict_work += self.graph.work() - before;
        chain.unwrap_or_else(|| self.trace_loosely(start, pointees))
    }

    /// As `trace`, but any write of a cell may reach a read.
    pub(super) fn trace_loosely(&mut self, start: Start, pointees: usize) -> Vec<Link> {
        let used = self.graph.work() - self.strict_work;
        let limit = self.graph.work() + share(LOOSE_WORK, used, pointees);
        let surveyed = if pointees > SHARES { self.surveyed(start, limit) } else { None };
        surveyed.or_else(|| search(self, start, Rules::Loose, limit)).unwrap_or_default()
    }

    /// A chain from the search that all pointees of this register share, if it holds for this one.
    fn surveyed(&mut self, start: Start, limit: u64) -> Option<Vec<Link>> {
        let solution = &self.graph.analysis.solution;
        let Pointee::Memory(object, _) = solution.pointees[start.pointee] else { return None };
        let key = (start.context, start.register);
        if !self.surveys.contains_key(&key) {
            let chains = survey(self, start, limit);
            self.surveys.insert(key, chains);
        }
        let holds = |(Occurrence { context, point }, operand)| {
            let set = &solution.sets[solution.value_at(context, point, operand)];
            let is_in_object =
                |&id| matches!(solution.pointees[id], Pointee::Memory(it, _) if it == object);
            set.is_empty() || set.iter().any(is_in_object)
        };
        let chain = self.surveys[&key].get(&object)?;
        chain.iter().filter_map(|link| link.source()).all(holds).then(|| chain.clone())
    }

    fn trace_strictly(&mut self, start: Start, limit: u64) -> Option<Vec<Link>> {
        // Learning about one read may overrun a small share many times over.
        while self.strict_work < STRICT_WORK {
            let chain = search(self, start, Rules::Strict, limit)?;
            let known = self.reaching.len();
            for &link in &chain {
                if let Link::Read(read, key) = link {
                    self.learn(read, key);
                }
            }
            if self.reaching.len() == known {
                return Some(chain);
            }
        }
        None
    }

    fn learn(&mut self, read: Occurrence, key: CellKey) {
        let Self { graph, accesses, flows, reaching, .. } = self;
        reaching.entry((read, key)).or_insert_with(|| {
            let flow = flows.entry(key).or_insert_with(|| {
                let groups = accesses.writing_groups(key);
                let writers: Vec<_> =
                    groups.iter().flat_map(|&group| &accesses.groups[group]).copied().collect();
                CellFlow::new(graph, &accesses.cells[key], &writers)
            });
            flow.reaching(graph, read)
        });
    }
}

/// The part of the work that is left which goes to the first of so many pointees.
fn share(work: u64, used: u64, pointees: usize) -> u64 {
    work.saturating_sub(used) / pointees.min(SHARES) as u64
}
