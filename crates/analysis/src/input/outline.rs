//! Guesses what a source file defines, when it does not compile.

use std::path::Path;

use hashbrown::HashSet;

/// The words of its definitions, outside their bodies and parameters. It errs towards too many.
pub(super) fn defined_words(path: &Path) -> HashSet<String> {
    let bytes = std::fs::read(path).unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    let (mut found, mut words, mut braces, mut brackets) =
        (HashSet::new(), Vec::<&str>::new(), 0_usize, 0_usize);
    let (mut has_parameters, is_word) = (false, |c: char| c.is_alphanumeric() || c == '_');
    let lines = text.lines().filter(|line| !line.trim_start().starts_with(['#', '*']));
    for piece in lines
        .flat_map(|line| line.split("//").take(1))
        .flat_map(|line| line.split_inclusive(|c| !is_word(c)))
    {
        let word = piece.trim_end_matches(|c| !is_word(c));
        words.extend((braces + brackets == 0).then_some(word));
        match &piece[word.len()..] {
            "(" => (brackets, has_parameters) = (brackets + 1, true),
            ")" => brackets = brackets.saturating_sub(1),
            "}" => braces = braces.saturating_sub(1),
            mark @ ("{" | "=" | ";") => {
                let is_declaration = mark == ";" && (has_parameters || words.contains(&"extern"));
                let is_scope =
                    words.contains(&"namespace") || (words.contains(&"extern") && !has_parameters);
                found.extend(words.drain(..).filter(|_| !is_declaration).map(str::to_owned));
                braces += usize::from(mark == "{" && !is_scope);
                has_parameters = false;
            }
            _ => {}
        }
        has_parameters &= braces == 0;
    }
    found
}
