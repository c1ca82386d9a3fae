//! Sums up where the blocks come from that each function hands to its caller.

use hashbrown::HashMap;

use super::flows::{Flows, returns_void_pointer, whole};
use crate::ids::filled;
use crate::slim::{
    Call, FunctionId, Handout, Kind, ObjectKind, Operand, Program, Signature, StatementKind, Step,
    Values,
};

/// The functions that may be an allocator behind a pointer: their address is taken, they take a
/// number, and they return a pointer to no type.
pub(super) struct Hooks(HashMap<Signature, Vec<FunctionId>>);

impl Hooks {
    pub(super) fn new(program: &Program, address_taken: &[FunctionId]) -> Self {
        let mut hooks = HashMap::<_, Vec<_>>::new();
        for &id in address_taken {
            let function = &program.functions[id];
            let signature = &function.prototype.signature;
            if signature.results[..] == [Kind::Pointer]
                && signature.parameters.contains(&Kind::Integer)
                && returns_void_pointer(program, function) != Some(false)
            {
                hooks.entry(signature.clone()).or_default().push(id);
            }
        }
        Self(hooks)
    }

    /// The callee of a direct call, or the hooks that one through a pointer is likely to reach.
    pub(super) fn callees(
        &self,
        program: &Program,
        call: &Call,
    ) -> impl Iterator<Item = FunctionId> {
        let is_indirect = matches!(call.callee, Operand::Register(_)) && !call.results.is_empty();
        let alike = is_indirect.then(|| self.0.get(&call.prototype.signature)).flatten();
        let admitted =
            alike.into_iter().flatten().filter(|&&it| call.admits(&program.functions[it]));
        program.function_at(call.callee).into_iter().chain(admitted.copied())
    }
}

/// Sets the handout of each of these functions.
pub(super) fn summarise(program: &mut Program, functions: &[FunctionId], hooks: &Hooks) {
    let mut handouts = filled(Handout::default(), program.functions.len());
    // The functions that hand on what each one gives them, and whether they call it directly.
    let mut heirs = filled(Vec::new(), program.functions.len());
    for &id in functions {
        let flows = Flows::new(program, &program.functions[id]);
        let returned = flows.returned(|path| !program.paths[path].contains(&Step::Scramble));
        handouts[id] = own_handout(&flows, &returned);
        for (_, call) in program.functions[id].calls().filter(|it| flows.gives(it.1, &returned)) {
            let is_direct = call.callee.register().is_none();
            hooks.callees(program, call).for_each(|callee| heirs[callee].push((id, is_direct)));
        }
    }
    let mut pending = functions.to_vec();
    while let Some(callee) = pending.pop() {
        for &(heir, is_direct) in &heirs[callee] {
            let (given, old) = (handouts[callee], handouts[heir]);
            // A hook that cuts or recycles may never be installed, and keeps its own summary if it is.
            handouts[heir] = Handout {
                is_fresh: old.is_fresh || given.is_fresh,
                is_cut: old.is_cut || (is_direct && given.is_cut),
                is_recycled: old.is_recycled || (is_direct && given.is_recycled),
            };
            pending.extend((handouts[heir] != old).then_some(heir));
        }
    }
    functions.iter().for_each(|&id| program.functions[id].handout = handouts[id]);
}

/// What a function hands out, leaving aside what it gets from calls.
fn own_handout(flows: &Flows, returned: &Values) -> Handout {
    let (program, index) = (flows.program, &flows.index);
    let is_heap = |value| matches!(value, Operand::Address(it, _) if program.objects[it].kind == ObjectKind::Heap);
    let is_loaded = |value| {
        let mut definitions = index.defined_at(value).iter().map(|&it| index.statement(it));
        !flows.is_number(value)
            && definitions.any(
                |it| matches!(it, StatementKind::Load { place, .. } if !flows.is_local(place.base)),
            )
    };
    let is_stored = |pointer| {
        index
            .readers(pointer)
            .any(|it| matches!(*it, StatementKind::Store { value, .. } if value == pointer))
    };
    // Unoptimised code loads a cursor once to return it, and again to move it on.
    let places = returned.iter().filter_map(|it| index.loaded_from(it));
    let reloads = places.flat_map(|place| {
        let loads = index.readers(place.base).flat_map(StatementKind::targets);
        loads.filter(move |&&it| index.loaded_from(it) == Some(place)).map(|&it| it.into())
    });
    let pointers =
        returned.iter().filter(|&it| is_heap(it) || it.register().is_some()).chain(reloads);
    let blocks = index.sinks(pointers.filter(|&it| !flows.is_number(it)), |_| true);
    let steps = blocks.iter().flat_map(|it| index.readers(it)).filter_map(StatementKind::moved);
    let mut byte_steps = steps.filter(|step| {
        !flows.is_number(step.target.into())
            && program.paths[step.path].iter().any(|it| matches!(it, Step::Walk(1, _)))
    });
    Handout {
        is_fresh: returned.iter().any(is_heap),
        // It keeps where the block ends, or steps to the block from a pointer that was kept.
        is_cut: byte_steps.any(|step| {
            is_stored(step.target.into())
                || (returned.contains(step.target)
                    && index.sources([whole(step.source)], |_| true).iter().any(is_loaded))
        }),
        is_recycled: returned.iter().any(is_loaded),
    }
}
