//! Names as people read them: C++ symbols are spelt out.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display};

use lfcpa_analysis::{Analysis, demangle};

use crate::escape::Terminal;

/// A name, or text with names in it, for a terminal.
pub struct Name<T>(pub T);

impl<T: Display> Display for Name<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Terminal(demangle(&self.0.to_string())).fmt(f)
    }
}

/// The readable name of each function that has a C++ symbol.
pub fn readable(analysis: &Analysis) -> BTreeMap<&str, String> {
    let names = analysis.symbols().map(|symbol| (symbol, demangle(symbol)));
    names
        .filter(|(symbol, name)| name != symbol)
        .map(|(symbol, name)| (symbol, name.into()))
        .collect()
}

/// Readable names that still tell functions apart, as a graph needs. The variants of one constructor
/// or destructor read alike, so the later ones are numbered.
pub struct Distinct<'a>(BTreeMap<&'a str, String>);

impl<'a> Distinct<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let (mut names, mut counts) = (readable(analysis), HashMap::new());
        for name in names.values_mut() {
            let count = counts.entry(name.clone()).and_modify(|it| *it += 1).or_insert(1);
            if *count > 1 {
                *name = format!("{name} #{count}");
            }
        }
        Self(names)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn of<'t>(&'t self, text: &'t str) -> Cow<'t, str> {
        self.0.get(text).map_or_else(|| demangle(text), Into::into)
    }
}
