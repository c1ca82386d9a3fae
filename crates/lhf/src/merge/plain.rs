//! Merges of small plain elements, with no branch on how two of them compare.
//!
//! Each step writes an element to the next slot, and keeps that slot only if the element belongs
//! in the result.

use std::hint::select_unpredictable;

use super::{keep, operation};
use crate::{Element, SetOp};

/// This many elements are compared with as many at once, in a loop that the compiler vectorises.
const BLOCK: usize = 8;

#[inline]
pub(super) fn merge<'a, E: Element, const A: bool, const B: bool>(
    mut a: &'a [E],
    mut b: &'a [E],
    out: &mut Vec<E>,
) {
    // This only makes room.
    out.extend_from_slice(a);
    keep::<E, B>(b, out);
    let mut output = Output { slots: out, kept: 0 };
    if !B && size_of::<E>() <= size_of::<u32>() {
        (a, b) = filter_blocks::<E, A>(a, b, &mut output);
    }
    (a, b) = walk::<E, A, B>(a, b, &mut output);
    let kept = output.kept;
    out.truncate(kept);
    keep::<E, A>(a, out);
    keep::<E, B>(b, out);
}

struct Output<'a, E> {
    slots: &'a mut [E],
    kept: usize,
}

impl<E: Clone> Output<'_, E> {
    #[inline(always)]
    fn push_if(&mut self, belongs: bool, element: E) {
        self.slots[self.kept] = element;
        self.kept += usize::from(belongs);
    }
}

/// What is left of both operands.
type Rest<'a, E> = (&'a [E], &'a [E]);

/// Keeps the elements of `a` that `b` has, or with `ABSENT` those that it lacks, as long as both
/// have whole blocks.
#[inline(always)]
fn filter_blocks<'a, E: Element, const ABSENT: bool>(
    mut a: &'a [E],
    mut b: &'a [E],
    output: &mut Output<E>,
) -> Rest<'a, E> {
    while let Some((xs, rest_of_a)) = a.split_first_chunk::<BLOCK>() {
        let (mut found, mut rest_of_b) = ([0_u32; BLOCK], b);
        loop {
            let Some((ys, after)) = rest_of_b.split_first_chunk::<BLOCK>() else { return (a, b) };
            for y in ys {
                found.iter_mut().zip(xs).for_each(|(found, x)| *found |= u32::from(x == y));
            }
            if ys[BLOCK - 1].key() >= xs[BLOCK - 1].key() {
                break;
            }
            rest_of_b = after;
        }
        for (x, found) in xs.iter().zip(found) {
            output.push_if((found == 0) == ABSENT, x.clone());
        }
        (a, b) = (rest_of_a, rest_of_b);
    }
    (a, b)
}

/// Steps through both operands until one ends.
#[inline(always)]
fn walk<'a, E: Element, const A: bool, const B: bool>(
    a: &'a [E],
    b: &'a [E],
    output: &mut Output<E>,
) -> Rest<'a, E> {
    let keeps_common = operation(A, B) != SetOp::Difference;
    let (Some(mut x), Some(mut y)) = (a.first().cloned(), b.first().cloned()) else {
        return (a, b);
    };
    let (mut i, mut j) = (0, 0);
    while i < a.len() && j < b.len() {
        // Reading one ahead keeps the loads out of the chain from one comparison to the next.
        let next_x = a.get(i + 1).map_or_else(|| x.clone(), E::clone);
        let next_y = b.get(j + 1).map_or_else(|| y.clone(), E::clone);
        let (in_a, in_b) = (x.key() <= y.key(), y.key() <= x.key());
        let belongs = (A & !in_b) | (B & !in_a) | (keeps_common & in_a & in_b);
        output.push_if(belongs, select_unpredictable(in_a | !B, x.clone(), y.clone()));
        (x, i) = (select_unpredictable(in_a, next_x, x), i + usize::from(in_a));
        (y, j) = (select_unpredictable(in_b, next_y, y), j + usize::from(in_b));
    }
    (&a[i..], &b[j..])
}
