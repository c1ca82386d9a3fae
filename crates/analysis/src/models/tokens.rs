//! Splits the text of an effect into words and punctuation.

/// Punctuation of more than one character.
const MARKS: [&str; 3] = ["...", "==", "!="];

/// A cursor over one effect. At the end, every token is the empty string.
pub(super) struct Tokens<'a> {
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { rest: text.trim() }
    }

    pub(super) fn peek(&self) -> &'a str {
        let Some(first) = self.rest.chars().next() else { return "" };
        let after = &self.rest[first.len_utf8()..];
        let length = if first == '@' {
            1 + span(after, |c| is_word(c) || matches!(c, '.' | '$'))
        } else if is_word(first) || matches!(first, '$' | '%' | '-') {
            first.len_utf8() + span(after, is_word)
        } else {
            let mark = MARKS.iter().find(|mark| self.rest.starts_with(**mark));
            mark.map_or(first.len_utf8(), |mark| mark.len())
        };
        &self.rest[..length]
    }

    pub(super) fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = self.rest[token.len()..].trim_start();
        token
    }

    /// Takes the next token if it is this one.
    pub(super) fn accept(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            self.take();
        }
        found
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.accept(token) { Ok(()) } else { Err(expected(&describe(token), self.peek())) }
    }
}

/// The message for a token that is not what the grammar wants.
pub(super) fn expected(wanted: &str, found: &str) -> String {
    format!("expected {wanted}, found {}", describe(found))
}

fn describe(token: &str) -> String {
    if token.is_empty() { "the end".to_owned() } else { format!("`{}`", token.escape_debug()) }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn span(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}
