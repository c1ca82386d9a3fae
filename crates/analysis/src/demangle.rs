//! C++ symbols in the words of the source.

use std::borrow::Cow;

use cpp_demangle::{DemangleOptions, Symbol};

/// A name as a programmer would write it. Each C++ symbol in the text is spelt out, so
/// `_ZN3Box4openEv::lid` becomes `Box::open()::lid`. Other text stays as it is.
pub fn demangle(text: &str) -> Cow<'_, str> {
    if !text.contains("_Z") {
        return text.into();
    }
    let is_symbol = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '$';
    let words = text.split_inclusive(|c| !is_symbol(c)).map(|piece| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_symbol(c)).len());
        spell(word, &DemangleOptions::new()).unwrap_or_else(|| word.to_owned()) + rest
    });
    words.collect::<String>().into()
}

/// Whether a name is that of a C++ symbol, with or without its parameters or template arguments.
pub(crate) fn is_name_of(name: &str, symbol: &str) -> bool {
    let squeezed = |text: &str| text.replace(' ', "");
    let stem = symbol.split('.').next().unwrap_or_default();
    let short = DemangleOptions::new().no_return_type();
    let bare = spell(stem, &short.no_params());
    let family = bare
        .as_deref()
        .and_then(|it| Some(it.split_once('<').filter(|_| it.ends_with('>'))?.0.to_owned()));
    [Some(demangle(symbol).into_owned()), spell(stem, &short), bare, family]
        .into_iter()
        .flatten()
        .any(|it| squeezed(&it) == squeezed(name))
}

/// The last word of a function's or a variable's name in the source.
pub(crate) fn identifier(symbol: &str) -> String {
    let name = spell(symbol, &DemangleOptions::new().no_return_type().no_params());
    let name = name.as_deref().unwrap_or(symbol).split(['<', '[']).next().unwrap_or_default();
    name.rsplit([':', '~', ' ']).next().unwrap_or_default().to_owned()
}

fn spell(symbol: &str, options: &DemangleOptions) -> Option<String> {
    let symbol = Symbol::new(Some(symbol).filter(|it| it.starts_with("_Z"))?).ok()?;
    let mut text = Bounded(String::new());
    symbol.structured_demangle(&mut text, options).ok()?;
    Some(text.0)
}

/// Back references let a short symbol stand for text of any length.
struct Bounded(String);

impl std::fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        const MAX_LENGTH: usize = 1 << 14;
        self.0.push_str(text);
        if self.0.len() > MAX_LENGTH { Err(std::fmt::Error) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_are_spelt_out_wherever_they_stand() {
        assert_eq!(demangle("_ZN3Box4openEi::lid"), "Box::open(int)::lid");
        assert_eq!(demangle("heap@_Z4makev._Znwm.1"), "heap@make().operator new(unsigned long).1");
        assert_eq!(demangle("MAX_Z _Zebra"), "MAX_Z _Zebra");
    }

    #[test]
    fn a_name_may_leave_out_parameters_and_template_arguments() {
        assert!(
            ["Box::open", "Box::open( int )"].iter().all(|it| is_name_of(it, "_ZN3Box4openEi"))
        );
        assert!(
            ["pick", "pick<int>", "pick<int>(int)"]
                .iter()
                .all(|it| is_name_of(it, "_Z4pickIiEvT_"))
        );
        assert!(!is_name_of("Box::open(long)", "_ZN3Box4openEi"));
    }
}
