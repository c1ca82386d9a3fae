//! Finds a chain of moves whose writes really reach its reads.
//!
//! Finding the writes that reach a read walks much of the program. So a search lets any write of a
//! cell reach a read; only the reads on the chain that it finds are checked, and if one fails the
//! search runs again with what was learnt.

use hashbrown::HashMap;

use super::accesses::{Accesses, CellKey};
use super::graph::{Graph, Site};
use super::reaching::{CellFlow, Writes};
use super::search::{Link, Rules, Start, search};
use crate::results::Analysis;

/// After this many chains with an overwritten write, the order of writes is ignored.
const ATTEMPTS: usize = 50;

/// What the searches for one question share.
pub(super) struct Tracer<'a> {
    pub graph: Graph<'a>,
    pub accesses: Accesses<'a>,
    /// For the reads that have been checked.
    pub reaching: HashMap<(Site, CellKey), Writes>,
    flows: HashMap<CellKey, CellFlow>,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(analysis: &'a Analysis) -> Self {
        let (graph, accesses) = (Graph::new(analysis), Accesses::new(analysis));
        Self { graph, accesses, reaching: HashMap::new(), flows: HashMap::new() }
    }

    /// The links from the question back to the pointee's origin; none if there is no chain.
    pub(super) fn trace(&mut self, start: Start) -> Vec<Link> {
        for _ in 0..ATTEMPTS {
            let Some(chain) = search(self, start, Rules::Strict) else { break };
            if chain.windows(2).all(|pair| self.reaches(pair[1], pair[0])) {
                return chain;
            }
        }
        search(self, start, Rules::Loose).unwrap_or_default()
    }

    fn reaches(&mut self, write: Link, read: Link) -> bool {
        let Link::Read(read, key) = read else { return true };
        let write = match write {
            Link::Operand(site, _) | Link::Read(site, _) | Link::Fresh(site) => Some(site),
            Link::Initial(_) => None,
            Link::Argument(..) | Link::Returned { .. } | Link::Unseen(_) => return true,
        };
        let Self { graph, accesses, flows, reaching } = self;
        let writes = reaching.entry((read, key)).or_insert_with(|| {
            let flow = flows.entry(key).or_insert_with(|| {
                let writers = accesses.writers(key);
                CellFlow::new(graph, &accesses.cells[key], &writers)
            });
            flow.reaching(graph, read)
        });
        writes.contains(&write)
    }
}
