//! Finds the cells that threads and signal handlers may write while other code runs.
//!
//! A thread or a handler may run beside any code that follows its start. A thread that its starter
//! is sure to wait for runs only beside the code up to that wait, and is otherwise like a call.

use std::sync::Arc;

use hashbrown::HashSet;

use super::Facts;
use super::sets::Set;
use crate::graphs::postorder;
use crate::ids::{IdVec, filled};
use crate::memory::{CellId, Direction, Target};
use crate::slim::{
    Call, CallMode, Cancellation, Condition, FunctionId, ObjectId, ObjectKind, Point, Program,
    StatementKind, Terminator,
};

type Statements = Vec<(FunctionId, Point)>;

/// Returns whether a handler may jump out.
pub(super) fn find_shared_cells(program: &Program, facts: &mut Facts) -> bool {
    let (mut started, mut handlers, mut passed) = (Vec::new(), Vec::new(), Vec::new());
    let (mut unbounded, mut shared, mut awaited) = (Vec::new(), Vec::new(), HashSet::new());
    let code = Code { program, facts };
    for (caller, point, call) in program.calls() {
        if call.mode == CallMode::Plain || !facts.is_reached(caller) {
            continue;
        }
        let callees = facts.calls.callees_at(caller, point);
        started.extend(callees);
        handlers.extend(callees.iter().filter(|_| call.mode == CallMode::Signal));
        passed.extend(call.arguments.iter().map(|&argument| facts.value(caller, argument)));
        match code.until_awaited(caller, point, call) {
            Some(beside) => {
                shared.extend(code.conflicts(&code.statements_of(callees), &beside));
                awaited.insert((caller, point));
            }
            None => unbounded.extend(callees),
        }
    }
    if started.is_empty() {
        return false;
    }
    shared.extend(code.touched(&code.statements_of(&unbounded), Direction::Write));
    // A handler that jumps out takes the state of any moment to its landing.
    let jumps_out = program.cancellation == Cancellation::Anywhere
        || code.closure(&handlers).into_iter().any(|it| it != facts.unseen && code.unwinds(it));
    let (unbounded, started) = (code.closure(&unbounded), code.statements_of(&started));

    facts.awaited = awaited;
    unbounded.into_iter().for_each(|function| facts.concurrent[function] = true);
    visible_objects(program, facts, passed).into_iter().for_each(|it| facts.visible[it] = true);
    forget_instances(program, facts, &started);
    for id in shared {
        facts.cells[id].shared = facts.visible[facts.cells[id].cell.object];
    }
    facts.cells.values_mut().for_each(|cell| cell.shared |= jumps_out);
    jumps_out
}

/// Removes the edges that only an interruption takes.
pub(super) fn rule_out_interruptions(program: &mut Program) {
    for function in program.functions.values_mut() {
        let is_interrupted =
            |&id: &_| function.blocks[id].conditions.contains(&Condition::Interrupted);
        let closed: Vec<_> = function.blocks.keys().filter(is_interrupted).collect();
        for block in function.blocks.values_mut().filter(|_| !closed.is_empty()) {
            if let Terminator::Jump(targets) = &mut block.terminator {
                targets.retain(|target| !closed.contains(target));
            }
        }
    }
}

/// Other code may meet an object that concurrent code makes, without having seen it made.
fn forget_instances(program: &Program, facts: &mut Facts, concurrent: &Statements) {
    let allocated = concurrent.iter().filter_map(|&(function, point)| {
        match program.functions[function].statement(point).kind {
            StatementKind::Allocate { object } => Some(object),
            _ => None,
        }
    });
    let per_thread = program.objects.keys().filter(|&id| is_per_thread(program, id));
    let shapes = &mut Arc::make_mut(&mut facts.locations).geometry.shapes;
    for object in allocated.chain(per_thread).filter(|&it| facts.visible[it]) {
        (shapes[object].is_one_block, shapes[object].has_one_address) = (false, false);
    }
}

fn is_per_thread(program: &Program, object: ObjectId) -> bool {
    matches!(program.objects[object].kind, ObjectKind::Global { thread_local: true, .. })
}

struct Code<'a> {
    program: &'a Program,
    facts: &'a Facts,
}

impl Code<'_> {
    fn closure(&self, roots: &[FunctionId]) -> Vec<FunctionId> {
        let callees = &self.facts.calls.callees;
        postorder(callees.len(), roots.iter().copied(), |caller| &callees[caller])
    }

    /// Those of the functions and of all that they call.
    fn statements_of(&self, roots: &[FunctionId]) -> Statements {
        let own = |id| self.program.functions[id].statements().map(move |(point, _)| (id, point));
        self.closure(roots).into_iter().flat_map(own).collect()
    }

    fn unwinds(&self, function: FunctionId) -> bool {
        self.program.functions[function]
            .blocks
            .values()
            .any(|it| it.terminator == Terminator::Unwind)
    }

    /// What may run between a thread's start and the wait for it. `None` if some run does not wait.
    fn until_awaited(&self, id: FunctionId, start: Point, call: &Call) -> Option<Statements> {
        let function = Some(&self.program.functions[id]).filter(|_| !call.waits.is_empty())?;
        let (mut beside, mut called, mut waited_for) = (Vec::new(), Vec::new(), Vec::new());
        let (mut pending, mut seen) =
            (vec![Point { index: start.index + 1, ..start }], HashSet::new());
        'paths: while let Some(Point { block, index }) = pending.pop() {
            for (statement, index) in
                function.blocks[block].statements[index as usize..].iter().zip(index..)
            {
                let point = Point { block, index };
                if statement.kind.targets().iter().any(|it| call.waits.contains(it)) {
                    continue 'paths;
                }
                beside.push((id, point));
                if let StatementKind::Call(other) = &statement.kind {
                    let callees = self.facts.calls.callees_at(id, point);
                    called.extend(callees);
                    waited_for.extend(callees.iter().filter(|_| other.mode != CallMode::Thread));
                }
            }
            let Terminator::Jump(targets) = &function.blocks[block].terminator else { return None };
            pending.extend(
                targets
                    .iter()
                    .filter(|&&it| seen.insert(it))
                    .map(|&block| Point { block, index: 0 }),
            );
        }
        let may_leave = self.closure(&waited_for).into_iter().any(|it| self.unwinds(it));
        (!may_leave && !beside.contains(&(id, start)))
            .then(|| [beside, self.statements_of(&called)].concat())
    }

    /// The cells that one side writes and the other touches, and the thread's own copies of globals.
    fn conflicts(&self, thread: &Statements, beside: &Statements) -> Vec<CellId> {
        let [(our_reads, our_writes), (their_reads, their_writes)] = [thread, beside]
            .map(|it| (self.touched(it, Direction::Read), self.touched(it, Direction::Write)));
        let ours = our_reads.union(&our_writes).copied();
        ours.filter(|cell| {
            their_writes.contains(cell)
                || (our_writes.contains(cell) && their_reads.contains(cell))
                || is_per_thread(self.program, self.facts.cells[*cell].cell.object)
        })
        .collect()
    }

    fn touched(&self, statements: &Statements, direction: Direction) -> HashSet<CellId> {
        let (facts, mut accesses, mut cells) = (self.facts, HashSet::new(), HashSet::new());
        for &(function, point) in statements {
            let statement = &self.program.functions[function].statement(point).kind;
            accesses.extend(facts.accesses_of(function, point, statement, direction));
            // Other code may be using another instance of the slot, which this does not renew.
            if let (&StatementKind::Allocate { object }, Direction::Write) = (statement, direction)
                && self.program.objects[object].kind != ObjectKind::Heap
            {
                cells.extend(facts.cell_index.in_object(object));
            }
        }
        let (mut words, mut through_unknown) = (HashSet::new(), false);
        for (pointer, access) in accesses {
            for target in facts.targets(
                facts.sets[pointer].iter().copied(),
                &facts.accesses[access],
                direction,
            ) {
                through_unknown |= target == Target::Unseen;
                if let Target::Cell(touch) = target {
                    words.insert(touch.cell);
                }
            }
        }
        match direction {
            Direction::Read => cells.extend(words.iter().filter_map(|it| facts.find_cell(it))),
            Direction::Write => cells.extend(words.iter().flat_map(|it| facts.cells_seeing(it))),
        }
        let escaped = facts.escaped.iter().filter(|_| through_unknown);
        cells.extend(escaped.flat_map(|&object| facts.cell_index.in_object(object)));
        cells
    }
}

/// The objects that pointers lead to from globals, from unseen code, or from the sets `passed`.
fn visible_objects(program: &Program, facts: &Facts, passed: Vec<Set>) -> Vec<ObjectId> {
    let mut contents = filled::<ObjectId, _>(Vec::new(), program.objects.len());
    facts.cells.values().for_each(|cell| contents[cell.cell.object].push(cell.value));
    let pointees: IdVec<ObjectId, _> =
        contents.values_mut().map(|sets| facts.objects_in(std::mem::take(sets))).collect();
    let is_global = |&id: &ObjectId| {
        matches!(program.objects[id].kind, ObjectKind::Global { .. } | ObjectKind::Library)
    };
    let roots = program
        .objects
        .keys()
        .filter(is_global)
        .chain(facts.objects_in(passed))
        .chain(facts.locations.geometry.tied())
        .chain(facts.escaped.iter().copied());
    postorder(program.objects.len(), roots, |object| &pointees[object])
}
