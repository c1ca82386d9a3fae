//! Names and source text come from the input, so nothing in them may act as markup or control.

use std::fmt::{self, Display, Write};

/// Shows control characters, which a terminal would obey, as escapes.
pub struct Terminal<T>(pub T);

/// As [`Terminal`], for text whose line breaks and tabs are meant.
pub struct Lines<T>(pub T);

/// A quoted DOT identifier.
pub struct Dot<'a>(pub &'a str);

impl<T: Display> Display for Terminal<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(Filter { out: f, kept: &[] }, "{}", self.0)
    }
}

impl<T: Display> Display for Lines<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(Filter { out: f, kept: &['\n', '\t'] }, "{}", self.0)
    }
}

impl Display for Dot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = Terminal(self.0).to_string();
        // Graphviz reads HTML entities even in quoted labels.
        write!(f, "\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
    }
}

struct Filter<'a, W> {
    out: &'a mut W,
    kept: &'a [char],
}

impl<W: Write> Write for Filter<'_, W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            return self.out.write_str(text);
        }
        text.chars().try_for_each(|character| {
            let reorders = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if (character.is_control() || reorders) && !self.kept.contains(&character) {
                write!(self.out, "{}", character.escape_default())
            } else {
                self.out.write_char(character)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_shown_and_letters_kept() {
        assert_eq!(Terminal("é\x1b[2J\n\u{202e}").to_string(), r"é\u{1b}[2J\n\u{202e}");
        assert_eq!(Lines("a\n\tb\r").to_string(), "a\n\tb\\r");
        assert_eq!(Dot("a\"\\\n").to_string(), r#""a\"\\\\n""#);
    }
}
