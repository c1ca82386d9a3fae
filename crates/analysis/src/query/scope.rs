//! What a name means at a probe, by the rules of C and C++.

use hashbrown::HashSet;

use super::parse::Operator;
use crate::ids::IdVec;
use crate::slim::source::{Probe, ProgramSource, Storage, Type, TypeId, TypeKind, VariableId};

/// What clang calls the member in which a lambda keeps the `this` that it has captured.
const CAPTURED_THIS: [&str; 2] = ["this", "__this"];

/// A variable, and the operators that lead from it to what the name means.
pub(super) struct Meaning<'p> {
    pub variable: VariableId,
    pub storage: &'p Storage,
    pub operators: Vec<Operator>,
}

/// A local comes first, then a member of `*this`, then what the classes and namespaces around declare.
pub(super) fn look_up<'p>(
    source: &ProgramSource,
    probe: &'p Probe,
    name: &str,
) -> Result<Option<Meaning<'p>>, String> {
    let meaning = |(variable, storage): &'p (_, _), operators| Meaning {
        variable: *variable,
        storage,
        operators,
    };
    let local = local(source, probe, name).filter(|_| name != "this");
    if let Some(local) = local {
        return Ok(Some(meaning(local, Vec::new())));
    }
    if let Some((this, operators)) = through_this(source, probe, name) {
        return Ok(Some(meaning(this, operators)));
    }
    Ok(global(source, probe, name)?.map(|it| meaning(it, Vec::new())))
}

/// The names that a misspelt one may have meant.
pub(super) fn names<'a>(source: &'a ProgramSource, probe: &'a Probe) -> Vec<&'a str> {
    let variables = probe.variables.iter().map(|it| source.variables[it.0].name.as_str());
    let this = local(source, probe, "this").map(|it| source.variables[it.0].ty);
    let class = this.and_then(|it| target(&source.types, it));
    let members = class.into_iter().flat_map(|it| members(&source.types, it));
    variables.chain(members.map(|it| it.name)).collect()
}

type Visible = (VariableId, Storage);

fn local<'p>(source: &ProgramSource, probe: &'p Probe, name: &str) -> Option<&'p Visible> {
    probe.variables.iter().find(|it| {
        let variable = &source.variables[it.0];
        variable.qualifier.is_none() && variable.name == name
    })
}

/// In a lambda, debug information gives the name `this` to the lambda itself, whose members are
/// what it has captured.
fn through_this<'p>(
    source: &ProgramSource,
    probe: &'p Probe,
    name: &str,
) -> Option<(&'p Visible, Vec<Operator>)> {
    let (types, this) = (&source.types, local(source, probe, "this")?);
    let member = |class, names: &[&str]| {
        let found = members(types, class?).into_iter().find(|it| names.contains(&it.name))?;
        Some((found.ty, vec![Operator::Dereference, Operator::Member(found.name.into())]))
    };
    let own = target(types, source.variables[this.0].ty);
    let (mut operators, mut class) = (Vec::new(), own);
    if let Some((ty, path)) = member(own, &CAPTURED_THIS) {
        operators = path;
        // `[*this]` captures a copy of the object.
        operators.extend(target(types, ty).is_none().then_some(Operator::AddressOf));
        class = target(types, ty).or(Some(ty));
    }
    if name != "this" {
        match member(own, &[name]) {
            Some((_, path)) => operators = path,
            None => operators.extend(member(class, &[name])?.1),
        }
    }
    Some((this, operators))
}

fn global<'p>(
    source: &ProgramSource,
    probe: &'p Probe,
    name: &str,
) -> Result<Option<&'p Visible>, String> {
    let relative = name.trim_start_matches("::");
    // Each that the name is the end of, with the qualifier that the name leaves out.
    let candidates = probe.variables.iter().filter_map(|it| {
        let variable = &source.variables[it.0];
        let written = relative.strip_suffix(&variable.name)?;
        let omitted = variable.qualifier.as_ref()?.strip_suffix(written)?;
        let is_whole = |it: &str| it.is_empty() || it.ends_with("::");
        (is_whole(written) && is_whole(omitted)).then_some((omitted, it))
    });
    let mut candidates: Vec<_> =
        candidates.filter(|it| relative == name || it.0.is_empty()).collect();
    candidates.sort_by_key(|it| (std::cmp::Reverse(it.0.len()), it.0));
    candidates.dedup_by_key(|it| it.0);
    if let Some(around) = candidates.iter().find(|it| probe.qualifier.starts_with(it.0)) {
        return Ok(Some(around.1));
    }
    // A base class or a `using` may bring it in.
    match candidates[..] {
        [(first, _), (second, _), ..] => {
            Err(format!("`{name}` is ambiguous; write `{first}{name}` or `{second}{name}`"))
        }
        _ => Ok(candidates.first().map(|it| it.1)),
    }
}

fn target(types: &IdVec<TypeId, Type>, pointer: TypeId) -> Option<TypeId> {
    match types[pointer].kind {
        TypeKind::Pointer(target) => Some(target),
        _ => None,
    }
}

/// A named member of a record, of one of its bases, or of an anonymous member.
#[derive(Clone, Copy)]
pub(super) struct Member<'a> {
    pub name: &'a str,
    pub ty: TypeId,
    /// The record itself, or the base that declares it.
    pub owner: TypeId,
    /// Where the owner is in the record. `None` if a virtual base lies on the way.
    pub owner_offset: Option<u64>,
    /// In the owner.
    pub offset: u64,
}

/// One that hides another comes before it.
pub(super) fn members(types: &IdVec<TypeId, Type>, record: TypeId) -> Vec<Member<'_>> {
    let (mut named, mut seen) = (Vec::new(), HashSet::new());
    let whole = Member { name: "", ty: record, owner: record, owner_offset: Some(0), offset: 0 };
    let mut parts = vec![whole];
    while let Some(part) = parts.pop() {
        let TypeKind::Record { members, .. } = &types[part.ty].kind else { continue };
        for member in members {
            let offset = part.offset.saturating_add(member.offset);
            let inner = Member { name: &member.name, ty: member.ty, offset, ..part };
            let is_base =
                matches!(&types[member.ty].kind, TypeKind::Record { name, .. } if !name.is_empty());
            if !member.name.is_empty() {
                named.push(inner);
            } else if !seen.insert(member.ty) {
            } else if is_base {
                let start = part.owner_offset.filter(|_| !member.is_virtual);
                let owner_offset = start.map(|it| it.saturating_add(offset));
                parts.insert(0, Member { owner: member.ty, owner_offset, offset: 0, ..inner });
            } else {
                parts.push(inner);
            }
        }
    }
    named
}
