//! Tells `query`'s expressions from its inputs, and pairs them with its lines.
//!
//! Clap cannot take values after a list that options interrupt, so expressions come as inputs.

use std::path::Path;

use clap::ArgMatches;

use crate::arguments::Query;
use crate::failure::Failure;

/// The endings by which a word that might be a member, as in `s.next`, counts as a file.
const EXTENSIONS: [&str; 14] =
    ["c", "i", "cc", "cpp", "cxx", "c++", "C", "h", "ll", "bc", "o", "a", "json", "txt"];

pub struct Asked {
    pub file: String,
    pub line: u32,
    pub expression: String,
}

/// Where on the command line each input and each `--at` stood.
#[derive(Debug, Default)]
pub struct Order {
    inputs: Vec<usize>,
    lines: Vec<usize>,
}

impl Order {
    pub fn of(query: &ArgMatches) -> Self {
        let indices = |id| query.indices_of(id).into_iter().flatten().collect();
        Self { inputs: indices("inputs"), lines: indices("at") }
    }
}

/// Takes the expressions out of the inputs. An expression belongs to the `--at` before it, and an
/// `--at` without any shares those of the next, or else of the last before it.
pub fn take(query: &mut Query) -> Result<Vec<Asked>, Failure> {
    let (words, Order { inputs, lines }) = (std::mem::take(&mut query.files.inputs), &query.order);
    if words.len() < 2 {
        return Err(Failure::Usage(
            "query needs an input and then an expression, as in `lfcpa query a.c --at a.c:12 p`"
                .into(),
        ));
    }
    let (last, mut groups) = (words.len() - 1, vec![Vec::new(); lines.len()]);
    for (index, (word, &place)) in words.into_iter().zip(inputs).enumerate() {
        let earlier_lines = lines.partition_point(|&it| it < place);
        if index == 0 || (index < last && is_input(&word, earlier_lines == 0)) {
            query.files.inputs.push(word);
        } else {
            groups[earlier_lines.saturating_sub(1)].push(word.to_string_lossy().into_owned());
        }
    }
    let mut asked = Vec::new();
    for (index, (file, line)) in query.at.iter().enumerate() {
        let mut nearest = groups[index..].iter().chain(groups[..index].iter().rev());
        let expressions = nearest.find(|it| !it.is_empty()).into_iter().flatten().cloned();
        asked.extend(expressions.map(|expression| Asked {
            file: file.clone(),
            line: *line,
            expression,
        }));
    }
    Ok(asked)
}

fn is_input(word: &Path, precedes_lines: bool) -> bool {
    let is_named_as_one =
        word.extension().is_some_and(|it| EXTENSIONS.iter().any(|&known| known == it));
    let signs = [is_named_as_one, word.is_file(), precedes_lines];
    word == "-"
        || word.to_string_lossy().contains('/')
        || signs.iter().filter(|&&it| it).count() >= 2
}
