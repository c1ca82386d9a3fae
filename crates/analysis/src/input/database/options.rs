//! Parts a command's words into options, each with its values.

use super::tables::{
    HARMLESS_WITH_VALUE, KEPT_WITH_NAME, KEPT_WITH_TEXT, LONG_NAMES, REPORTED_WITH_VALUES, lists,
};

/// An option, and its values unless they are part of its name, as in `-std=c11`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Flag {
    pub name: String,
    pub values: Vec<String>,
}

impl Flag {
    pub(super) fn new<'a>(name: &str, values: impl IntoIterator<Item = &'a str>) -> Self {
        Self { name: name.into(), values: values.into_iter().map(Into::into).collect() }
    }

    /// The first value, or nothing.
    pub(super) fn value(&self) -> &str {
        self.values.first().map_or("", String::as_str)
    }

    /// As the user would write it.
    pub(super) fn text(&self) -> String {
        self.values.iter().fold(self.name.clone(), |text, value| format!("{text} {value}"))
    }
}

/// The options among the words, which also name inputs. Those that the driver is to hand to the
/// preprocessor or to the compiler proper come last, as they do there.
pub(super) fn parse(words: &[String]) -> Vec<Flag> {
    let mut flags = parse_own(words.iter().map(String::as_str));
    let (mut preprocessor, mut compiler) = (Vec::new(), Vec::new());
    flags.retain(|flag| {
        if flag.name == "-Xpreprocessor" {
            preprocessor.extend(flag.values.clone());
        } else if let Some(list) = flag.name.strip_prefix("-Wp,") {
            preprocessor.extend(list.split(',').map(String::from));
        } else if flag.name == "-Xclang" {
            compiler.extend(flag.values.clone());
        } else if let Some(word) = flag.name.strip_prefix("-Xclang=") {
            compiler.push(word.into());
        } else {
            return true;
        }
        false
    });
    for words in [preprocessor, compiler] {
        flags.extend(parse_own(words.iter().map(String::as_str)));
    }
    flags
}

fn parse_own<'a>(words: impl Iterator<Item = &'a str>) -> Vec<Flag> {
    let (mut words, mut flags) = (words.peekable(), Vec::new());
    while let Some(word) = words.next().filter(|&word| word != "--") {
        let name = LONG_NAMES.iter().find(|it| it.0 == word).map_or(word, |it| it.1);
        if lists(KEPT_WITH_NAME, name) {
            // GCC's `-meabi` stands alone where clang's has a value.
            flags.push(Flag::new(name, words.next_if(|next| !next.starts_with('-'))));
        } else if let Some(count) = separate_values(name) {
            flags.push(Flag::new(name, words.by_ref().take(count)));
        } else if word.starts_with(['-', '@']) {
            flags.push(joined(word).unwrap_or_else(|| Flag::new(word, [])));
        }
    }
    flags
}

/// How many of the following words an option takes.
fn separate_values(name: &str) -> Option<usize> {
    let with_one = [KEPT_WITH_TEXT, HARMLESS_WITH_VALUE, "-Xclang -Xpreprocessor"];
    let reported = || REPORTED_WITH_VALUES.iter().position(|table| lists(table, name));
    let index = with_one.iter().any(|table| lists(table, name)).then_some(0).or_else(reported)?;
    Some(index + 1)
}

/// A kept option whose value is in the same word. The longest name that fits is meant.
fn joined(word: &str) -> Option<Flag> {
    let own = KEPT_WITH_TEXT.split(' ').chain(["-x"]).map(|it| (it, it));
    let split = |(spelling, name): (&str, &'static str)| {
        let rest = word.strip_prefix(spelling)?;
        Some((name, if spelling.starts_with("--") { rest.strip_prefix('=')? } else { rest }))
    };
    let splits = own.chain(LONG_NAMES).filter_map(split);
    splits.min_by_key(|it| it.1.len()).map(|(name, value)| Flag::new(name, [value]))
}

/// Whether it is a mere name or number. A path in a target's name, say, would lead clang to a file
/// of more flags.
pub(super) fn is_plain(text: &str) -> bool {
    text.bytes().all(|it| it.is_ascii_alphanumeric() || b"_-+=.,:".contains(&it))
}
