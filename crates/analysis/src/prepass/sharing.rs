//! Finds the cells that threads and signal handlers may write while other code runs.

use hashbrown::HashSet;

use super::Facts;
use super::sets::Set;
use crate::graphs::postorder;
use crate::ids::IdVec;
use crate::memory::{CellId, Direction, Target};
use crate::slim::{CallMode, FunctionId, ObjectId, ObjectKind, Program, StatementKind, Terminator};

pub(super) fn find_shared_cells(program: &Program, facts: &mut Facts) {
    let (mut concurrent, mut handlers, mut passed) = (Vec::new(), Vec::new(), Vec::new());

    for (caller, point, call) in program.calls().filter(|&(caller, ..)| facts.is_reached(caller)) {
        let callees = facts.calls.callees_at(caller, point);
        if call.mode != CallMode::Plain {
            concurrent.extend(callees);
            passed.extend(call.arguments.iter().map(|&argument| facts.value(caller, argument)));
        }
        if call.mode == CallMode::Signal {
            handlers.extend(callees);
        }
    }
    if concurrent.is_empty() {
        return;
    }
    let closure =
        |roots| postorder(program.functions.len(), roots, |caller| &facts.calls.callees[caller]);
    let unwinds = |function: FunctionId| {
        function != facts.unseen
            && program.functions[function]
                .blocks
                .values()
                .any(|block| block.terminator == Terminator::Unwind)
    };
    // A handler that jumps out takes the state of any moment to its landing.
    if closure(handlers).into_iter().any(unwinds) {
        return facts.cells.values_mut().for_each(|cell| cell.shared = true);
    }
    let written = written_cells(program, facts, &closure(concurrent));
    for object in visible_objects(program, facts, passed) {
        facts.visible[object] = true;
    }
    for id in written {
        let cell = &mut facts.cells[id];
        cell.shared = facts.visible[cell.cell.object];
    }
}

fn written_cells(program: &Program, facts: &Facts, functions: &[FunctionId]) -> Vec<CellId> {
    let (mut stores, mut cells) = (HashSet::new(), Vec::new());
    for &function in functions {
        for (point, statement) in program.functions[function].statements() {
            let (base, own) = match statement.kind {
                StatementKind::Store { place, .. } => {
                    (place.base, facts.accesses.find(&(&place).into()))
                }
                StatementKind::BlockCopy { destination, .. } => (destination, None),
                // Other code may be using another instance of the slot, which this does not renew.
                StatementKind::Allocate { object }
                    if program.objects[object].kind != ObjectKind::Heap =>
                {
                    cells.extend(facts.cell_index.in_object(object));
                    continue;
                }
                _ => continue,
            };
            let pieces = facts.pieces.get(&(function, point)).into_iter().flatten();
            let accesses = pieces.map(|piece| piece[1]).chain(own);
            stores.extend(accesses.map(|access| (facts.value(function, base), access)));
        }
    }
    let (mut written, mut through_unknown) = (HashSet::new(), false);
    for (pointer, access) in stores {
        let pointees = facts.sets[pointer].iter().copied();
        for target in facts.targets(pointees, &facts.accesses[access], Direction::Write) {
            through_unknown |= target == Target::Unseen;
            if let Target::Cell(touch) = target {
                written.insert(touch.cell);
            }
        }
    }
    cells.extend(written.iter().flat_map(|cell| facts.cells_seeing(cell)));
    let escaped = facts.escaped.iter().filter(|_| through_unknown);
    cells.extend(escaped.flat_map(|&object| facts.cell_index.in_object(object)));
    cells
}

/// The objects that pointers lead to from globals, from unseen code, or from the sets `passed`.
fn visible_objects(program: &Program, facts: &Facts, passed: Vec<Set>) -> Vec<ObjectId> {
    let mut contents = IdVec::<ObjectId, _>::filled(Vec::new(), program.objects.len());
    facts.cells.values().for_each(|cell| contents[cell.cell.object].push(cell.value));
    let pointees: IdVec<ObjectId, _> =
        contents.values_mut().map(|sets| facts.objects_in(std::mem::take(sets))).collect();
    let is_global = |&id: &ObjectId| {
        matches!(program.objects[id].kind, ObjectKind::Global { .. } | ObjectKind::Library)
    };
    let roots = program
        .objects
        .ids()
        .filter(is_global)
        .chain(facts.objects_in(passed))
        .chain(facts.locations.geometry.tied())
        .chain(facts.escaped.iter().copied());
    postorder(program.objects.len(), roots, |object| &pointees[object])
}
