//! Reads the live cells and their pointees at each statement off the solved contexts.
//!
//! The cursors give the values around the statements that the plan kept. Any other statement
//! changes nothing, and so has the values of its neighbours.

use hashbrown::{HashMap, HashSet};

use super::Alternation;
use super::domain::Domain;
use super::liveness::{Goal, Liveness};
use super::state::StateIn;
use crate::ids::{IdVec, filled};
use crate::memory::CellId;
use crate::plan::Op;
use crate::slim::{BlockId, Function, Point, StatementKind, Terminator};
use crate::store::Store;
use crate::vasco::{ContextId, Cursor, NodeId, Outcome};

/// The live cells before a statement, with their pointees.
pub(super) type Recorded<Set> = (Point, Vec<(CellId, Set)>);
pub(super) type Recordings<Set> = HashMap<ContextId, Vec<Recorded<Set>>>;

/// For each node, the values at its start, after its call and after each statement.
type Trace<Value> = IdVec<NodeId, Vec<Value>>;

/// The values around a statement that the plan kept.
struct Kept<S: Store> {
    live: S::Cells,
    before: StateIn<S>,
    after: Option<StateIn<S>>,
    landed: Option<StateIn<S>>,
}

impl<S: Store> Alternation<'_, S> {
    pub(super) fn record_states(&mut self) -> Recordings<S::Set> {
        let contexts = self.engine.contexts.reachable([self.engine.root]);
        let (mut liveness, mut engine) =
            Liveness::solve(&mut self.points_to.domain, &self.engine, Goal::Display);
        let live = contexts.iter().map(|&(id, _)| {
            let own = engine.contexts.joined(id).unwrap_or(engine.root);
            let exit = engine.contexts[own].exit(Outcome::Return).cloned().unwrap_or_default();
            let mut cursor = Cursor::new(&mut engine, &mut liveness, own);
            (self.engine.contexts[id].values.keys().map(|node| cursor.values(node)).collect(), exit)
        });
        let live: Vec<(Trace<S::Cells>, S::Cells)> = live.collect();
        drop(engine);
        let recordings = contexts.iter().zip(live).map(|(&(id, _), (live, exit))| {
            let kept = self.kept_statements(id, &live);
            (id, self.record(id, &kept, &exit))
        });
        recordings.collect()
    }

    fn kept_statements(
        &mut self,
        id: ContextId,
        live: &Trace<S::Cells>,
    ) -> HashMap<Point, Kept<S>> {
        let mut kept = HashMap::<_, Kept<S>>::new();
        for (node_id, node) in self.plan.bodies[self.engine.contexts[id].function].nodes.iter() {
            let states = Cursor::new(&mut self.engine, &mut self.points_to, id).values(node_id);
            let ops = node
                .ops
                .iter()
                .map(|&(point, op)| (point, !matches!(op, Op::Narrow { .. } | Op::Refine { .. })));
            let points = node.call.iter().map(|call| (call.point, true)).chain(ops);
            for (index, ((point, is_statement), before)) in points.zip(&states).enumerate() {
                if !is_statement {
                    continue;
                }
                let first = || Kept {
                    live: live[node_id][index].clone(),
                    before: before.clone(),
                    after: None,
                    landed: node
                        .landing()
                        .and_then(|it| self.engine.contexts[id].values[it].clone()),
                };
                kept.entry(point).or_insert_with(first).after = states.get(index + 1).cloned();
            }
        }
        kept
    }

    fn record(
        &mut self,
        id: ContextId,
        kept: &HashMap<Point, Kept<S>>,
        exit: &S::Cells,
    ) -> Vec<Recorded<S::Set>> {
        let context = &self.engine.contexts[id];
        let function = &self.plan.program.functions[context.function];
        let (neighbours, domain) = (Neighbours::new(function, kept), &mut self.points_to.domain);
        let mut recorded = Vec::new();
        for (point, statement) in function.statements() {
            if !kept.contains_key(&point) && !statement.kind.uses_register() {
                continue;
            }
            let states = neighbours.states_before(point).into_iter();
            let Some(state) = states.reduce(|mut state, more| {
                domain.join(&mut state, &more);
                state
            }) else {
                continue;
            };
            let mut live = S::Cells::default();
            neighbours
                .live_before(point, exit)
                .iter()
                .for_each(|it| _ = domain.store.add_cells(&mut live, it));
            // The others bypass the context, so it does not know what they hold.
            let mut known = context.frame.demand.clone();
            domain.store.add_cells(&mut known, &state.killed);
            domain.store.remove_cells(&mut known, &domain.flat.cells);
            domain.store.keep_cells(&mut live, &known);
            recorded.push((point, domain.contents(&live, &state, &context.key.entry)));
        }
        recorded
    }
}

impl<S: Store> Domain<'_, S> {
    fn contents(
        &mut self,
        cells: &S::Cells,
        state: &StateIn<S>,
        entry: &S::Map,
    ) -> Vec<(CellId, S::Set)> {
        let mut map = entry.clone();
        self.apply(&mut map, state);
        let members = self.store.members(cells);
        let content = |cell| {
            let (one, flat) = (self.store.cells(&[cell]), self.plan.cells.flat_value(cell));
            let (mut pointees, flat) =
                (self.store.dereference(&map, &one), self.store.set(&self.plan.facts.sets[flat]));
            self.store.add_pointees(&mut pointees, &flat);
            (self.plan.cells.original(cell), pointees)
        };
        members.into_iter().map(content).collect()
    }
}

/// Finds the nearest kept statements on each path to or from a point.
struct Neighbours<'a, S: Store> {
    function: &'a Function,
    kept: &'a HashMap<Point, Kept<S>>,
    /// The blocks that jump to each block, and the calls that land there.
    sources: IdVec<BlockId, (Vec<BlockId>, Vec<Point>)>,
}

impl<'a, S: Store> Neighbours<'a, S> {
    fn new(function: &'a Function, kept: &'a HashMap<Point, Kept<S>>) -> Self {
        let mut sources = filled((Vec::new(), Vec::new()), function.blocks.len());
        for (id, block) in function.blocks.iter() {
            if let Terminator::Jump(targets) = &block.terminator {
                targets.iter().for_each(|&target| sources[target].0.push(id));
            }
        }
        for (point, call) in function.calls() {
            call.landing.inspect(|&landing| sources[landing].1.push(point));
        }
        Self { function, kept, sources }
    }

    fn length(&self, block: BlockId) -> u32 {
        self.function.blocks[block].statements.len() as u32
    }

    fn states_before(&self, point: Point) -> Vec<StateIn<S>> {
        if let Some(kept) = self.kept.get(&point) {
            return vec![kept.before.clone()];
        }
        let (mut states, mut seen) = (Vec::new(), HashSet::new());
        let mut pending = vec![(point.block, point.index)];
        while let Some((block, end)) = pending.pop() {
            // Every call is kept, so one without values is not reached.
            let is_call =
                |point| matches!(self.function.statement(point).kind, StatementKind::Call(_));
            let mut earlier = (0..end).rev().map(|index| Point { block, index });
            if let Some(last) = earlier.find(|it| self.kept.contains_key(it) || is_call(*it)) {
                states.extend(self.kept.get(&last).and_then(|kept| kept.after.clone()));
                continue;
            }
            let (jumps, calls) = &self.sources[block];
            states.extend((block == BlockId::ENTRY).then(StateIn::<S>::default));
            states.extend(calls.iter().filter_map(|call| self.kept.get(call)?.landed.clone()));
            pending.extend(
                jumps.iter().filter(|&&it| seen.insert(it)).map(|&it| (it, self.length(it))),
            );
        }
        states
    }

    fn live_before(&self, point: Point, exit: &S::Cells) -> Vec<S::Cells> {
        let (mut sets, mut seen) = (Vec::new(), HashSet::new());
        let mut pending = vec![(point.block, point.index)];
        while let Some((block, start)) = pending.pop() {
            let next = (start..self.length(block))
                .find_map(|index| self.kept.get(&Point { block, index }));
            match (next, &self.function.blocks[block].terminator) {
                (Some(next), _) => sets.push(next.live.clone()),
                (None, Terminator::Jump(targets)) => {
                    pending
                        .extend(targets.iter().filter(|&&it| seen.insert(it)).map(|&it| (it, 0)));
                }
                (None, _) => sets.push(exit.clone()),
            }
        }
        sets
    }
}
