//! How an answer compares with real runs, as text.

use std::io::{self, Write};

use lfcpa_analysis::{Dereference, Location, Miss, MissKind, Sizes, Verification};

use super::count;
use super::names::Name;

/// How many of the largest sets are shown.
const LARGEST: usize = 20;

pub fn text(out: &mut impl Write, verification: &Verification, is_verbose: bool) -> io::Result<()> {
    let Verification { observed, unchecked, missed, dereferences, calls, .. } = verification;
    for miss in missed {
        write_miss(out, miss)?;
    }
    writeln!(out, "{} observed, {} missed", count(*observed, "fact"), missed.len())?;
    if *unchecked > 0 {
        writeln!(out, "{unchecked} more not checked, in code that a model replaces")?;
    }
    for (list, noun, unit) in
        [(dereferences, "dereference", "objects"), (calls, "indirect call", "targets")]
    {
        if list.is_empty() {
            continue;
        }
        let Sizes { listed, seen, at_most_eight, .. } = Sizes::of(list);
        writeln!(
            out,
            "{} ran: {listed:.2} {unit} listed for {seen:.2} seen, and {:.1}% list at most 8",
            count(list.len(), noun),
            100.0 * at_most_eight
        )?;
        for Dereference { function, location, listed, seen, .. } in
            largest(list).filter(|_| is_verbose)
        {
            writeln!(
                out,
                "  {}: {listed} listed, {} seen",
                place(function, *location),
                seen.len()
            )?;
        }
    }
    Ok(())
}

/// Those that list the most, one for each line.
pub fn largest<'a, 'b>(list: &'b [Dereference<'a>]) -> impl Iterator<Item = &'b Dereference<'a>> {
    let mut lines = std::collections::HashSet::new();
    let line = |it: &Dereference<'a>| (it.function, it.location.map(|it| (it.file(), it.line())));
    list.iter().filter(move |it| lines.insert(line(it))).take(LARGEST)
}

fn write_miss(out: &mut impl Write, miss: &Miss) -> io::Result<()> {
    let verb = if miss.kind == MissKind::Call { "called" } else { "touched" };
    let object = match (miss.object, miss.offset) {
        ("unknown", _) => "something outside the program".to_owned(),
        (object, Some(offset)) => format!("byte {offset} of {}", Name(object)),
        (object, None) => Name(object).to_string(),
    };
    let answer = if miss.is_reached {
        "which the answer lacks"
    } else {
        "where the answer says that no run gets"
    };
    writeln!(out, "{}: a run {verb} {object}, {answer}", place(miss.function, miss.location))?;
    miss.cause.map_or(Ok(()), |cause| writeln!(out, "  {cause}"))
}

fn place(function: &str, location: Option<Location>) -> String {
    match location {
        Some(location) => format!("{} in {}", Name(location), Name(function)),
        None => format!("in {}", Name(function)),
    }
}
