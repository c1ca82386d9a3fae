//! Chooses what to copy for each call of a wrapper.
//!
//! A call gets one copy of each function in its *group*: the callee, and if that is an allocator,
//! all the allocators through which the block may pass. Calls within the group go to those copies,
//! so recursion costs nothing. Whatever else an allocator calls, such as a collector, is shared.

use std::rc::Rc;

use hashbrown::HashMap;

use super::flows::returns_void_pointer;
use super::handouts::Hooks;
use super::wrappers::{Callees, Role, Way, Wrappers};
use crate::ids::filled;
use crate::slim::{FunctionId, Handout, ObjectId, Point, Program};
use crate::tuning::{
    MAX_COPIER_SIZE, MAX_GROUP, MAX_INDIRECTIONS, MAX_INSTANCES, MAX_WRAPPER_SIZE,
    room_for_allocators, room_for_constructors,
};
use crate::typing::Typing;

pub(super) struct Group {
    /// The call's callees come first, and each other member after one that calls it.
    pub members: Vec<Member>,
    pub entries: usize,
    pub role: Role,
    /// The statements in all its copies.
    size: usize,
}

pub(super) struct Member {
    pub function: FunctionId,
    /// A caller in the group steps over a header in its block. Such blocks are objects apart.
    pub is_shifted: bool,
    pub objects: Vec<(ObjectId, Way)>,
    /// The position of its size parameter, if it has just one.
    pub size: Option<usize>,
    /// Its calls of other members, by their index.
    pub calls: Vec<(Point, usize)>,
    /// Its calls that make further blocks.
    pub nested: Vec<(Point, Rc<Group>, Way)>,
}

/// A call, and what is copied for it.
pub(super) type Site = (FunctionId, Point, Rc<Group>);

struct Chooser<'a> {
    wrappers: Wrappers<'a>,
    /// `None` if it is too large, and while it is being put together.
    groups: HashMap<Callees, Option<Rc<Group>>>,
    /// How many objects the copies of constructors have made of each origin.
    instances: HashMap<(FunctionId, Point), usize>,
}

/// Also returns the constructors that get copies, sorted. `order` has callees first.
pub(super) fn choose(
    program: &Program,
    typing: &Typing,
    order: &[FunctionId],
    hooks: &Hooks,
) -> (Vec<Site>, Vec<FunctionId>) {
    let wrappers = Wrappers { program, typing, hooks, known: HashMap::new() };
    let mut chooser = Chooser { wrappers, groups: HashMap::new(), instances: HashMap::new() };
    chooser.find_allocators(order);
    chooser.find_constructors(order);
    let mut sites = Vec::new();
    for &caller in order {
        for (point, call) in program.functions[caller].calls() {
            let group = chooser.group(chooser.wrappers.called_by(call));
            sites.extend(group.map(|group| (caller, point, group)));
        }
    }
    sites.sort_by_key(|(.., group)| (group.role.min(Role::Constructor), group.size));
    let (size, wanted, mut added) = (program.statement_count(), sites.len(), 0);
    sites.retain(|(.., group)| {
        let room = if group.role < Role::Constructor {
            room_for_allocators(size)
        } else {
            room_for_constructors(size)
        };
        (added + group.size <= room).then(|| added += group.size).is_some()
    });
    let allocating = sites.iter().filter(|it| it.2.role == Role::Allocator).count();
    tracing::debug!(wanted, copied = sites.len(), allocating, size, added, "calls of wrappers");
    let constructors = sites.iter().filter(|it| it.2.role == Role::Constructor);
    let mut constructors: Vec<_> = constructors.map(|it| it.2.members[0].function).collect();
    constructors.sort_unstable();
    constructors.dedup();
    (sites, constructors)
}

impl Chooser<'_> {
    /// A caller comes before its allocator only in a cycle of calls, or if it calls through a pointer.
    fn find_allocators(&mut self, order: &[FunctionId]) {
        let wrappers = &mut self.wrappers;
        let functions = &wrappers.program.functions;
        let candidates = order.iter().filter(|&&it| functions[it].handout.is_fresh);
        let candidates: Vec<_> = candidates.copied().collect();
        for _ in 0..=MAX_INDIRECTIONS {
            let earlier = wrappers.known.len();
            for &id in &candidates {
                let found = wrappers.recognise(id).filter(|it| it.role == Role::Allocator);
                wrappers.known.extend(found.map(|it| (id, it)));
            }
            if wrappers.known.len() == earlier {
                break;
            }
        }
    }

    /// Those that are worth copying, with containers and copiers.
    fn find_constructors(&mut self, order: &[FunctionId]) {
        let program = self.wrappers.program;
        let mut calls = filled(0, program.functions.len());
        for (_, call) in order.iter().flat_map(|&caller| program.functions[caller].calls()) {
            program.function_at(call.callee).inspect(|&callee| calls[callee] += 1);
        }
        for &id in order {
            let (function, calls) = (&program.functions[id], calls[id]);
            if !self.wrappers.known.contains_key(&id) {
                let is_small = function.statement_count() <= MAX_WRAPPER_SIZE;
                let found = is_small.then(|| self.wrappers.recognise(id)).flatten();
                let Some(found) = found.filter(|it| it.role != Role::Allocator) else { continue };
                self.wrappers.known.insert(id, found);
            }
            let (role, group) =
                (self.wrappers.known[&id].role, self.group(Callees::from_elem(id, 1)));
            let size = group.map(|it| it.size);
            let is_copied =
                size.is_some() && (role != Role::Constructor || self.add_instances(id, calls));
            let Handout { is_cut, is_recycled, .. } = function.handout;
            tracing::trace!(
                name = function.name,
                ?role,
                is_cut,
                is_recycled,
                size,
                calls,
                is_copied,
                "wrapper"
            );
            if !is_copied && role != Role::Allocator {
                self.wrappers.known.remove(&id);
            }
        }
    }

    /// Counts the objects that a copy for each call adds to each origin, unless they are too many.
    fn add_instances(&mut self, constructor: FunctionId, calls: usize) -> bool {
        let mut counts = HashMap::new();
        for &origin in &self.wrappers.known[&constructor].origins {
            let known = self.instances.get(&origin).copied().unwrap_or(1);
            *counts.entry(origin).or_insert(known) += calls.saturating_sub(1);
        }
        let fits = counts.values().all(|&it| it <= MAX_INSTANCES);
        if fits {
            self.instances.extend(counts);
        }
        fits
    }

    /// What to copy for a call that may reach these wrappers. It recurses little, since callees have been asked about first.
    fn group(&mut self, callees: Callees) -> Option<Rc<Group>> {
        let role = self.wrappers.known.get(callees.first()?)?.role;
        if let Some(known) = self.groups.get(&callees) {
            return known.clone();
        }
        self.groups.insert(callees.clone(), None);
        let program = self.wrappers.program;
        let mut keys: Vec<_> = callees.iter().map(|&it| (it, false)).collect();
        let (mut members, mut size) = (Vec::new(), 0);
        while let Some(&(function, is_shifted)) = keys.get(members.len()) {
            (keys.len() <= MAX_GROUP).then_some(())?;
            let wrapper = &self.wrappers.known[&function];
            let (mut calls, mut others) = (Vec::new(), Vec::new());
            for inner in &wrapper.inner {
                if role != Role::Allocator || inner.way == Way::Kept {
                    others.push((inner.point, inner.callees.clone(), inner.way));
                    continue;
                }
                for &callee in &inner.callees {
                    let key = (callee, is_shifted || inner.way == Way::Shifted);
                    keys.extend((!keys.contains(&key)).then_some(key));
                    calls.extend(keys.iter().position(|&it| it == key).map(|it| (inner.point, it)));
                }
            }
            let objects = wrapper.objects.clone();
            let size_parameter = if let [only] = wrapper.sizes[..] { Some(only) } else { None };
            let nested = others
                .into_iter()
                .filter_map(|(point, callees, way)| Some((point, self.group(callees)?, way)));
            let nested: Vec<_> = nested.collect();
            size += program.functions[function].statement_count();
            size += nested.iter().map(|it| it.1.size).sum::<usize>();
            members.push(Member {
                function,
                is_shifted,
                objects,
                size: size_parameter,
                calls,
                nested,
            });
        }
        // What is declared to return a string or a struct has mostly decided what its block is for.
        let is_untyped =
            |&it: &FunctionId| returns_void_pointer(program, &program.functions[it]) != Some(false);
        let limit = match role {
            Role::Allocator if callees.iter().all(is_untyped) => usize::MAX,
            Role::Copier => MAX_COPIER_SIZE,
            _ => MAX_WRAPPER_SIZE,
        };
        let group =
            (size <= limit).then(|| Rc::new(Group { members, entries: callees.len(), role, size }));
        self.groups.insert(callees, group.clone());
        group
    }
}
