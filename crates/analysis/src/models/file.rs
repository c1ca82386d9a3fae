//! Reads a TOML file of models.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;

use super::effect::Effect;
use super::parse::Parser;
use super::{Hook, MAX_WORDS, Model, ModelError, ModelId, Models, Storage};
use crate::input::decode_text;

/// The version of the language that this build reads.
const FORMAT: i64 = 1;
const MAX_BYTES: u64 = 16 << 20;

type Text = Spanned<String>;

/// Read alone when the whole is refused, since a later format may have keys that we do not know.
#[derive(Deserialize)]
struct Version {
    format: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    format: Option<Spanned<i64>>,
    #[serde(default)]
    model: Vec<ModelTable>,
    #[serde(default)]
    storage: Vec<StorageTable>,
    #[serde(default)]
    global: Vec<StorageTable>,
    #[serde(default)]
    hook: Vec<HookTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ModelTable {
    #[serde(default)]
    prefixes: Vec<String>,
    functions: Vec<Text>,
    effects: Vec<Text>,
    #[serde(default)]
    at_exit: Vec<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct HookTable {
    events: Vec<String>,
    #[serde(default)]
    used: Vec<String>,
    #[serde(default)]
    defined: Vec<String>,
    effects: Vec<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StorageTable {
    names: Vec<Text>,
    words: Option<Spanned<u64>>,
    holds: Option<Text>,
    #[serde(default)]
    slots: Vec<Text>,
    open: Option<bool>,
    #[serde(default)]
    shared: bool,
    #[serde(default)]
    plain: bool,
}

/// What is wrong, and at which bytes of the text.
struct Mistake {
    span: Range<usize>,
    cause: String,
}

impl Mistake {
    fn at<T>(item: &Spanned<T>, cause: String) -> Self {
        Self { span: item.span(), cause }
    }

    /// A mistake within an effect or a value.
    fn within(text: &Text, cause: &str) -> Self {
        let start: String = text.get_ref().chars().take(60).collect();
        let more = if start.len() < text.get_ref().len() { " ..." } else { "" };
        Self::at(text, format!("in `{}{more}`: {cause}", start.escape_debug()))
    }
}

/// A file's contents, in whichever encoding it marks.
pub(super) fn text(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(format!("a models file may hold at most {} MiB", MAX_BYTES >> 20));
    }
    decode_text(bytes)
}

/// Adds the models in `text`, which came from `file`.
pub(super) fn read(
    models: &mut Models,
    file: &str,
    text: &str,
    builtin: bool,
) -> Result<(), ModelError> {
    add_document(models, text, builtin).map_err(|Mistake { span, cause }| {
        let line = 1 + text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        ModelError::Invalid { file: file.to_owned(), line, cause }
    })
}

fn add_document(models: &mut Models, text: &str, builtin: bool) -> Result<(), Mistake> {
    let document: Document = toml::from_str(text).or_else(|error| {
        if let Ok(Version { format: format @ Some(_) }) = toml::from_str(text) {
            check_format(format.as_ref())?;
        }
        Err(Mistake { span: error.span().unwrap_or_default(), cause: error.message().to_owned() })
    })?;
    check_format(document.format.as_ref())?;

    // All names come first, so that the tables of one file may refer to each other in any order.
    for name in document.storage.iter().chain(&document.global).flat_map(|table| &table.names) {
        if models.storage_names.intern(name.get_ref().clone()) == models.storage.next_key() {
            models.storage.push(Storage::default());
        }
    }
    for (tables, global) in [(&document.storage, false), (&document.global, true)] {
        tables.iter().try_for_each(|table| add_storage(models, table, global, builtin))?;
    }
    for HookTable { events, used, defined, effects } in document.hook {
        let mut parser = Parser::new(&models.storage_names);
        let effects =
            effects.iter().map(|it| parse_effect(&mut parser, it)).collect::<Result<_, _>>()?;
        models.hooks.push(Hook { events, used, defined, effects });
    }
    let first = models.models.next_key();
    document.model.into_iter().try_for_each(|table| add_model(models, table, first, builtin))
}

fn check_format(format: Option<&Spanned<i64>>) -> Result<(), Mistake> {
    match format {
        None => Err(Mistake {
            span: 0..0,
            cause: format!("a models file must start with `format = {FORMAT}`"),
        }),
        Some(format) if *format.get_ref() != FORMAT => Err(Mistake::at(
            format,
            format!("this version of lfcpa reads format {FORMAT}, not {}", format.get_ref()),
        )),
        Some(_) => Ok(()),
    }
}

fn add_storage(
    models: &mut Models,
    table: &StorageTable,
    global: bool,
    builtin: bool,
) -> Result<(), Mistake> {
    if let Some(words) = &table.words
        && !(1..=MAX_WORDS).contains(words.get_ref())
    {
        return Err(Mistake::at(words, format!("`words` must be from 1 to {MAX_WORDS}")));
    }
    let value = |text: &Text| {
        let mut parser = Parser::new(&models.storage_names);
        let value =
            parser.whole_value(text.get_ref()).map_err(|cause| Mistake::within(text, &cause))?;
        refuse_arguments(&parser, text).map(|()| value)
    };
    let storage = Storage {
        global,
        words: table.words.as_ref().map(|words| *words.get_ref()),
        holds: table.holds.as_ref().map(value).transpose()?,
        slots: table.slots.iter().map(value).collect::<Result<_, _>>()?,
        // Another function of the user's library may have no model, and find what this one keeps.
        open: table.shared || table.open.unwrap_or(!builtin && !global && !table.plain),
        shared: table.shared,
        plain: table.plain,
        builtin,
    };
    for name in &table.names {
        models.storage[models.storage_names.intern(name.get_ref().clone())] = storage.clone();
    }
    Ok(())
}

/// `first` is the first model of the same file.
fn add_model(
    models: &mut Models,
    table: ModelTable,
    first: ModelId,
    builtin: bool,
) -> Result<(), Mistake> {
    let mut parser = Parser::new(&models.storage_names);
    let effects = table.effects.iter().map(|text| parse_effect(&mut parser, text));
    let effects = effects.collect::<Result<_, _>>()?;
    let arity = parser.arity();

    let mut parser = Parser::new(&models.storage_names);
    let mut at_exit = Vec::new();
    for text in &table.at_exit {
        at_exit.push(parse_effect(&mut parser, text)?);
        refuse_arguments(&parser, text)?;
    }

    let id = models.models.push(Model { effects, at_exit, arity, builtin });
    let prefixes = if table.prefixes.is_empty() { vec![String::new()] } else { table.prefixes };
    let mut pairs =
        prefixes.iter().flat_map(|prefix| table.functions.iter().map(move |it| (prefix, it)));
    pairs.try_for_each(|(prefix, name)| {
        add_name(models, &format!("{prefix}{}", name.get_ref()), name, id, first)
    })
}

fn add_name(
    models: &mut Models,
    symbol: &str,
    name: &Text,
    id: ModelId,
    first: ModelId,
) -> Result<(), Mistake> {
    let prefix = symbol.strip_suffix('*');
    let stem = prefix.unwrap_or(symbol);
    if stem.is_empty() || stem.contains(|c: char| c.is_whitespace() || "*(),".contains(c)) {
        return Err(Mistake::within(name, "expected one symbol, or the start of some and a `*`"));
    }
    if prefix.is_some() {
        models.by_prefix.insert(stem.to_owned(), id);
        models.prefix_lengths.insert(stem.len());
    } else if models.by_symbol.insert(symbol.to_owned(), id).is_some_and(|old| old >= first) {
        return Err(Mistake::at(name, format!("`{symbol}` already has a model in this file")));
    }
    Ok(())
}

fn parse_effect<'a>(parser: &mut Parser<'a>, text: &'a Text) -> Result<Effect, Mistake> {
    parser.whole_effect(text.get_ref()).map_err(|cause| Mistake::within(text, &cause))
}

fn refuse_arguments(parser: &Parser, text: &Text) -> Result<(), Mistake> {
    match parser.arity() {
        0 => Ok(()),
        _ => Err(Mistake::within(text, "this runs outside any call, so it has no arguments")),
    }
}
