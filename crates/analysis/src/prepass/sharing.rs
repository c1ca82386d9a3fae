//! Finds the objects that threads and signal handlers may share with other code.

use super::Facts;
use super::sets::Set;
use crate::graphs::postorder;
use crate::ids::IdVec;
use crate::memory::LocationId;
use crate::slim::{CallMode, FunctionId, ObjectId, ObjectKind, Program, StatementKind, Terminator};

pub(super) fn shared_objects(program: &Program, facts: &Facts) -> IdVec<ObjectId, bool> {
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
    let all_or_none = |shared| IdVec::filled(shared, program.objects.len());
    if concurrent.is_empty() {
        return all_or_none(false);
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
        return all_or_none(true);
    }
    let touched = touched_objects(program, facts, &closure(concurrent));
    let mut shared = all_or_none(false);
    for object in visible_objects(program, facts, passed) {
        shared[object] = touched[object];
    }
    shared
}

fn touched_objects(
    program: &Program,
    facts: &Facts,
    functions: &[FunctionId],
) -> IdVec<ObjectId, bool> {
    let mut pointers = Vec::new();
    for &function in functions {
        for (_, statement) in program.functions[function].statements() {
            let bases = match statement.kind {
                StatementKind::Load { place, .. } | StatementKind::Store { place, .. } => {
                    [place.base; 2]
                }
                StatementKind::BlockCopy { destination, source, .. } => [destination, source],
                _ => continue,
            };
            pointers.extend(bases.map(|base| facts.value(function, base)));
        }
    }
    let through_unknown =
        pointers.iter().any(|&set| facts.sets[set].binary_search(&LocationId::UNKNOWN).is_ok());
    let mut touched = IdVec::filled(false, program.objects.len());
    let escaped = facts.escaped.iter().copied().filter(|_| through_unknown);
    facts.objects_in(pointers).into_iter().chain(escaped).for_each(|object| touched[object] = true);
    touched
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
        .chain(facts.escaped.iter().copied());
    postorder(program.objects.len(), roots, |object| &pointees[object])
}
