//! Finds a chain of moves whose writes really reach its reads.
//!
//! Finding the writes that reach a read walks much of the program. So a search lets any write of a
//! cell reach a read; the walk is made only for the reads on the chain that it finds, and the
//! search runs again until it finds a chain whose reads are all known.

use hashbrown::HashMap;

use super::accesses::{Accesses, CellKey};
use super::graph::{Graph, Site};
use super::reaching::{CellFlow, Writes};
use super::search::{Link, Rules, Start, search};
use crate::results::Analysis;

/// After this many searches, the order of writes is ignored.
const ATTEMPTS: usize = 50;

/// What the searches for one question share.
pub(super) struct Tracer<'a> {
    pub graph: Graph<'a>,
    pub accesses: Accesses<'a>,
    /// For the reads that are known.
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
            let known = self.reaching.len();
            for &link in &chain {
                if let Link::Read(read, key) = link {
                    self.learn(read, key);
                }
            }
            if self.reaching.len() == known {
                return chain;
            }
        }
        search(self, start, Rules::Loose).unwrap_or_default()
    }

    fn learn(&mut self, read: Site, key: CellKey) {
        let Self { graph, accesses, flows, reaching } = self;
        reaching.entry((read, key)).or_insert_with(|| {
            let flow = flows.entry(key).or_insert_with(|| {
                let writers = accesses.writers(key);
                CellFlow::new(graph, &accesses.cells[key], &writers)
            });
            flow.reaching(graph, read)
        });
    }
}
