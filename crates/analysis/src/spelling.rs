//! Suggestions for misspelt names.

/// The few candidates that are most like `wanted`.
pub(crate) fn nearest<'a>(
    wanted: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Vec<String> {
    const SHOWN: usize = 3;
    let distance = |name: &str| strsim::osa_distance(wanted, name);
    let mut ranked: Vec<_> = candidates.into_iter().map(|name| (distance(name), name)).collect();
    ranked.sort_unstable();
    ranked.dedup();
    let nearest =
        ranked.iter().take(SHOWN).take_while(|(distance, _)| *distance <= ranked[0].0 + 1);
    nearest.map(|&(_, name)| name.to_owned()).collect()
}

/// `; did you mean ...?`, if there are any names.
pub(crate) fn offer(names: &[String]) -> String {
    match names {
        [] => String::new(),
        _ => format!("; did you mean `{}`?", names.join("` or `")),
    }
}

pub(crate) fn suggest<'a>(wanted: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    offer(&nearest(wanted, candidates))
}
