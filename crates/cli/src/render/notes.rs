//! What limited a result, in words.

use lfcpa_analysis::Analysis;

use super::names::Name;
use super::{count, list};

const NAMES_SHOWN: usize = 20;

pub struct Note {
    /// `note` or `warning`.
    pub level: &'static str,
    pub text: String,
}

pub fn notes(analysis: &Analysis) -> Vec<Note> {
    let limits = analysis.limits();
    let warning = |text| Note { level: "warning", text };
    let mut notes: Vec<_> = limits.warnings.iter().cloned().map(warning).collect();
    if analysis.is_library() {
        let entries = count(analysis.entries().len(), "entry function");
        let text = format!(
            "analysed as a library, whose {entries} may run in any order on unknown arguments (see --entry)"
        );
        notes.push(Note { level: "note", text });
    }
    if let ([start], false) = (&analysis.entries()[..], analysis.is_library())
        && *start != "main"
    {
        notes.push(Note {
            level: "note",
            text: format!("runs start at the reset handler, {}", Name(start)),
        });
    }
    let handlers = analysis.handlers();
    if !handlers.is_empty() {
        let (subject, names) =
            (count(handlers.len(), "interrupt handler"), list(handlers.iter(), usize::MAX));
        notes.push(Note {
            level: "note",
            text: format!("{subject} may run at any moment: {names}"),
        });
    }
    if !analysis.assumes_strict_aliasing() {
        let text =
            "strict aliasing is not assumed, so types keep no accesses or callees apart".into();
        notes.push(Note { level: "note", text });
    }
    let lists = [
        (
            limits.unmodelled,
            "unmodelled external function",
            "may do anything with what escapes (see --models)",
        ),
        (limits.joined, "function", "had contexts joined (see --budget)"),
        (limits.uncopied, "constructor", "had blocks shared among callers (see --budget)"),
        (limits.merged, "object", "had fields merged (see --budget)"),
        (limits.flattened, "object", "lost flow sensitivity (see --budget)"),
        (limits.shared, "object", "lost flow sensitivity to threads, handlers or other processes"),
    ];
    for (names, noun, what) in lists.into_iter().filter(|(names, ..)| !names.is_empty()) {
        let (subject, names) = (count(names.len(), noun), list(names.iter(), NAMES_SHOWN));
        notes.push(warning(format!("{subject} {what}: {names}")));
    }
    notes
}
