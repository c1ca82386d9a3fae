//! The assertion markers of the PTABen convention.

const MARKERS: [&str; 6] = [
    "MAYALIAS",
    "MUSTALIAS",
    "PARTIALALIAS",
    "NOALIAS",
    "EXPECTEDFAIL_MAYALIAS",
    "EXPECTEDFAIL_NOALIAS",
];

/// The marker that a symbol names, such as `MAYALIAS` for `_Z8MAYALIASPvS_`.
pub(crate) fn marker(symbol: &str) -> Option<&'static str> {
    // Linking gives the static functions of different files suffixes such as `.3`.
    let stem = symbol.split('.').next()?;
    let name = demangle(stem).unwrap_or(stem);
    MARKERS.into_iter().find(|marker| *marker == name)
}

/// The name of a C++ function outside any namespace, static or not.
fn demangle(symbol: &str) -> Option<&str> {
    let encoding = symbol.strip_prefix("_Z")?.trim_start_matches('L');
    let (length, rest) = encoding.split_at(encoding.find(|c: char| !c.is_ascii_digit())?);
    rest.get(..length.parse().ok()?)
}
