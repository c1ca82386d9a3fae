//! Picks one program out of a build, as a linker takes members from an archive.

use std::collections::BTreeSet;
use std::path::Path;

use hashbrown::{HashMap, HashSet};

use super::LoadError;
use super::error::Refusal;
use super::exclude::resolved;
use super::outline::defined_words;
use super::unit::{Contents, Role, Unit};
use crate::demangle::identifier;
use crate::llvm::{Strength, Symbols};
use crate::slim::source::path_ends_with;
use crate::spelling::suggest;

/// A source file that does not compile.
pub(super) struct Broken {
    pub unit: Unit,
    pub error: LoadError,
}

pub(super) struct Choice {
    /// Indices of units, in order.
    pub chosen: Vec<usize>,
    pub warnings: Vec<String>,
}

/// Makes the files of `--main` the roots, and all others optional.
pub(super) fn mark_roots(units: &mut [Unit], suffixes: &[String]) -> Result<(), LoadError> {
    units.iter_mut().filter(|_| !suffixes.is_empty()).for_each(|unit| unit.role = Role::Optional);
    for suffix in suffixes {
        let indices =
            || (0..units.len()).filter(|&it| !matches!(units[it].contents, Contents::Unreadable));
        let mut found: Vec<_> = indices()
            .filter(|&it| {
                path_ends_with(&resolved(&units[it].path), suffix)
                    || path_ends_with(&units[it].path, suffix)
            })
            .collect();
        if found.len() != 1
            && let Some(exact) =
                indices().find(|&it| resolved(&units[it].path) == resolved(Path::new(suffix)))
        {
            found = vec![exact];
        }
        let cause = match found[..] {
            [only] => {
                units[only].role = Role::Root;
                continue;
            }
            [] => {
                let names = short_names(&Vec::from_iter(indices().map(|it| &units[it])));
                format!(
                    "no input has that name{}",
                    suggest(suffix, names.iter().map(String::as_str))
                )
            }
            _ => {
                let names = short_names(&Vec::from_iter(found.iter().map(|&it| &units[it])));
                format!("several inputs have that name; give one of {}", names.join(", "))
            }
        };
        return Err(LoadError::new(format!("--main {suffix}"), cause));
    }
    Ok(())
}

pub(super) fn choose(
    units: &[Unit],
    symbols: &[Symbols],
    broken: &[Broken],
) -> Result<Choice, Refusal> {
    let mut selection = Selection::new(units, symbols);
    selection.refuse_several_programs(broken)?;
    if let Some(required) = broken.iter().find(|it| it.unit.role == Role::Required) {
        return Err(required.error.clone().into());
    }
    let missing = selection.take_what_is_needed();
    selection.refuse_clashes()?;
    for Broken { unit, error } in broken {
        let defined = defined_words(&unit.path);
        let is_needed = |symbol: &&&str| defined.contains(&identifier(symbol));
        if let Some(symbol) = missing.iter().find(is_needed).filter(|_| !defined.contains("main")) {
            return Err(error.clone().because(&format!("the program needs its `{symbol}`")).into());
        }
    }
    let mut warnings = selection.warnings();
    if !broken.is_empty() {
        let names = Vec::from_iter(broken.iter().map(|it| it.unit.name.as_str())).join(", ");
        warnings.push(format!("these files do not compile, and do not seem to be needed: {names}"));
    }
    Ok(Choice { chosen: selection.chosen().collect(), warnings })
}

struct Selection<'a> {
    units: &'a [Unit],
    symbols: &'a [Symbols],
    is_chosen: Vec<bool>,
    /// The symbols that were taken from the nearest of several files.
    doubts: Vec<String>,
}

impl<'a> Selection<'a> {
    /// Archives alone are a library, unless a member has `main`.
    fn new(units: &'a [Unit], symbols: &'a [Symbols]) -> Self {
        let mut is_chosen: Vec<_> = units.iter().map(|unit| unit.role != Role::Optional).collect();
        let has_root = units.iter().any(|unit| unit.role == Role::Root);
        let mains: Vec<_> = symbols.iter().map(|it| it.defines("main")).collect();
        if !has_root
            && !is_chosen.iter().zip(&mains).any(|(&is_chosen, &is_main)| is_chosen && is_main)
        {
            let is_all = !is_chosen.contains(&true) && !mains.contains(&true);
            is_chosen.iter_mut().zip(mains).for_each(|(it, is_main)| *it |= is_main || is_all);
        }
        Self { units, symbols, is_chosen, doubts: Vec::new() }
    }

    fn chosen(&self) -> impl Iterator<Item = usize> {
        (0..self.units.len()).filter(|&it| self.is_chosen[it])
    }

    fn refuse_several_programs(&self, broken: &[Broken]) -> Result<(), LoadError> {
        let is_main = |&it: &usize| {
            self.symbols[it]
                .defined
                .iter()
                .any(|it| it.symbol == "main" && it.strength == Strength::Strong)
        };
        let mut mains: Vec<_> = self.chosen().filter(is_main).map(|it| &self.units[it]).collect();
        let has_main = |unit: &&Unit| {
            unit.role == Role::Required && defined_words(&unit.path).contains("main")
        };
        mains.extend(broken.iter().map(|it| &it.unit).filter(has_main));
        if mains.iter().all(|unit| unit.name == mains[0].name) {
            return Ok(());
        }
        let all: Vec<_> = self.units.iter().chain(broken.iter().map(|it| &it.unit)).collect();
        let names = all
            .iter()
            .zip(short_names(&all))
            .filter(|(unit, _)| mains.iter().any(|it| std::ptr::eq(*it, **unit)));
        Err(LoadError::several_programs(names.map(|it| it.1).collect()))
    }

    /// Returns the symbols that nothing defines.
    fn take_what_is_needed(&mut self) -> Vec<&'a str> {
        let mut providers = HashMap::<&str, Vec<_>>::new();
        // A file with a `main` of its own belongs to another program.
        for (index, symbols) in self
            .symbols
            .iter()
            .enumerate()
            .filter(|it| self.is_chosen[it.0] || !it.1.defines("main"))
        {
            symbols
                .defined
                .iter()
                .for_each(|it| providers.entry(&it.symbol).or_default().push((index, it.strength)));
        }
        let (mut taken, mut next, mut missing) =
            (Vec::from_iter(self.chosen()), 0, BTreeSet::new());
        while let Some(&user) = taken.get(next) {
            next += 1;
            for symbol in &self.symbols[user].needed {
                let Some(candidates) = providers.get(symbol.as_str()) else {
                    missing.insert(symbol.as_str());
                    continue;
                };
                if candidates.iter().any(|it| self.is_chosen[it.0]) {
                    continue;
                }
                let nearness = |index: usize| {
                    let [ours, theirs] = [user, index].map(|it| self.units[it].path.components());
                    ours.zip(theirs).take_while(|(ours, theirs)| ours == theirs).count()
                };
                let best = candidates
                    .iter()
                    .rev()
                    .max_by_key(|it| (it.1, nearness(it.0)))
                    .expect("it has a provider")
                    .0;
                if let Some(other) =
                    candidates.iter().find(|it| it.0 != best && it.1 == Strength::Strong)
                {
                    let [best, other] = [best, other.0].map(|it| &self.units[it].name);
                    self.doubts.push(format!("`{symbol}` is taken from {best}, though {other} defines it too (see --exclude)"));
                }
                self.is_chosen[best] = true;
                taken.push(best);
            }
        }
        missing.into_iter().collect()
    }

    /// LLVM's linker would find a clash too, but it cannot say where the first definition came from.
    fn refuse_clashes(&self) -> Result<(), LoadError> {
        let mut owners = HashMap::new();
        for index in self.chosen() {
            for definition in
                self.symbols[index].defined.iter().filter(|it| it.strength == Strength::Strong)
            {
                let (symbol, second) = (&definition.symbol, &self.units[index].name);
                let Some(first) = owners.insert(symbol, second) else { continue };
                let merge = if definition.is_variable {
                    "; or, if they share it, compile both with -fcommon"
                } else {
                    ""
                };
                let cause = match first == second {
                    true => format!("is given twice, so `{symbol}` is defined twice; name it once"),
                    false => format!(
                        "defines `{symbol}`, and so does {first}. A program can have only one: \
                         pick it with --main, or leave one file out with --exclude{merge}"
                    ),
                };
                return Err(LoadError::new(second, cause));
            }
        }
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        let units = || self.chosen().map(|it| &self.units[it]);
        let mut seen = HashSet::new();
        let mut warnings: Vec<_> = units()
            .flat_map(|it| &it.warnings)
            .chain(&self.doubts)
            .filter(|&it| seen.insert(it))
            .cloned()
            .collect();
        let dropped =
            BTreeSet::from_iter(units().flat_map(Unit::dropped_flags).map(String::as_str));
        if !dropped.is_empty() {
            let flags = Vec::from_iter(dropped).join(" ");
            warnings.push(format!("these flags of the build were dropped, and may change what the source means: {flags}"));
        }

        let defined = self.chosen().flat_map(|it| &self.symbols[it].defined);
        let weak: HashSet<_> =
            defined.filter(|it| it.strength == Strength::Weak).map(|it| &it.symbol).collect();
        let may_matter = |&index: &usize| {
            let symbols = &self.symbols[index];
            !self.is_chosen[index]
                && !symbols.defines("main")
                && (symbols.acts_unasked
                    || symbols
                        .defined
                        .iter()
                        .any(|it| it.strength == Strength::Strong && weak.contains(&it.symbol)))
        };
        let names: Vec<_> = (0..self.units.len())
            .filter(may_matter)
            .map(|it| self.units[it].name.as_str())
            .collect();
        if !names.is_empty() {
            warnings.push(format!(
                "nothing needs these files, but they have constructors, tables in named sections or \
                 replacements for weak symbols; add any that the program links with another --main: {}",
                names.join(", ")
            ));
        }
        warnings
    }
}

/// The shortest end of each path that tells it from the others.
fn short_names(units: &[&Unit]) -> Vec<String> {
    let paths: Vec<_> = units.iter().map(|unit| resolved(&unit.path)).collect();
    let name = |path: &Path| {
        let mut ends = path.ancestors().skip(1).filter_map(|folder| path.strip_prefix(folder).ok());
        let own = ends.find(|end| paths.iter().filter(|other| other.ends_with(end)).count() == 1);
        own.unwrap_or(path).display().to_string()
    };
    paths.iter().map(|path| name(path)).collect()
}
