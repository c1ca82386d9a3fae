//! The formats of `printf` and `scanf`. This finds each argument's conversion, and the built-in
//! models that are named here say what that does.

use super::call::ModelledCall;
use super::effect::{Formatting, Value};
use super::expand::Expander;

/// What a format that is not constant may do with each argument.
const PRINT_ANY: &str = "libc_print_any";
const SCAN_ANY: &str = "libc_scan_any";

/// One `%` and what follows it.
struct Conversion<'a> {
    /// The flags, width, precision and size.
    options: &'a [u8],
    letter: u8,
    next: Option<u8>,
}

fn conversions(mut format: &[u8]) -> impl Iterator<Item = Conversion<'_>> {
    std::iter::from_fn(move || {
        let rest = &format[format.iter().position(|&it| it == b'%')? + 1..];
        let length = rest.iter().position(|it| !b"0123456789$*.#-+ 'IhlLqjzt".contains(it))?;
        format = &rest[length + 1..];
        let (options, letter) = (&rest[..length], rest[length]);
        Some(Conversion { options, letter, next: format.first().copied() })
    })
}

pub(super) fn has_conversion(format: &[u8], letter: u8) -> bool {
    conversions(format).any(|it| it.letter == letter)
}

impl Conversion<'_> {
    fn has(&self, options: &[u8]) -> bool {
        self.options.iter().any(|it| options.contains(it))
    }

    /// How many arguments it takes. Its own is the last of them.
    fn argument_count(&self, formatting: Formatting) -> usize {
        let stars = self.options.iter().filter(|&&it| it == b'*').count();
        match (formatting, self.letter) {
            (_, b'%') => 0,
            (Formatting::Print, letter) => stars + usize::from(letter != b'm'),
            (Formatting::Scan, _) => usize::from(stars == 0),
        }
    }

    /// The model of what it does with its argument, if anything.
    fn model(&self, formatting: Formatting, pointer_size: u64) -> Option<&'static str> {
        use Formatting::{Print, Scan};
        let is_wide = self.has(b"lLqjzt") || pointer_size <= 4;
        Some(match (formatting, self.letter) {
            _ if self.argument_count(formatting) == 0 => return None,
            (Print, b'p') => "libc_print_pointer",
            (Print, b'd' | b'i' | b'u' | b'o' | b'x' | b'X') if is_wide => "libc_print_word",
            (_, b'n') => "libc_scan_number",
            (Print, _) => return None,
            (Scan, b'p') => "libc_scan_pointer",
            (Scan, b'd' | b'u' | b'o') if is_wide => "libc_scan_word",
            (Scan, b'i' | b'x' | b'X') if is_wide => "libc_scan_hexadecimal",
            (Scan, b'm') => "libc_scan_allocated",
            // Before C99, `%as` allocates as `%ms` does.
            (Scan, b'a') if matches!(self.next, Some(b's' | b'S' | b'[')) => "libc_scan_allocated",
            (Scan, b's' | b'S' | b'c' | b'C' | b'[') => "libc_scan_text",
            (Scan, _) if self.has(b"L") => "libc_scan_text",
            (Scan, _) if is_wide => "libc_scan_double",
            (Scan, _) => "libc_scan_number",
        })
    }
}

impl Expander<'_, '_> {
    pub(super) fn format(&mut self, formatting: Formatting, format: usize, values: &Value) {
        let site = self.site;
        let Some(text) = site.text(format) else {
            let any = if formatting == Formatting::Print { PRINT_ANY } else { SCAN_ANY };
            return self.convert(any, values);
        };
        // Arguments come in order unless the format numbers them, or a set such as `%[%d]` misleads.
        let is_out_of_order = conversions(text).any(|it| it.has(b"$"))
            || (formatting == Formatting::Scan && has_percent_in_set(text));
        let mut next = match values.alternatives() {
            &[Value::ArgumentsFrom(first)] if !is_out_of_order => Some(first),
            _ => None,
        };
        let mut done = Vec::new();
        for conversion in conversions(text) {
            next = next.map(|it| it + conversion.argument_count(formatting));
            match (conversion.model(formatting, self.linker.program.pointer_size), next) {
                (Some(model), Some(end)) => self.convert(model, &Value::Argument(end - 1)),
                (Some(model), None) if !done.contains(&model) => {
                    done.push(model);
                    self.convert(model, values);
                }
                _ => {}
            }
        }
    }

    fn convert(&mut self, model: &str, values: &Value) {
        let (models, outer) = (self.linker.models, self.site);
        // Only the built-in one counts, so no format can lead to another without end.
        let model =
            models.by_symbol.get(model).map(|&id| &models.models[id]).filter(|it| it.builtin);
        let (Some(model), Some(value)) = (model, self.address(values)) else { return };
        let site = ModelledCall {
            arguments: &[value],
            landing: outer.landing,
            ..ModelledCall::bare(outer.caller, outer.callee)
        };
        Expander::new(self.linker, self.body, &site).run(&model.effects);
    }
}

fn has_percent_in_set(format: &[u8]) -> bool {
    let mut sets = format.split(|&it| it == b'[').skip(1);
    // A `]` that comes first, or after `^`, is a member.
    sets.any(|set| {
        set.iter().enumerate().take_while(|&(at, &it)| it != b']' || at < 2).any(|it| *it.1 == b'%')
    })
}
