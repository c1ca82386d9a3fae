//! The backward client: `Lin = (Lout − Kill) ∪ Ref`.
//!
//! Its values are the cells that are live for a function's own reads and its callees', and flow up
//! to callers. Its key is the cells that are live after the function returns, and flows down. All
//! calls of a function share that key, since liveness only prunes.

use std::convert::Infallible;

use super::domain::Domain;
use super::scene::{Prepass, Scene};
use crate::ids::{IdVec, filled};
use crate::plan::{Body, Op, Value};
use crate::slim::{FunctionId, RegisterId};
use crate::store::{Store, Stored};
use crate::vasco::{
    self, Analysis, Budget, Callees, Context, ContextId, Direction, Engine, Graph, NodeId, Outcome,
};

pub(super) struct Liveness<'d, 'p, S: Store, C> {
    pub domain: &'d mut Domain<'p, S>,
    scene: C,
    goal: Goal<S::Cells>,
    /// Whether each function has a register that has come alive since its nodes were last woken.
    revived: IdVec<FunctionId, bool>,
}

/// What a liveness pass is for.
pub(super) enum Goal<Cells> {
    /// To make the values of stores live. Only these cells, which such stores may write, matter.
    Registers(Cells),
    /// To find which of these cells are live after each function, if every load that may matter is.
    Exits(Cells),
    /// To be shown. What is live after a function is then live in it too.
    Display,
}

/// What functions need not pass back: the `single` cells that are not live `after` them.
///
/// Only the cells that a store can overwrite are looked at. The others are live almost everywhere,
/// and finding that out costs more than it saves.
pub(super) struct LiveAtExits<Cells> {
    pub single: Cells,
    pub after: IdVec<FunctionId, Cells>,
}

pub(super) fn find_live_at_exits<S: Store>(domain: &mut Domain<S>) -> LiveAtExits<S::Cells> {
    let (plan, single) = (domain.plan, domain.store.cells(&domain.plan.cells.single()));
    let mut after = filled(S::Cells::default(), plan.bodies.len());
    if !single.is_empty() {
        let (_, engine) = Liveness::solve(domain, Prepass::new(plan), Goal::Exits(single.clone()));
        for (function, live) in after.iter_mut() {
            engine
                .contexts
                .joined(function)
                .inspect(|&id| live.clone_from(&engine.contexts[id].key));
        }
    }
    LiveAtExits { single, after }
}

type At<'e, 'd, 'p, S, C> = vasco::At<'e, 'p, Liveness<'d, 'p, S, C>>;

impl<'d, 'p, S: Store, C: Scene<'p, S>> Analysis<'p> for Liveness<'d, 'p, S, C> {
    const DIRECTION: Direction = Direction::Backward;

    type Function = C::Function;
    type Key = S::Cells;
    type Value = S::Cells;
    type Frame = ();

    fn graph(&self, function: C::Function) -> &'p Graph {
        &self.body(function).graph
    }

    fn has_one_context(&self, _: C::Function) -> bool {
        true
    }

    fn is_recursive(&self, _: C::Function) -> bool {
        false
    }

    fn new_frame(&mut self, _: C::Function) {}

    /// The key matters to calls, which pass it on, and to stores whose values are dead so far.
    fn start(&mut self, at: &mut At<'_, 'd, 'p, S, C>) -> S::Cells {
        let function = at.function();
        for (id, node) in self.body(function).nodes.iter() {
            if node.call.is_some()
                || node.ops.iter().any(|&(_, op)| self.dead_value(function, op).is_some())
            {
                at.wake(id);
            }
        }
        match self.goal {
            Goal::Display => self.scene.written(self.domain, function, &at.context().key),
            _ => S::Cells::default(),
        }
    }

    fn join(&mut self, live: &mut S::Cells, more: &S::Cells) -> bool {
        self.domain.store.add_cells(live, more)
    }

    fn join_keys(&mut self, _: C::Function, key: &mut S::Cells, more: &S::Cells) -> bool {
        self.join(key, more)
    }

    /// Addresses are live from the start, and copies between registers are `LiveRegisters`' business.
    fn normal(&mut self, at: &mut At<'_, 'd, 'p, S, C>, statement: usize, live: &mut S::Cells) {
        let function = at.function();
        let op = self.body(function).nodes[at.node].ops.get(statement);
        match op.filter(|_| self.scene.reaches(function, at.node)).map(|it| it.1) {
            // x = *y
            Some(Op::Load { target, address, access, bound, .. })
                if self.is_live(function, target) =>
            {
                let mut reads = self.scene.reads(self.domain, function, address, bound, access);
                if let Goal::Registers(wanted) | Goal::Exits(wanted) = &self.goal {
                    self.domain.store.keep_cells(&mut reads, wanted);
                }
                self.domain.store.add_cells(live, &reads);
            }
            // *x = y
            Some(op @ Op::Store { address, access, bound, conditional, .. }) => {
                let dead = self.dead_value(function, op);
                if live.is_empty() && dead.is_none() {
                    return;
                }
                let writes = self.scene.writes(self.domain, function, address, bound, access);
                let mut is_read = |cells| self.domain.store.meets(&writes.def, cells);
                if let Some(value) = dead.filter(|_| is_read(live) || is_read(&at.context().key)) {
                    self.revive(function, value);
                }
                if !conditional {
                    let kill = self.domain.must(&writes, bound, access);
                    self.domain.store.remove_cells(live, &kill);
                }
            }
            Some(Op::Allocate(object)) => {
                let change = self.domain.allocation(object);
                let kill = self.domain.ended_by(&change);
                self.domain.store.remove_cells(live, &kill);
            }
            _ => {}
        }
    }

    fn edge(
        &mut self,
        _: &mut At<'_, 'd, 'p, S, C>,
        _: usize,
        live: &S::Cells,
    ) -> Option<S::Cells> {
        Some(live.clone())
    }

    fn callees(&mut self, at: &mut At<'_, 'd, 'p, S, C>) -> Callees<C::Function> {
        self.scene.callees(at.function(), at.node)
    }

    fn call_entry(
        &mut self,
        at: &mut At<'_, 'd, 'p, S, C>,
        _: C::Function,
        _: Option<ContextId>,
        after: &S::Cells,
    ) -> S::Cells {
        let mut exit = after.clone();
        self.domain.store.add_cells(&mut exit, &at.context().key);
        exit
    }

    /// What the callee reads, and what is live after it and it may leave alone.
    fn call_exit(
        &mut self,
        at: &mut At<'_, 'd, 'p, S, C>,
        callee: ContextId,
        outcome: Outcome,
        after: &S::Cells,
    ) -> Option<S::Cells> {
        let callee = &at.contexts()[callee];
        let mut live = S::Cells::default();
        if let Some(killed) = self.scene.killed(self.domain, callee.function, outcome) {
            live = after.clone();
            self.domain.store.remove_cells(&mut live, &killed);
        }
        if let (Outcome::Return, Some(mut read)) = (outcome, callee.values[NodeId::ENTRY].clone()) {
            let [caller, callee] =
                [at.function(), callee.function].map(|it| self.scene.function(it));
            let frames = self.domain.frames_of_call(caller, callee);
            self.domain.store.remove_cells(&mut read, &frames);
            self.domain.store.add_cells(&mut live, &read);
        }
        Some(live)
    }

    fn around_call(&mut self, at: &mut At<'_, 'd, 'p, S, C>, after: &S::Cells) -> Option<S::Cells> {
        self.body(at.function()).nodes[at.node].is_concurrent().then(|| after.clone())
    }
}

impl<'d, 'p, S: Store, C: Scene<'p, S>> Liveness<'d, 'p, S, C> {
    /// Finds the live cells of all that the scene's root reaches.
    pub(super) fn solve(
        domain: &'d mut Domain<'p, S>,
        scene: C,
        goal: Goal<S::Cells>,
    ) -> (Self, Engine<'p, Self>) {
        let (root, budget) = (scene.root(), Budget::unlimited(scene.function_count()));
        let none_revived = filled(false, domain.plan.bodies.len());
        let mut liveness = Self { domain, scene, goal, revived: none_revived.clone() };
        let mut engine = Engine::new(&mut liveness, root, S::Cells::default(), budget);
        loop {
            let Ok(()) = engine.run(&mut liveness, |_, _| Ok::<_, Infallible>(()));
            let revived = std::mem::replace(&mut liveness.revived, none_revived.clone());
            if revived == none_revived {
                return (liveness, engine);
            }
            engine.wake(|&Context { function, .. }| {
                let is_revived = revived[liveness.scene.function(function)];
                is_revived.then(|| liveness.body(function).nodes.keys()).into_iter().flatten()
            });
        }
    }

    fn body(&self, function: C::Function) -> &'p Body {
        &self.domain.plan.bodies[self.scene.function(function)]
    }

    fn is_live(&self, function: C::Function, register: RegisterId) -> bool {
        matches!(self.goal, Goal::Exits(_))
            || self.domain.live.contains(self.scene.function(function), register)
    }

    /// The register that a store writes to memory, if this pass may yet make it live.
    fn dead_value(&self, function: C::Function, op: Op) -> Option<RegisterId> {
        let (Goal::Registers(_), Op::Store { value: Value::Register(value), .. }) =
            (&self.goal, op)
        else {
            return None;
        };
        (!self.is_live(function, value)).then_some(value)
    }

    fn revive(&mut self, function: C::Function, register: RegisterId) {
        let (function, dependences) =
            (self.scene.function(function), &self.domain.plan.dependences);
        self.domain
            .live
            .insert(function, register, dependences, |owner, _| self.revived[owner] = true);
    }
}
