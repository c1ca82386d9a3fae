//! Merges of sorted slices.

use std::cmp::Ordering;

use crate::algebra::Op;
use crate::{Element, Result};

pub(crate) fn merge<E: Element>(
    op: Op,
    mut a: &[E],
    mut b: &[E],
    out: &mut Vec<E>,
    mut both: impl FnMut(&E, &E) -> Result<Option<E>>,
) -> Result<()> {
    while let ([x, rest_a @ ..], [y, rest_b @ ..]) = (a, b) {
        match x.key().cmp(y.key()) {
            Ordering::Less => {
                out.extend((op != Op::Intersection).then(|| x.clone()));
                a = rest_a;
            }
            Ordering::Greater => {
                out.extend((op == Op::Union).then(|| y.clone()));
                b = rest_b;
            }
            Ordering::Equal => {
                out.extend(both(x, y)?);
                (a, b) = (rest_a, rest_b);
            }
        }
    }
    if op != Op::Intersection {
        out.extend_from_slice(a);
    }
    if op == Op::Union {
        out.extend_from_slice(b);
    }
    Ok(())
}

pub(crate) fn is_subset<E: Element>(
    a: &[E],
    b: &[E],
    mut both: impl FnMut(&E, &E) -> Result<bool>,
) -> Result<bool> {
    for x in a {
        match b.binary_search_by(|y| y.key().cmp(x.key())) {
            Ok(at) if both(x, &b[at])? => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}
