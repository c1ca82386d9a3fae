//! Results as text, JSON, DOT and HTML.

pub mod dot;
pub mod html;
pub mod json;
mod names;
pub mod notes;
pub mod query;
mod source;
pub mod text;
pub mod verify;

use std::fmt::{Display, Write};

use lfcpa_analysis::{Analysis, Explanation, Function, Pointer};

use self::names::Name;

/// What `analyze` is to show.
pub struct Report<'a> {
    pub analysis: &'a Analysis,
    pub functions: Vec<Function<'a>>,
    pub contexts: bool,
    pub liveness: bool,
}

/// What `query` is to show.
pub struct Answer<'a> {
    pub pointer: Pointer<'a>,
    /// The expression of `--alias`.
    pub other: Option<Pointer<'a>>,
    pub why: Option<Vec<Explanation<'a>>>,
    pub contexts: bool,
}

/// `a, b, c`, or `a, b, ... and 7 more` past `limit` items.
fn list(items: impl ExactSizeIterator<Item: Display>, limit: usize) -> String {
    let left_out = items.len().saturating_sub(limit);
    let mut text = String::new();
    for item in items.take(limit) {
        let separator = if text.is_empty() { "" } else { ", " };
        let _ = write!(text, "{separator}{}", Name(item));
    }
    if left_out > 0 {
        let _ = write!(text, ", ... and {left_out} more");
    }
    text
}

/// `1 context`, `2 contexts`.
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
