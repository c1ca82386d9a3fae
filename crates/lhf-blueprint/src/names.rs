//! Turns a blueprint's names into Rust's, and refuses those that would not compile.

use std::collections::BTreeSet;

use heck::ToSnakeCase;

use crate::Result;

const KEYWORDS: &str = "_ abstract as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override \
    priv pub ref return self Self static struct super trait true try type typeof unsafe unsized \
    use virtual where while yield";

/// Rust's own types, each with its spellings in C++ on a 64-bit Unix.
const BUILT_IN: [(&str, &[&str]); 15] = [
    ("bool", &[]),
    ("char", &["char32_t"]),
    ("i8", &["signed char", "int8_t"]),
    ("u8", &["unsigned char", "uint8_t"]),
    ("i16", &["short", "int16_t"]),
    ("u16", &["unsigned short", "uint16_t"]),
    ("i32", &["int", "int32_t"]),
    ("u32", &["unsigned", "unsigned int", "uint32_t"]),
    ("i64", &["long", "long int", "long long", "int64_t"]),
    ("u64", &["unsigned long", "unsigned long long", "uint64_t"]),
    ("i128", &[]),
    ("u128", &[]),
    ("isize", &["ptrdiff_t"]),
    ("usize", &["size_t"]),
    ("String", &["string", "string::String"]),
];

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !KEYWORDS.split(' ').any(|keyword| keyword == name)
}

pub fn identifier(name: &str) -> Result<&str> {
    if is_identifier(name) { Ok(name) } else { Err(format!("{name:?} is not a Rust name").into()) }
}

/// The Rust type of a scalar, as seen from inside the generated module.
pub fn scalar_type(name: &str) -> Result<String> {
    let bare = name.strip_prefix("std::").unwrap_or(name);
    if let Some((rust, _)) = BUILT_IN.iter().find(|(rust, c)| *rust == bare || c.contains(&bare)) {
        return Ok((*rust).to_owned());
    }
    if ["float", "double", "long double", "f32", "f64"].contains(&name) {
        return Err(format!("{name:?} is not totally ordered: name a wrapper that is `Ord`").into());
    }
    if !name.strip_prefix("crate::").unwrap_or(name).split("::").all(is_identifier) {
        return Err(format!("{name:?} is not a path to a type: name an alias for it").into());
    }
    Ok(if name.contains("::") { name.to_owned() } else { format!("super::{name}") })
}

/// The field or method that leads to a forest.
pub fn field(forest_type: &str) -> String {
    let field = forest_type.to_snake_case();
    // A method named `default` would hide the constructor.
    if is_identifier(&field) && field != "default" { field } else { field + "_" }
}

/// The names of the generated module.
pub struct Scope(BTreeSet<String>);

impl Scope {
    pub fn new() -> Self {
        Self(["Forests", "String"].map(str::to_owned).into())
    }

    pub fn declare_type(&mut self, name: &str) -> Result<()> {
        if !identifier(name)?.starts_with(|c: char| c.is_ascii_uppercase()) {
            return Err(format!("the type name {name:?} must start with a capital letter").into());
        }
        self.declare(name)
    }

    pub fn declare(&mut self, name: &str) -> Result<()> {
        let is_new = self.0.insert(name.to_owned());
        if is_new { Ok(()) } else { Err(format!("the name {name:?} is already taken").into()) }
    }
}
