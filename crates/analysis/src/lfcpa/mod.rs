//! Liveness-based points-to analysis, as two clients of `vasco` that alternate to one fixpoint.
//!
//! `points_to` finds pointees, and a load of a live register makes its context demand, from its
//! callers, the cells that it reads. `liveness` finds the live cells from those pointees, and a
//! store to a live cell makes its value live.

mod check;
mod conditions;
mod domain;
mod extract;
mod flattening;
mod keys;
mod liveness;
mod points_to;
mod recency;
mod record;
mod scene;
mod state;

use std::io;
use std::time::Instant;

use self::domain::Domain;
use self::liveness::{Goal, Liveness};
use self::points_to::PointsTo;
use self::state::{Arguments, Key};
use crate::fallback::{Flatten, Flow, Schedule, Step};
use crate::ids::IdVec;
use crate::plan::{LiveRegisters, Op, Plan, Value};
use crate::prepass::Facts;
use crate::slim::{FunctionId, Program};
use crate::solution::{Backend, Effort, Settings, Solution};
use crate::store::{ForestStore, NaiveStore, Store, Stored};
use crate::tuning::{MAX_ALTERNATIONS, POLL_INTERVAL};
use crate::vasco::{Budget, Engine};

#[derive(Debug)]
pub(crate) enum Failure {
    Store(io::Error),
    /// The checker found this wrong with the solution.
    Check(String),
}

/// Why the engine has stopped short of a fixpoint.
enum Pause {
    Step(Step),
    Failed(io::Error),
}

/// `progress` is called now and then with the work done and the contexts created so far.
pub(crate) fn solve(
    program: &Program,
    facts: &Facts,
    settings: &Settings,
    progress: &dyn Fn(u64, u64),
) -> Result<(Solution, Effort), Failure> {
    let start = Instant::now();
    let mut flow = Flow::first(facts, settings.budget);
    let mut effort = Effort::default();
    loop {
        let plan = Plan::new(program, facts, flow);
        tracing::debug!(size = plan.size(), ?flow, "planned");
        let schedule = Schedule::new(flow, settings.budget, plan.size());
        let solution = if settings.backend == Backend::Naive {
            Alternation::new(&plan, NaiveStore::default(), schedule).solve(
                settings,
                progress,
                &mut effort,
            )?
        } else {
            let store = ForestStore::new(plan.cells.count(), settings.spill_directory.as_deref());
            Alternation::new(&plan, store.map_err(Failure::Store)?, schedule).solve(
                settings,
                progress,
                &mut effort,
            )?
        };
        match solution {
            Some(solution) => return Ok((solution, Effort { time: start.elapsed(), ..effort })),
            None => flow = Flow::Variables,
        }
    }
}

/// The points-to analysis of one plan, and its contexts so far.
struct Alternation<'p, S: Store> {
    plan: &'p Plan<'p>,
    schedule: Schedule,
    /// The work at which the schedule's next step is due.
    next_step: u64,
    points_to: PointsTo<'p, S>,
    engine: Engine<'p, PointsTo<'p, S>>,
}

impl<'p, S: Store> Alternation<'p, S> {
    fn new(plan: &'p Plan<'p>, store: S, schedule: Schedule) -> Self {
        let mut points_to = PointsTo::new(Domain::new(plan, store));
        let (domain, root) = (&mut points_to.domain, plan.facts.root);
        match schedule.flow {
            Flow::AllCells => domain.exits = Some(liveness::find_live_at_exits(domain)),
            // With so few cells, finding the live ones costs more than it saves.
            Flow::Variables => domain.live = plan.relevant.clone(),
        }
        let key = Key {
            entry: domain.initial_map(),
            invocation: points_to.invocations.intern(root, Arguments::new()),
        };
        let budget = Budget::new(
            schedule.join_after(),
            schedule.interval().min(POLL_INTERVAL),
            plan.bodies.len(),
        );
        let engine = Engine::new(&mut points_to, root, key, budget);
        Self { plan, schedule, next_step: 0, points_to, engine }
    }

    /// `None` if the schedule says to start again.
    fn solve(
        mut self,
        settings: &Settings,
        progress: &dyn Fn(u64, u64),
        effort: &mut Effort,
    ) -> Result<Option<Solution>, Failure> {
        let outcome = self.alternate(progress);
        self.add_effort_to(effort);
        match outcome {
            Ok(()) => {}
            Err(Pause::Failed(error)) => return Err(Failure::Store(error)),
            Err(Pause::Step(_)) => return Ok(None),
        }
        if settings.check {
            self.check().map_err(Failure::Check)?;
        }
        let states = if settings.record_states { self.record_states() } else { Default::default() };
        let solution = self.extract(states);
        self.points_to.domain.store.check().map_err(Failure::Store)?;
        Ok(Some(solution))
    }

    fn alternate(&mut self, progress: &dyn Fn(u64, u64)) -> Result<(), Pause> {
        for alternation in 1.. {
            self.find_pointees(progress)?;
            let before = self.points_to.domain.live.clone();
            self.find_live_registers();
            if before == self.points_to.domain.live {
                break;
            }
            // Liveness only prunes, so more of it changes no answer.
            if alternation == MAX_ALTERNATIONS {
                self.points_to.domain.live = self.plan.relevant.clone();
            }
            self.wake_loads(&before);
        }
        Ok(())
    }

    fn find_pointees(&mut self, progress: &dyn Fn(u64, u64)) -> Result<(), Pause> {
        while let Err(pause) = self.engine.run(&mut self.points_to, |points_to, engine| {
            let work = engine.budget.work;
            progress(work, engine.contexts.created() as u64);
            points_to.domain.store.check().map_err(Pause::Failed)?;
            let due = self.schedule.step_after(work).filter(|_| work >= self.next_step);
            due.map_or(Ok(()), |step| Err(Pause::Step(step)))
        }) {
            let Pause::Step(Step::Flatten(which)) = pause else { return Err(pause) };
            self.flatten(which);
            self.next_step = match which {
                Flatten::Costliest => self.engine.budget.work + self.schedule.interval(),
                Flatten::All => u64::MAX,
            };
        }
        let (work, contexts) = (self.engine.budget.work, self.engine.contexts.created());
        tracing::debug!(work, contexts, "pointees settled");
        Ok(())
    }

    fn find_live_registers(&mut self) {
        let (domain, mut wanted) = (&mut self.points_to.domain, Vec::new());
        let mut seen = hashbrown::HashSet::new();
        for (function, body) in self.plan.bodies.iter() {
            for &(_, op) in body.nodes.values().flat_map(|node| &node.ops) {
                if let Op::Store { value: Value::Register(value), bound, access, .. } = op
                    && !domain.live.contains(function, value)
                    && seen.insert((bound, access))
                {
                    wanted.extend(&self.plan.cells.bounded_writes(bound, access).cells);
                }
            }
        }
        wanted.sort_unstable();
        wanted.dedup();
        let wanted = domain.store.cells(&wanted);
        if !wanted.is_empty() {
            Liveness::solve(domain, &self.engine, Goal::Registers(wanted));
        }
    }

    /// Wakes the loads whose registers were dead in `before`, and are live now.
    fn wake_loads(&mut self, before: &LiveRegisters) {
        let live = &self.points_to.domain.live;
        let nodes = self.plan.bodies.iter().map(|(function, body)| {
            let is_new =
                |target| live.contains(function, target) && !before.contains(function, target);
            let loads =
                |&(_, op): &(_, Op)| matches!(op, Op::Load { target, .. } if is_new(target));
            body.nodes.keys().filter(|&node| body.nodes[node].ops.iter().any(loads)).collect()
        });
        let nodes: IdVec<FunctionId, Vec<_>> = nodes.collect();
        self.engine.wake(|context| nodes[context.function].iter().copied());
    }

    fn add_effort_to(&self, effort: &mut Effort) {
        let (budget, store) = (&self.engine.budget, &self.points_to.domain.store);
        effort.work += budget.work;
        effort.contexts_created += self.engine.contexts.created() as u64;
        effort.store_operations += store.operations();
        effort.counters = store.counters();
        let costs = budget.work_by_function.iter().map(|(function, &work)| (function, work));
        effort.work_by_function.extend(costs.filter(|&(_, work)| work > 0));
    }
}
