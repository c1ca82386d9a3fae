//! Merges of sorted slices.

use std::hint::select_unpredictable;

use crate::{Element, Result, SetOp};

/// Searching the longer operand beats walking it from this ratio of lengths.
const SEARCH_RATIO: usize = 8;

/// What becomes of two elements that have the same key.
pub(crate) trait Overlap<E> {
    /// The element that the result has for their key, if any.
    fn combine(&mut self, op: SetOp, x: &E, y: &E) -> Result<Option<E>>;

    /// Whether `y` holds all that `x` does.
    fn is_within(&mut self, x: &E, y: &E) -> Result<bool>;
}

/// Elements with no children, which are equal when their keys are.
pub(crate) struct Flat;

impl<T: Clone> Overlap<T> for Flat {
    #[inline(always)]
    fn combine(&mut self, op: SetOp, x: &T, _: &T) -> Result<Option<T>> {
        Ok((op != SetOp::Difference).then(|| x.clone()))
    }

    #[inline(always)]
    fn is_within(&mut self, _: &T, _: &T) -> Result<bool> {
        Ok(true)
    }
}

/// Fills the empty `out` with `a op b`.
#[inline]
pub(crate) fn merge<E: Element>(
    op: SetOp,
    a: &[E],
    b: &[E],
    out: &mut Vec<E>,
    overlap: &mut impl Overlap<E>,
) -> Result<()> {
    match op {
        SetOp::Union => {
            merge_keeping::<E, true, true>(a, b, out, |x, y| overlap.combine(SetOp::Union, x, y))
        }
        SetOp::Intersection => merge_keeping::<E, false, false>(a, b, out, |x, y| {
            overlap.combine(SetOp::Intersection, x, y)
        }),
        SetOp::Difference => merge_keeping::<E, true, false>(a, b, out, |x, y| {
            overlap.combine(SetOp::Difference, x, y)
        }),
    }
}

/// `A` and `B` say whether to keep the keys that only `a` has, and those that only `b` has.
fn merge_keeping<E: Element, const A: bool, const B: bool>(
    a: &[E],
    b: &[E],
    out: &mut Vec<E>,
    mut both: impl FnMut(&E, &E) -> Result<Option<E>>,
) -> Result<()> {
    if b.len() / SEARCH_RATIO >= a.len() {
        search::<E, A, B>(a, b, out, both)
    } else if a.len() / SEARCH_RATIO >= b.len() {
        search::<E, B, A>(b, a, out, |y, x| both(x, y))
    } else {
        walk::<E, A, B>(a, b, out, both)
    }
}

/// Steps through both operands.
///
/// Related sets share long runs of keys and unrelated ones share few, so a branch on equality is
/// predicted well. Which key is less is a toss-up, so nothing branches on that.
#[inline]
fn walk<E: Element, const A: bool, const B: bool>(
    a: &[E],
    b: &[E],
    out: &mut Vec<E>,
    mut both: impl FnMut(&E, &E) -> Result<Option<E>>,
) -> Result<()> {
    let (mut i, mut j) = (0, 0);
    while let (Some(x), Some(y)) = (a.get(i), b.get(j)) {
        if x.key() == y.key() {
            if let Some(element) = both(x, y)? {
                out.push(element);
            }
            (i, j) = (i + 1, j + 1);
            continue;
        }
        let from_a = x.key() < y.key();
        if A || B {
            out.push(select_unpredictable(from_a, x, y).clone());
            let kept = if from_a { A } else { B };
            out.truncate(out.len() - usize::from(!kept));
        }
        i += usize::from(from_a);
        j += usize::from(!from_a);
    }
    keep::<E, A>(&a[i..], out);
    keep::<E, B>(&b[j..], out);
    Ok(())
}

/// Looks each element of `short` up in `long`, and copies the runs between them whole.
#[inline]
fn search<E: Element, const SHORT: bool, const LONG: bool>(
    short: &[E],
    mut long: &[E],
    out: &mut Vec<E>,
    mut both: impl FnMut(&E, &E) -> Result<Option<E>>,
) -> Result<()> {
    for x in short {
        let (run, found, rest) = split_at_key(long, x.key());
        keep::<E, LONG>(run, out);
        match found {
            Some(y) => out.extend(both(x, y)?),
            None if SHORT => out.push(x.clone()),
            None => {}
        }
        long = rest;
    }
    keep::<E, LONG>(long, out);
    Ok(())
}

#[inline(always)]
fn keep<E: Clone, const KEEP: bool>(run: &[E], out: &mut Vec<E>) {
    if KEEP {
        out.extend_from_slice(run);
    }
}

/// The elements below `key`, the one that has it, and those above it.
#[inline]
pub(crate) fn split_at_key<'a, E: Element>(
    set: &'a [E],
    key: &E::Key,
) -> (&'a [E], Option<&'a E>, &'a [E]) {
    let (below, rest) = set.split_at(set.partition_point(|element| element.key() < key));
    match rest {
        [found, above @ ..] if found.key() == key => (below, Some(found), above),
        above => (below, None, above),
    }
}

pub(crate) fn is_subset<E: Element>(
    a: &[E],
    mut b: &[E],
    overlap: &mut impl Overlap<E>,
) -> Result<bool> {
    if a.len() > b.len() {
        return Ok(false);
    }
    let sparse = b.len() / SEARCH_RATIO >= a.len();
    for x in a {
        let is_below = |y: &E| y.key() < x.key();
        let below = if sparse {
            b.partition_point(is_below)
        } else {
            b.iter().take_while(|y| is_below(y)).count()
        };
        match &b[below..] {
            [y, rest @ ..] if x.key() == y.key() && overlap.is_within(x, y)? => b = rest,
            _ => return Ok(false),
        }
    }
    Ok(true)
}
