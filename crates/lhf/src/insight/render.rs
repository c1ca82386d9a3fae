//! A forest as text and as a Graphviz picture.

use std::collections::BTreeSet;
use std::fmt::{self, Debug, Display, Formatter};

use crate::index::Pair;
use crate::{Element, Forest, Index, SetOp, Store};

/// A node's label shows no more elements than this.
const LABEL_ELEMENTS: usize = 12;

/// Displays what a closure writes.
struct Show<F>(F);

impl<F: Fn(&mut Formatter<'_>) -> fmt::Result> Display for Show<F> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

impl<E: Element + Debug, S: Store<E>> Forest<E, S> {
    /// Every set, cached result and known subset relation, and the counters, as text.
    pub fn dump(&self) -> impl Display {
        Show(|f: &mut Formatter<'_>| {
            writeln!(f, "sets:")?;
            for set in self.indices() {
                writeln!(f, "  {}", self.describe(set, usize::MAX))?;
            }
            for (op, counters) in SetOp::ALL.into_iter().zip(self.counters) {
                let calls = self.caches.memos[op as usize].sorted();
                if counters.calls() > 0 || !calls.is_empty() {
                    writeln!(f, "{op} ({counters}):")?;
                }
                for ((a, b), result) in calls {
                    writeln!(f, "  {a:?}, {b:?} -> {result:?}")?;
                }
            }
            writeln!(f, "subsets:")?;
            let subsets = BTreeSet::from_iter(self.caches.subsets.pairs());
            subsets.iter().try_for_each(|(small, large)| writeln!(f, "  {small:?} < {large:?}"))
        })
    }

    /// The lattice built so far, in Graphviz's DOT language.
    ///
    /// An edge leads from a set up to a superset, as far as the cached operations have shown it.
    pub fn graphviz(&self) -> impl Display {
        Show(|f: &mut Formatter<'_>| {
            writeln!(f, "digraph lattice {{\n  rankdir=BT;\n  node [shape=box];")?;
            for set in self.indices() {
                let label = self.describe(set, LABEL_ELEMENTS).to_string();
                let label = label.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
                writeln!(f, "  {} [label=\"{label}\"];", set.number())?;
            }
            for (small, large) in self.lattice_edges() {
                writeln!(f, "  {} -> {};", small.number(), large.number())?;
            }
            writeln!(f, "}}")
        })
    }

    fn lattice_edges(&self) -> BTreeSet<Pair<E>> {
        let mut edges = BTreeSet::from_iter(self.caches.subsets.pairs());
        for op in SetOp::ALL {
            for (operands, result) in self.caches.memos[op as usize].sorted() {
                edges.extend(op.proper_subsets(operands, result));
            }
        }
        let above_another: BTreeSet<_> = edges.iter().map(|&(_, large)| large).collect();
        let lowest = self.indices().skip(1).filter(|set| !above_another.contains(set));
        edges.extend(lowest.map(|set| (Index::EMPTY, set)));
        edges
    }

    fn describe(&self, set: Index<E>, most_elements: usize) -> impl Display {
        Show(move |f: &mut Formatter<'_>| {
            write!(f, "{set:?} = ")?;
            let Ok(elements) = self.get(set) else { return f.write_str("evicted") };
            let mut list = f.debug_set();
            list.entries(elements.iter().take(most_elements));
            if elements.len() > most_elements {
                list.finish_non_exhaustive()
            } else {
                list.finish()
            }
        })
    }
}
