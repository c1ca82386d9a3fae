//! Finds the interrupt handlers, and the reset handler at which firmware starts.

use super::ModelError;
use super::entries;
use crate::graphs::postorder;
use crate::ids::IdVec;
use crate::slim::{FunctionId, Program};

#[derive(Default)]
pub(super) struct Handlers {
    /// The functions that may run at any moment. Sorted.
    pub interrupts: Vec<FunctionId>,
    /// The entry of a vector table that leads to `main`.
    pub reset: Option<FunctionId>,
}

/// `names` are those that the user gives.
pub(super) fn find(program: &Program, names: &[String]) -> Result<Handlers, ModelError> {
    let is_defined = |id: &FunctionId| !program.functions[*id].blocks.is_empty();
    let tables = program.vector_tables.iter().flatten();
    let mut interrupts: Vec<_> = tables.map(|it| it.1).filter(is_defined).collect();
    let reset = find_reset(program, &interrupts);
    interrupts.extend(program.interrupt_handlers.iter().copied().filter(is_defined));
    interrupts.retain(|&it| Some(it) != reset && program.functions[it].name != "main");
    for name in names {
        interrupts.extend(
            entries::named(program, name)
                .map_err(|nearest| ModelError::UnknownHandler { name: name.clone(), nearest })?,
        );
    }
    interrupts.sort_unstable();
    interrupts.dedup();
    Ok(Handlers { interrupts, reset })
}

/// The first entry that calls `main`. Without a `main`, the second word of a table whose first is
/// no function, as on Cortex-M.
fn find_reset(program: &Program, entries: &[FunctionId]) -> Option<FunctionId> {
    let main = entries.first().and(program.exported_definition("main"));
    let Some(main) = main else {
        let firsts = program.vector_tables.iter().filter_map(|table| table.first());
        let mut seconds =
            firsts.filter(|it| it.0 == program.pointer_size && entries.contains(&it.1));
        return seconds.next().filter(|_| program.is_firmware).map(|it| it.1);
    };
    let callees: IdVec<FunctionId, Vec<_>> = (program.functions.values())
        .map(|it| it.calls().filter_map(|(_, call)| program.function_at(call.callee)).collect())
        .collect();
    entries
        .iter()
        .copied()
        .find(|&it| postorder(callees.len(), [it], |it| &callees[it]).contains(&main))
}

/// Firmware's vector table is often written in assembly, which is not read. `is_idle` says whether
/// nothing is known to run a function.
pub(super) fn warn_of_hidden_table(
    program: &Program,
    is_idle: impl Fn(FunctionId) -> bool,
) -> Option<String> {
    const SHOWN: usize = 20;
    let names: Vec<_> = (program.functions.iter())
        .filter(|(id, it)| {
            it.exported
                && !it.blocks.is_empty()
                && it.prototype.signature == Default::default()
                && is_idle(*id)
        })
        .map(|(_, it)| it.name.as_str())
        .collect();
    (program.is_firmware && program.vector_tables.is_empty() && !names.is_empty()).then(|| {
        let more = if names.len() > SHOWN { ", ..." } else { "" };
        let names = names[..names.len().min(SHOWN)].join(", ");
        format!("no vector table was found, and nothing calls these functions; name each that is an interrupt handler with --handler: {names}{more}")
    })
}
