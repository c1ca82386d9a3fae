//! Holds each fact of a trace against what the analysis claims.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::names::Names;
use super::trace::{Layers, Offsets, Probe, Role, Runs};
use super::{Cause, Dereference, Miss, MissKind, Verification};
use crate::memory::{self, Stride};
use crate::results::{Claim, Claims, NameId};
use crate::slim::{Action, FunctionId, Instruction};

/// What is shown for memory that is none of the program's objects.
const FOREIGN: &str = "unknown";

/// The most positions of one stride that are tried.
const MAX_POSITIONS: usize = 1 << 12;

struct Judge<'a> {
    claims: Claims<'a>,
    names: Names,
    /// These may run on a model's behalf, where the analysis does not follow them.
    replaced: HashSet<FunctionId>,
    verification: Verification<'a>,
}

type Facts = BTreeMap<Layers, Offsets>;

/// The object that an access touched, if it has a name.
type Seen = Option<NameId>;

/// An object that a claim lacks, and the offset if it lacks only that.
type Lack = (Seen, Option<u64>);

/// The lists that it gives are in no order.
pub(super) fn judge<'a>(claims: Claims<'a>, runs: &Runs) -> Verification<'a> {
    let mut judge = Judge {
        names: Names::new(&claims, runs),
        replaced: claims.replaced_functions(),
        claims,
        verification: Verification::default(),
    };
    for (&probe, facts) in &runs.facts {
        let Some(instruction) = judge.claims.instruction(probe.site) else { continue };
        match (instruction.action, probe.role) {
            (Action::Call(Some(callee)), Role::End) => {
                judge.direct_call(probe, instruction, callee)
            }
            (Action::Call(None), Role::End) => {}
            _ => judge.address(probe, instruction, facts),
        }
    }
    judge.verification
}

impl<'a> Judge<'a> {
    fn direct_call(&mut self, probe: Probe, instruction: Instruction, callee: FunctionId) {
        let miss = self.miss(probe, instruction, self.claims.function(callee));
        if !miss.is_reached && !self.replaced.contains(&instruction.function) {
            self.verification.missed.push(Miss { facts: vec![(probe, Layers::default())], ..miss });
        }
    }

    fn address(&mut self, probe: Probe, instruction: Instruction, facts: &Facts) {
        let claim = self.claim(probe, instruction, facts);
        let is_reached = self.claims.is_reached(probe.site, instruction);
        let (mut seen, mut missed) = (HashSet::new(), BTreeMap::new());
        for (layers, offsets) in facts {
            let found = self.find(&claim, probe.role, layers, offsets);
            let found = found.and_then(|it| if is_reached { Ok(it) } else { Err((it, None)) });
            seen.insert(found.unwrap_or_else(|(object, offset)| {
                missed.entry(object).or_insert((offset, Vec::new())).1.push((probe, *layers));
                object
            }));
        }
        let count = if probe.role.is_end() { 0 } else { seen.len() };
        if self.replaced.contains(&instruction.function) && !missed.is_empty() {
            self.verification.unchecked += count;
            return;
        }
        for (object, (offset, facts)) in missed {
            let size = object.and_then(|it| self.claims.size(it));
            let cause = offset.and_then(|offset| match size.is_some_and(|size| offset >= size) {
                true => Some(Cause::LeavesObject),
                false => probe.role.is_end().then_some(Cause::LeavesArray),
            });
            let miss = self.miss(probe, instruction, self.text(object));
            self.verification.missed.push(Miss { offset, cause, facts, ..miss });
        }
        self.verification.observed += count;
        if claim.is_through_pointer && !probe.role.is_end() {
            let Miss { kind, function, location, .. } = self.miss(probe, instruction, FOREIGN);
            let mut seen: Vec<_> = seen.into_iter().map(|it| self.text(it)).collect();
            seen.sort_unstable();
            let list = match kind {
                MissKind::Access => &mut self.verification.dereferences,
                MissKind::Call => &mut self.verification.calls,
            };
            list.push(Dereference { function, location, listed: claim.listing.objects, seen });
        }
    }

    fn miss(&self, probe: Probe, instruction: Instruction, object: &'a str) -> Miss<'a> {
        let is_call = matches!(instruction.action, Action::Call(_));
        Miss {
            kind: if is_call { MissKind::Call } else { MissKind::Access },
            function: self.claims.function(instruction.function),
            location: self.claims.location(instruction),
            object,
            offset: None,
            is_reached: self.claims.is_reached(probe.site, instruction),
            cause: None,
            facts: Vec::new(),
        }
    }

    fn text(&self, object: Seen) -> &'a str {
        object.map_or(FOREIGN, |it| self.claims.text(it))
    }

    fn claim(&mut self, probe: Probe, instruction: Instruction, facts: &Facts) -> Claim {
        if matches!(instruction.action, Action::Call(_)) {
            return self.claims.call(probe.site);
        }
        let mut wanted = HashSet::new();
        for layers in facts.keys() {
            wanted.extend((0..layers.len()).flat_map(|it| self.names.in_layer(layers, it)));
        }
        let wholes: HashSet<_> = facts.keys().map(|it| it[0]).collect();
        wanted.extend(wholes.into_iter().flat_map(|it| self.names.cut_from(it)));
        let is_source = matches!(probe.role, Role::Source | Role::SourceEnd);
        let mut claim = self.claims.access((probe.site, instruction), is_source, &wanted);
        claim.starts.sort_unstable();
        claim.words.sort_unstable();
        claim
    }

    /// The object by which a claim covers a fact. A block may also go by the name of the memory that
    /// it was cut from, since the answer says that the two may alias.
    fn find(
        &self,
        claim: &Claim,
        role: Role,
        layers: &Layers,
        offsets: &Offsets,
    ) -> Result<Seen, Lack> {
        let names_in = |layer| self.names.in_layer(layers, layer);
        // Only at its first byte is a cut block sure to be what was touched.
        let is_sole = |&it: &usize| self.names.is_exclusive(layers, it) && offsets[it].contains(&0);
        let lowest = usize::from(!role.is_end() && (1..layers.len()).any(|it| is_sole(&it)));
        let mut candidates = (lowest..layers.len())
            .rev()
            .flat_map(|layer| names_in(layer).iter().map(move |&name| (name, layer)));
        let mut stray = None;
        for (name, layer) in candidates.clone() {
            if claim.listing.has_unknown && self.claims.has_escaped(name) {
                return Ok(Some(name));
            }
            let (starts, words) = (within(&claim.starts, name), within(&claim.words, name));
            let is_covered = |&offset: &u32| {
                let is_in_word = |it: &(_, _)| contains(&it.1, offset, self.claims.word());
                starts.iter().any(|it| contains(&it.1, offset, 1))
                    || (role.is_end() && words.iter().any(is_in_word))
            };
            match offsets[layer].iter().find(|it| !is_covered(it)) {
                _ if starts.is_empty() => {}
                Some(&offset) => _ = stray.get_or_insert((Some(name), Some(offset.into()))),
                None => return Ok(Some(name)),
            }
        }
        let is_library_s =
            claim.listing.has_foreign || (claim.listing.has_library_block && layers[0].is_some());
        if names_in(0).is_empty() && is_library_s {
            return Ok(None);
        }
        // The recorder only guesses where a cut block ends.
        let is_in_no_cut = (1..layers.len()).all(|it| names_in(it).is_empty());
        let cut = claim.starts.iter().find(|it| self.names.cut_from(layers[0]).contains(&it.0));
        match cut.filter(|_| is_in_no_cut) {
            Some(&(name, _)) => Ok(Some(name)),
            None => Err(stray.unwrap_or((candidates.next().map(|it| it.0), None))),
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
