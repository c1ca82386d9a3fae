//! The report: one page that holds its style, its script, the source and the result.

use std::collections::BTreeMap;
use std::io::{self, Write};

use lfcpa_analysis::{CallSite, Function};
use serde::Serialize;
use serde_json::Value;

use super::json::{Body, CallEntry, Split};
use super::names::Distinct;
use super::{Report, notes, source};

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("report.css");
const SCRIPTS: [&str; 3] =
    [include_str!("model.js"), include_str!("graphs.js"), include_str!("report.js")];

#[derive(Serialize)]
struct Data<'a> {
    #[serde(flatten)]
    result: Body<'a>,
    calls: Vec<CallEntry<'a>>,
    entries: Vec<&'a str>,
    /// Each file's text by its short name; null if it cannot be read.
    files: BTreeMap<&'a str, Option<String>>,
    notes: Vec<String>,
}

/// The page's data, as JSON.
pub struct Page(String);

impl Page {
    pub fn new(report: &Report) -> Self {
        let calls = report.analysis.calls();
        let data = Data {
            result: Body::new(report, Split::WhereContextsDiffer),
            calls: calls.iter().map(CallEntry::from).collect(),
            entries: report.analysis.entries(),
            files: files(report, &calls),
            notes: notes::notes(report.analysis).into_iter().map(|note| note.text).collect(),
        };
        let names = Distinct::new(report.analysis);
        let json = match names.is_empty() {
            true => serde_json::to_string(&data),
            false => serde_json::to_value(&data).map(|mut data| {
                spell_out(&mut data, &names);
                data.to_string()
            }),
        };
        let json = json.expect("every key is a string");
        // With no `<` in it, no name or source text can end the element. The script only ever puts
        // them in text nodes.
        Self(json.replace('<', "\\u003c"))
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{PAGE}<style>\n{STYLE}</style>")?;
        writeln!(out, "<script id=\"data\" type=\"application/json\">{}</script>", self.0)?;
        writeln!(out, "<script>\n\"use strict\";\n{}</script>", SCRIPTS.join("\n"))
    }
}

/// The page goes by names alone, so all of them change together.
fn spell_out(data: &mut Value, names: &Distinct) {
    match data {
        Value::String(text) => *text = names.of(text).into_owned(),
        Value::Array(items) => items.iter_mut().for_each(|it| spell_out(it, names)),
        Value::Object(members) => {
            let named =
                members.iter_mut().filter(|it| !["files", "location", "call"].contains(&&**it.0));
            named.for_each(|(_, it)| spell_out(it, names));
        }
        _ => {}
    }
}

/// The files that hold the report's functions, or code inlined into them.
fn files<'a>(report: &Report<'a>, calls: &[CallSite<'a>]) -> BTreeMap<&'a str, Option<String>> {
    let mut shown: Vec<_> = report.functions.iter().map(Function::name).collect();
    shown.sort_unstable();
    let calls = calls.iter().filter(|call| shown.binary_search(&call.caller).is_ok());
    let pointers = report.functions.iter().flat_map(Function::pointers);
    let locations = (report.functions.iter().filter_map(Function::location))
        .chain(calls.filter_map(|call| call.location))
        .chain(pointers.filter_map(|pointer| pointer.location()));
    let mut files = BTreeMap::new();
    for location in locations {
        files.entry(location.file()).or_insert_with(|| source::read(location.path()));
    }
    files
}
