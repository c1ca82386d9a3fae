//! Graph algorithms on dense ids. None recurses, since inputs can be very deep.

use std::ops::Range;

use crate::ids::{Id, IdVec, filled};

/// The nodes that `roots` reach, each after those that it reaches, back edges aside.
pub(crate) fn postorder<'a, I: Id + 'a>(
    count: usize,
    roots: impl IntoIterator<Item = I>,
    successors: impl Fn(I) -> &'a [I],
) -> Vec<I> {
    let mut seen = filled(false, count);
    let (mut order, mut path) = (Vec::new(), Vec::new());
    for root in roots {
        if !std::mem::replace(&mut seen[root], true) {
            path.push((root, successors(root).iter()));
        }
        while let Some((node, unvisited)) = path.last_mut() {
            match unvisited.next_back() {
                Some(&next) if !seen[next] => {
                    seen[next] = true;
                    path.push((next, successors(next).iter()));
                }
                Some(_) => {}
                None => {
                    order.push(*node);
                    path.pop();
                }
            }
        }
    }
    order
}

/// Which nodes lie on every path from the entry to which.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Dominance<I: Id> {
    parents: IdVec<I, Option<I>>,
    /// The reached nodes, each followed by those that it dominates.
    preorder: Vec<I>,
    /// Where those lie in `preorder`, with the node itself.
    spans: IdVec<I, Range<u32>>,
}

impl<I: Id + PartialEq> Dominance<I> {
    pub(crate) fn new<'a>(count: usize, entry: I, successors: impl Fn(I) -> &'a [I]) -> Self
    where
        I: 'a,
    {
        let parents = dominators(count, entry, successors);
        let mut children = filled(Vec::new(), count);
        for (node, parent) in parents.iter().filter(|it| it.0 != entry) {
            parent.inspect(|&parent| children[parent].push(node));
        }
        let mut preorder = postorder(count, [entry], |node| &children[node]);
        preorder.reverse();
        let mut spans = filled(0..0, count);
        for (position, &node) in preorder.iter().enumerate().rev() {
            let end = children[node].iter().map(|&child| spans[child].end).max();
            spans[node] = position as u32..end.unwrap_or(position as u32 + 1);
        }
        Self { parents, preorder, spans }
    }

    pub(crate) fn preorder(&self) -> &[I] {
        &self.preorder
    }

    /// A reached node dominates itself, and no node dominates one that is not reached.
    pub(crate) fn dominates(&self, other: I, node: I) -> bool {
        !self.spans[node].is_empty() && self.spans[other].contains(&self.spans[node].start)
    }

    /// The nearest node that dominates two reached ones.
    pub(crate) fn common(&self, mut left: I, right: I) -> I {
        while !self.dominates(left, right) {
            left = self.parents[left].expect("the entry dominates both");
        }
        left
    }
}

impl<I: Id> Default for Dominance<I> {
    fn default() -> Self {
        Self { parents: IdVec::default(), preorder: Vec::new(), spans: IdVec::default() }
    }
}

/// Each node's immediate dominator, after Cooper, Harvey and Kennedy. The entry is its own, and a
/// node that it does not reach has none.
fn dominators<'a, I: Id + PartialEq + 'a>(
    count: usize,
    entry: I,
    successors: impl Fn(I) -> &'a [I],
) -> IdVec<I, Option<I>> {
    let order = postorder(count, [entry], &successors);
    let mut rank = filled(0, count);
    order.iter().enumerate().for_each(|(position, &node)| rank[node] = position);
    let mut parents: IdVec<I, Option<I>> = filled(None, count);
    parents[entry] = Some(entry);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &node in order.iter().rev() {
            for &next in successors(node) {
                let (mut ours, mut theirs) = (node, parents[next].unwrap_or(node));
                while ours != theirs {
                    let lower = if rank[ours] < rank[theirs] { &mut ours } else { &mut theirs };
                    *lower = parents[*lower].unwrap_or(entry);
                }
                changed |= parents[next].replace(ours) != Some(ours);
            }
        }
    }
    parents
}

/// Numbers each node's strongly connected component. Edges never lead to a higher number.
pub(crate) fn components<'a, I: Id + 'a>(
    count: usize,
    successors: impl Fn(I) -> &'a [I],
) -> IdVec<I, u32> {
    const NONE: u32 = u32::MAX;
    let mut component = filled(NONE, count);
    // Tarjan's low links, as positions on `open`.
    let mut low = filled(NONE, count);
    let (mut open, mut path, mut found) = (Vec::new(), Vec::new(), 0);
    for root in (0..count).map(I::new) {
        let mut entering = (low[root] == NONE).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                low[node] = open.len() as u32;
                path.push((node, low[node], successors(node)));
                open.push(node);
            }
            let Some((node, position, unvisited)) = path.last_mut() else { break };
            match unvisited.split_first() {
                Some((&next, _)) if low[next] == NONE => entering = Some(next),
                Some((&next, rest)) => {
                    if component[next] == NONE {
                        low[*node] = low[*node].min(low[next]);
                    }
                    *unvisited = rest;
                }
                None => {
                    if low[*node] == *position {
                        open.drain(*position as usize..)
                            .for_each(|member| component[member] = found);
                        found += 1;
                    }
                    path.pop();
                }
            }
        }
    }
    component
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::slim::BlockId;

    #[test]
    fn cycles_share_a_component_below_what_reaches_them() {
        let edges = [vec![1], vec![2, 3], vec![1], vec![4], vec![3, 5], vec![]]
            .map(|targets| targets.into_iter().map(BlockId).collect::<Vec<_>>());
        let successors = |node: BlockId| &edges[node.index()][..];
        assert_eq!(components(6, successors), vec![3, 2, 2, 1, 1, 0].into());
        assert_eq!(postorder(6, [BlockId(3)], successors), [5, 4, 3].map(BlockId));
    }
}
