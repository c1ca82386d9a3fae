//! Holds each fact of a trace against what the analysis claims.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::trace::{Layers, Offsets, Origin, OriginId, Probe, Role, Runs};
use super::{Cause, Dereference, Miss, MissKind, Verification};
use crate::ids::IdVec;
use crate::memory::{self, Stride};
use crate::results::{Claim, Claims, NameId};
use crate::slim::{Action, FunctionId, Instruction};

/// What a miss calls memory that is none of the program's objects.
const FOREIGN: &str = "unknown";

/// The most positions of one stride that are tried.
const MAX_POSITIONS: usize = 1 << 12;

pub(super) struct Judge<'a, 'r> {
    claims: Claims<'a>,
    runs: &'r Runs,
    /// What the analysis may call the objects of each origin.
    names: IdVec<OriginId, Vec<NameId>>,
    /// The blocks that have been cut from each origin's objects.
    cuts: HashMap<Option<OriginId>, HashSet<NameId>>,
    replaced: HashSet<FunctionId>,
}

/// The object that an access touched, if it has a name.
type Seen = Option<NameId>;

impl<'a, 'r> Judge<'a, 'r> {
    pub(super) fn new(claims: Claims<'a>, runs: &'r Runs) -> Self {
        let name = |origin: &Origin| match origin {
            Origin::Named(site) => Vec::from_iter(claims.variable(*site)),
            // If a model says that a function allocates, what is made within it goes by that name.
            Origin::Block { calls, .. } => {
                (0..calls.len()).flat_map(|inner| claims.block(&calls[inner..])).collect()
            }
        };
        let names: IdVec<OriginId, _> = runs.origins.table().values().map(name).collect();
        let mut cuts = HashMap::<_, HashSet<_>>::new();
        let all_layers: HashSet<_> = runs.facts.values().flat_map(BTreeMap::keys).collect();
        for [whole, parts @ ..] in all_layers {
            let is_cut =
                |&&it: &&OriginId| matches!(runs.origins[it], Origin::Block { is_cut: true, .. });
            let parts = parts.iter().flatten().filter(is_cut);
            cuts.entry(*whole).or_default().extend(parts.flat_map(|&it| &names[it]));
        }
        Self { replaced: claims.replaced_functions(), claims, runs, names, cuts }
    }

    pub(super) fn judge(mut self, verification: &mut Verification<'a>) {
        for (&probe, facts) in &self.runs.facts {
            if let Some(instruction) = self.claims.instruction(probe.site) {
                self.judge_probe(probe, instruction, facts, verification);
            }
        }
    }

    fn judge_probe(
        &mut self,
        probe: Probe,
        instruction: Instruction,
        facts: &BTreeMap<Layers, Offsets>,
        verification: &mut Verification<'a>,
    ) {
        let is_call = matches!(instruction.action, Action::Call(_));
        let is_end = matches!(probe.role, Role::End | Role::SourceEnd);
        let claim = self.claim(probe, instruction, facts);
        let (function, location) = self.claims.place(instruction);
        let (mut seen, mut missed) = (HashSet::new(), BTreeMap::new());
        for (layers, offsets) in facts {
            match self.find(&claim, layers, offsets, is_end) {
                Ok(object) => _ = seen.insert(object),
                Err((object, offset)) => {
                    seen.insert(object);
                    missed.entry(object).or_insert((offset, Vec::new())).1.push(*layers);
                }
            }
        }
        // Such a function may have run on a model's behalf, where the analysis does not follow it.
        if self.replaced.contains(&instruction.function) && !missed.is_empty() {
            verification.unchecked += if is_end { 0 } else { seen.len() };
            return;
        }
        for (object, (offset, layers)) in missed {
            let size = object.and_then(|it| self.claims.size(it));
            let cause = match offset {
                Some(offset) if size.is_some_and(|size| offset >= size) => {
                    Some(Cause::LeavesObject)
                }
                Some(_) if is_end => Some(Cause::LeavesArray),
                _ => None,
            };
            verification.missed.push(Miss {
                kind: if is_call { MissKind::Call } else { MissKind::Access },
                function,
                location,
                object: self.text(object),
                offset,
                is_reached: claim.is_reached,
                cause,
                facts: layers.into_iter().map(|it| (probe, it)).collect(),
            });
        }
        if is_end {
            return;
        }
        verification.observed += seen.len();
        if claim.is_through_pointer {
            let listed = claim.listing.objects;
            let list =
                if is_call { &mut verification.calls } else { &mut verification.dereferences };
            let mut seen: Vec<_> = seen.into_iter().map(|it| self.text(it)).collect();
            seen.sort_unstable();
            list.push(Dereference { function, location, listed, seen });
        }
    }

    fn text(&self, object: Seen) -> &'a str {
        object.map_or(FOREIGN, |it| self.claims.text(it))
    }

    fn claim(
        &mut self,
        probe: Probe,
        instruction: Instruction,
        facts: &BTreeMap<Layers, Offsets>,
    ) -> Claim {
        if matches!(instruction.action, Action::Call(_)) {
            return self.claims.call(probe.site);
        }
        let origins: HashSet<_> = facts.keys().flatten().flatten().collect();
        let mut wanted: HashSet<_> =
            origins.iter().flat_map(|&&it| &self.names[it]).copied().collect();
        let wholes: HashSet<_> = facts.keys().map(|it| it[0]).collect();
        wanted.extend(wholes.iter().flat_map(|it| &self.cuts[it]));
        let is_source = matches!(probe.role, Role::Source | Role::SourceEnd);
        let mut claim = self.claims.access((probe.site, instruction), is_source, &wanted);
        claim.starts.sort_unstable();
        claim.words.sort_unstable();
        claim
    }

    /// The object by which the claim covers a fact. Otherwise the object that it lacks, and the
    /// offset if only that is lacking.
    fn find(
        &self,
        claim: &Claim,
        layers: &Layers,
        offsets: &Offsets,
        is_end: bool,
    ) -> Result<Seen, (Seen, Option<u64>)> {
        let names_in = |layer: usize| layers[layer].map_or(&[][..], |it| &self.names[it]);
        let innermost_first = (0..layers.len()).rev();
        let candidates =
            innermost_first.flat_map(|it| names_in(it).iter().map(move |&name| (name, it)));
        let mut stray = None;
        for (name, layer) in candidates.clone() {
            let (starts, words) = (within(&claim.starts, name), within(&claim.words, name));
            let is_covered = |&offset: &u32| {
                starts.iter().any(|it| contains(&it.1, offset, 1))
                    || (is_end
                        && words.iter().any(|it| contains(&it.1, offset, self.claims.word())))
            };
            if claim.listing.has_unknown && self.claims.has_escaped(name) {
                return Ok(Some(name));
            }
            match offsets[layer].iter().find(|it| !is_covered(it)) {
                _ if starts.is_empty() => {}
                Some(&offset) => _ = stray.get_or_insert((Some(name), Some(offset.into()))),
                None => return Ok(Some(name)),
            }
        }
        if names_in(0).is_empty() && claim.listing.has_foreign {
            return Ok(None);
        }
        // The recorder only guesses where a cut block ends.
        let is_in_no_cut = (1..layers.len()).all(|it| names_in(it).is_empty());
        let cut = claim.starts.iter().find(|it| self.cuts[&layers[0]].contains(&it.0));
        match cut.filter(|_| is_in_no_cut) {
            Some(&(name, _)) => Ok(Some(name)),
            None => Err(stray.unwrap_or((candidates.map(|it| it.0).next(), None))),
        }
    }
}

fn within<T>(sorted: &[(NameId, T)], name: NameId) -> &[(NameId, T)] {
    let rest = &sorted[sorted.partition_point(|it| it.0 < name)..];
    &rest[..rest.partition_point(|it| it.0 == name)]
}

/// Whether a byte is among the `width` bytes at one of these offsets.
fn contains(offsets: &memory::Offsets, byte: u32, width: i64) -> bool {
    fn reaches(strides: &[Stride], distance: i64, width: i64) -> bool {
        let [outer, inner @ ..] = strides else { return (0..width).contains(&distance) };
        let last = distance.div_euclid(outer.step).min(outer.count - 1);
        let first = if outer.is_endless() { i64::MIN } else { 0 };
        let span = |it: &Stride| it.step.saturating_mul(it.count - 1);
        let room = inner.iter().map(span).fold(width, i64::saturating_add);
        let rests = (first..=last).rev().map(|position| distance - position * outer.step);
        rests.take(MAX_POSITIONS).take_while(|&it| it < room).any(|it| reaches(inner, it, width))
    }
    reaches(&offsets.strides, i64::from(byte) - offsets.start, width)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strides_contain_their_positions_and_no_others() {
        let mut names = memory::Offsets::every(40, 8);
        names.strides.push(Stride { step: 4, count: 3 });
        let found = |width| Vec::from_iter((0..60).filter(|&it| contains(&names, it, width)));
        assert_eq!(found(1), [8, 12, 16, 48, 52, 56]);
        assert_eq!(found(4), Vec::from_iter((8..20).chain(48..60)));
        assert!(!contains(&memory::Offsets::exactly(4), 0, 8));
    }
}
