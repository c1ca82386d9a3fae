//! Graph algorithms on dense ids. None recurses, since inputs can be very deep.

use crate::ids::{Id, IdVec};

/// The nodes that `roots` reach, each after those that it reaches, back edges aside.
pub(crate) fn postorder<'a, I: Id + 'a>(
    count: usize,
    roots: impl IntoIterator<Item = I>,
    successors: impl Fn(I) -> &'a [I],
) -> Vec<I> {
    let mut seen = IdVec::filled(false, count);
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

/// Numbers each node's strongly connected component. Edges never lead to a higher number.
pub(crate) fn components<'a, I: Id + 'a>(
    count: usize,
    successors: impl Fn(I) -> &'a [I],
) -> IdVec<I, u32> {
    const NONE: u32 = u32::MAX;
    let mut component = IdVec::filled(NONE, count);
    // Tarjan's low links, as positions on `open`.
    let mut low = IdVec::filled(NONE, count);
    let (mut open, mut path, mut found) = (Vec::new(), Vec::new(), 0);
    for root in (0..count).map(I::from_index) {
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
