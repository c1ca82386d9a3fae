//! Merges of sorted slices.

mod plain;

use std::hint::select_unpredictable;

use crate::{Element, Result, SetOp};

/// Searching the longer operand beats walking it from this ratio of lengths.
const SEARCH_RATIO: usize = 8;

/// What becomes of two elements that have the same key.
pub(crate) trait Overlap<E> {
    /// Whether they are then equal, and cost next to nothing to clone.
    const IS_PLAIN: bool = false;

    /// The element that the result has for their key, if any.
    fn combine(&mut self, op: SetOp, x: &E, y: &E) -> Result<Option<E>>;

    /// Whether `y` holds all that `x` does.
    fn is_within(&mut self, x: &E, y: &E) -> Result<bool>;
}

/// Elements with no children, which are equal when their keys are.
pub(crate) struct Flat;

impl<T: Clone> Overlap<T> for Flat {
    const IS_PLAIN: bool = size_of::<T>() <= 16 && !std::mem::needs_drop::<T>();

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
pub(crate) fn merge<E: Element, O: Overlap<E>>(
    op: SetOp,
    a: &[E],
    b: &[E],
    out: &mut Vec<E>,
    overlap: &mut O,
) -> Result<()> {
    match op {
        SetOp::Union => merge_keeping::<E, O, true, true>(a, b, out, overlap),
        SetOp::Intersection => merge_keeping::<E, O, false, false>(a, b, out, overlap),
        SetOp::Difference => merge_keeping::<E, O, true, false>(a, b, out, overlap),
    }
}

/// Here and below, `A` and `B` say whether to keep the keys that only `a` has, and those that only
/// `b` has. As constants they give each operation a loop of its own.
fn merge_keeping<E: Element, O: Overlap<E>, const A: bool, const B: bool>(
    a: &[E],
    b: &[E],
    out: &mut Vec<E>,
    overlap: &mut O,
) -> Result<()> {
    let mut both = |x: &E, y: &E| overlap.combine(const { operation(A, B) }, x, y);
    if b.len() / SEARCH_RATIO >= a.len() {
        search::<E, A, B>(a, b, out, both)
    } else if a.len() / SEARCH_RATIO >= b.len() {
        search::<E, B, A>(b, a, out, |y, x| both(x, y))
    } else if O::IS_PLAIN {
        plain::merge::<E, A, B>(a, b, out);
        Ok(())
    } else {
        walk::<E, A, B>(a, b, out, both)
    }
}

const fn operation(keeps_a: bool, keeps_b: bool) -> SetOp {
    match (keeps_a, keeps_b) {
        (true, true) => SetOp::Union,
        (true, false) => SetOp::Difference,
        (false, _) => SetOp::Intersection,
    }
}

/// Steps through both operands, and branches only on whether their keys are equal.
///
/// That is predicted well, since related sets share most keys and unrelated ones few.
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
        let (run, found, rest) = split_at_key_near_start(long, x.key());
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

/// The elements below a key, the one that has it, and those above it.
type Split<'a, E> = (&'a [E], Option<&'a E>, &'a [E]);

#[inline]
pub(crate) fn split_at_key<'a, E: Element>(set: &'a [E], key: &E::Key) -> Split<'a, E> {
    split_within(set, set.len(), key)
}

/// Gallops to a bound first, so that the cost follows the distance and not the set's length.
#[inline]
fn split_at_key_near_start<'a, E: Element>(set: &'a [E], key: &E::Key) -> Split<'a, E> {
    let mut bound = SEARCH_RATIO;
    while set.get(bound).is_some_and(|element| element.key() < key) {
        bound *= 4;
    }
    split_within(set, bound.min(set.len()), key)
}

/// At most `bound` elements are below `key`.
#[inline]
fn split_within<'a, E: Element>(set: &'a [E], bound: usize, key: &E::Key) -> Split<'a, E> {
    let (below, rest) = set.split_at(set[..bound].partition_point(|element| element.key() < key));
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
    for x in a {
        let (found, rest) = match b {
            [y, rest @ ..] if y.key() == x.key() => (Some(y), rest),
            _ => {
                let (_, found, rest) = split_at_key_near_start(b, x.key());
                (found, rest)
            }
        };
        match found {
            Some(y) if overlap.is_within(x, y)? => b = rest,
            _ => return Ok(false),
        }
    }
    Ok(true)
}
