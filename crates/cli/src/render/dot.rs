//! The call graph for Graphviz.

use std::collections::BTreeSet;
use std::io::{self, Write};

use lfcpa_analysis::{Analysis, CallSite};

use super::names::Distinct;
use crate::escape::Dot;

const UNSEEN: &str = "<unseen code>";

/// One edge for each caller and callee; a dashed one if the call is through a pointer.
pub fn calls(out: &mut impl Write, analysis: &Analysis, calls: &[CallSite]) -> io::Result<()> {
    let (names, mut edges) = (Distinct::new(analysis), BTreeSet::new());
    for call in calls {
        let callees = call.callees.iter().copied().chain(call.unknown.then_some(UNSEEN));
        edges.extend(callees.map(|callee| (call.caller, callee, call.indirect)));
    }
    writeln!(out, "digraph calls {{\n  rankdir=LR;\n  node [shape=box];")?;
    if calls.iter().any(|call| call.unknown) {
        writeln!(out, "  {} [shape=plaintext];", Dot(UNSEEN))?;
    }
    for (caller, callee, indirect) in edges {
        let style = if indirect { " [style=dashed]" } else { "" };
        writeln!(out, "  {} -> {}{style};", Dot(&names.of(caller)), Dot(&names.of(callee)))?;
    }
    writeln!(out, "}}")
}
