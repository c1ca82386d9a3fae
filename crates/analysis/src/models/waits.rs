//! Matches the start of a thread with the calls that wait for its end.

use hashbrown::HashMap;

use crate::slim::{
    Call, Cancellation, Function, FunctionId, ObjectId, ObjectKind, Operand, PathId, Point,
    Program, RegisterId, StatementKind,
};

/// The bytes of a local variable that hold a thread's handle.
type Handle = (ObjectId, i64);

/// Sets the `waits` of the calls that start threads. `is_builtin` says whether a function has its
/// built-in model.
pub(super) fn find_waits(program: &mut Program, is_builtin: impl Fn(FunctionId) -> bool) {
    let declares = |name| program.functions.values().any(|function| function.name == name);
    let waits = declares("pthread_join") || declares("thrd_join");
    program.cancellation = match (declares("pthread_cancel"), declares("pthread_setcanceltype")) {
        (false, _) => Cancellation::Nowhere,
        (true, false) => Cancellation::InLibrary,
        (true, true) => Cancellation::Anywhere,
    };
    // A cancelled thread may leave the code that would have waited.
    if program.cancellation != Cancellation::Nowhere || !waits {
        return;
    }
    for id in program.functions.keys() {
        for (point, waits) in awaited_threads(program, &program.functions[id], &is_builtin) {
            if let StatementKind::Call(call) = &mut program.functions[id].statement_mut(point).kind
            {
                call.waits = waits;
            }
        }
    }
}

fn awaited_threads(
    program: &Program,
    function: &Function,
    is_builtin: &impl Fn(FunctionId) -> bool,
) -> Vec<(Point, Vec<RegisterId>)> {
    let name = |call: &Call| {
        let callee = program.function_at(call.callee).filter(|&it| is_builtin(it))?;
        Some(program.functions[callee].name.as_str())
    };
    let mut starts = HashMap::<Handle, Vec<Point>>::new();
    let (mut waits, mut exposed) = (HashMap::<Handle, Vec<RegisterId>>::new(), Vec::new());
    let mut loaded = None;
    for (point, statement) in function.statements() {
        let just_loaded = loaded.take().filter(|_| point.index > 0);
        let mut skipped = 0;
        match &statement.kind {
            &StatementKind::Load { target, place } => {
                loaded = handle(program, place.base, place.path).map(|it| (it, target));
                continue;
            }
            StatementKind::Call(call) => match (name(call), &call.arguments[..]) {
                // Attributes may make it detached, and then a join does not wait.
                (Some("pthread_create"), &[address, Operand::Null, ..])
                | (Some("thrd_create"), &[address, ..]) => {
                    if let Some(handle) = handle(program, address, PathId::EMPTY) {
                        starts.entry(handle).or_default().push(point);
                        skipped = 2;
                    }
                }
                (Some("pthread_join" | "thrd_join"), &[Operand::Register(given), ..]) => {
                    if let Some((handle, register)) = just_loaded.filter(|it| it.1 == given) {
                        waits.entry(handle).or_default().push(register);
                    }
                }
                _ => {}
            },
            _ => {}
        }
        let mut operands = Vec::new();
        statement.kind.for_each_operand(|operand| operands.push(operand));
        exposed.extend(operands.into_iter().skip(skipped).filter_map(|operand| match operand {
            Operand::Address(object, _) => Some(object),
            _ => None,
        }));
    }
    let matched = waits.into_iter().filter(|((object, _), _)| !exposed.contains(object));
    matched
        .filter_map(|(handle, waits)| match starts.get(&handle)?[..] {
            [start] => Some((start, waits)),
            _ => None,
        })
        .collect()
}

fn handle(program: &Program, address: Operand, path: PathId) -> Option<Handle> {
    let Operand::Address(object, first) = address else { return None };
    let mut steps = program.paths[first].iter().chain(&program.paths[path]);
    let offset = steps.try_fold(0_i64, |offset, step| offset.checked_add(step.distance()?))?;
    matches!(program.objects[object].kind, ObjectKind::Stack { repeated: false, .. })
        .then_some((object, offset))
}
