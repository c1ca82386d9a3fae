//! Makes a lowered function small, in linear time.

use std::mem;

use crate::ids::{Id, IdVec, filled};
use crate::slim::{Block, BlockId, Function, Operand, RegisterId, StatementKind, Terminator};

/// Each register's new id, if it stays.
pub(super) type Renaming = IdVec<RegisterId, Option<RegisterId>>;

/// Drops what computes a value that nothing uses and that is not `kept`, and renumbers the rest.
pub(super) fn registers(function: &mut Function, kept: Vec<RegisterId>) -> Renaming {
    let used = used_registers(function, kept);
    let mut pointers = IdVec::default();
    let renaming: Renaming = used
        .iter()
        .map(|(old, &used)| used.then(|| pointers.push(function.registers[old])))
        .collect();
    function.registers = pointers;

    let rename = |register: &mut RegisterId| *register = renaming[*register].expect("it is used");
    function.parameters.iter_mut().chain(&mut function.variadic).for_each(rename);
    function.distances.iter_mut().for_each(rename);
    for block in function.blocks.values_mut() {
        block.statements.retain_mut(|statement| prune(&mut statement.kind, &used));
        for statement in &mut block.statements {
            targets(&mut statement.kind).iter_mut().for_each(rename);
            for_each_input(&mut statement.kind, rename);
        }
        returned(&mut block.terminator).for_each(rename);
        block.compared_mut().filter_map(as_register).for_each(rename);
    }
    renaming
}

fn used_registers(
    function: &mut Function,
    mut pending: Vec<RegisterId>,
) -> IdVec<RegisterId, bool> {
    pending.extend(function.parameters.iter().chain(&function.variadic).chain(&function.distances));
    // Pairs of a register and one that it needs if it is used itself.
    let mut needs = Vec::new();
    for block in function.blocks.values_mut() {
        for statement in &mut block.statements {
            match &mut statement.kind {
                StatementKind::Copy { target, source: input }
                | StatementKind::Offset { target, base: input, .. } => {
                    needs.extend(as_register(input).map(|input| (*target, *input)));
                    continue;
                }
                StatementKind::Load { target, .. } if function.registers[*target] => {
                    pending.push(*target);
                }
                // A call has all of its results or none.
                StatementKind::Call(call) => {
                    let next = call.results.iter().cycle().skip(1);
                    needs.extend(call.results.iter().copied().zip(next.copied()));
                }
                _ => {}
            }
            for_each_input(&mut statement.kind, |register| pending.push(*register));
        }
        pending.extend(block.compared().filter_map(Operand::register));
        pending.extend(returned(&mut block.terminator).map(|register| *register));
    }
    needs.sort_unstable();
    let mut used = filled(false, function.registers.len());
    while let Some(register) = pending.pop() {
        if !mem::replace(&mut used[register], true) {
            let from = &needs[needs.partition_point(|need| need.0 < register)..];
            pending.extend(from.iter().take_while(|need| need.0 == register).map(|need| need.1));
        }
    }
    used
}

/// Removes a statement's unused result. Returns whether anything is left.
fn prune(kind: &mut StatementKind, used: &IdVec<RegisterId, bool>) -> bool {
    match kind {
        StatementKind::Copy { target, .. } | StatementKind::Offset { target, .. } => used[*target],
        StatementKind::Load { target, place } if !used[*target] => {
            *kind = StatementKind::Read(*place);
            true
        }
        StatementKind::Call(call) => {
            call.results.retain(|&result| used[result]);
            true
        }
        _ => true,
    }
}

fn as_register(operand: &mut Operand) -> Option<&mut RegisterId> {
    match operand {
        Operand::Register(register) => Some(register),
        _ => None,
    }
}

fn targets(kind: &mut StatementKind) -> &mut [RegisterId] {
    match kind {
        StatementKind::Copy { target, .. }
        | StatementKind::Offset { target, .. }
        | StatementKind::Load { target, .. } => std::slice::from_mut(target),
        StatementKind::Call(call) => &mut call.results,
        _ => &mut [],
    }
}

fn for_each_input(kind: &mut StatementKind, mut visit: impl FnMut(&mut RegisterId)) {
    let mut visit = |operand: &mut Operand| as_register(operand).into_iter().for_each(&mut visit);
    match kind {
        StatementKind::Copy { source: input, .. }
        | StatementKind::Offset { base: input, .. }
        | StatementKind::Use(input) => visit(input),
        StatementKind::Load { place, .. } | StatementKind::Read(place) => visit(&mut place.base),
        StatementKind::Store { place, value, .. } => {
            [&mut place.base, value].into_iter().for_each(visit);
        }
        StatementKind::BlockCopy { destination, source, .. } => {
            [destination, source].into_iter().for_each(visit);
        }
        StatementKind::Call(call) => {
            std::iter::once(&mut call.callee).chain(&mut call.arguments).for_each(visit);
        }
        StatementKind::External { arguments, .. } => arguments.iter_mut().for_each(visit),
        StatementKind::Subtract { sides, .. } => sides.iter_mut().for_each(visit),
        StatementKind::Allocate { .. } => {}
    }
}

fn returned(terminator: &mut Terminator) -> impl Iterator<Item = &mut RegisterId> {
    let operands = match terminator {
        Terminator::Return(operands) => &mut operands[..],
        _ => &mut [],
    };
    operands.iter_mut().filter_map(as_register)
}

/// The landings and the jumps that leave a block.
pub(super) fn edges(block: &mut Block) -> impl Iterator<Item = &mut BlockId> {
    let landings = block.statements.iter_mut().filter_map(|statement| match &mut statement.kind {
        StatementKind::Call(call) => call.landing.as_mut(),
        _ => None,
    });
    let jumps = match &mut block.terminator {
        Terminator::Jump(targets) => &mut targets[..],
        _ => &mut [],
    };
    landings.chain(jumps)
}

/// The blocks that can be reached from some, in the order of their ids.
pub(super) fn reachable(blocks: &mut IdVec<BlockId, Block>, from: &[BlockId]) -> Vec<BlockId> {
    let mut seen = filled(false, blocks.len());
    let mut pending = from.to_vec();
    while let Some(block) = pending.pop() {
        if !mem::replace(&mut seen[block], true) {
            pending.extend(edges(&mut blocks[block]).map(|target| *target));
        }
    }
    blocks.keys().filter(|&block| seen[block]).collect()
}

/// Skips empty blocks, merges straight lines, and drops what cannot be reached.
/// The rest go in the order of their anchors.
pub(super) fn blocks(blocks: &mut IdVec<BlockId, Block>, anchors: &IdVec<BlockId, BlockId>) {
    skip_empty_blocks(blocks);
    merge_chains(blocks);
    let mut kept = reachable(blocks, &[BlockId::ENTRY]);
    kept.sort_by_key(|&block| anchors.get(block).copied().unwrap_or(block));
    let mut new_ids = filled(BlockId::ENTRY, blocks.len());
    for (index, &old) in kept.iter().enumerate() {
        new_ids[old] = BlockId::new(index);
    }
    let renumber = |&old: &BlockId| {
        let mut block = take(&mut blocks[old]);
        edges(&mut block).for_each(|target| *target = new_ids[*target]);
        block.statements.shrink_to_fit();
        block
    };
    *blocks = kept.iter().map(renumber).collect();
}

fn take(block: &mut Block) -> Block {
    mem::replace(block, Block::dead_end())
}

fn skip_empty_blocks(blocks: &mut IdVec<BlockId, Block>) {
    let mut substitutes: IdVec<BlockId, BlockId> = blocks.keys().collect();
    // Backwards, so that an empty `if` inside an empty `if` vanishes in one pass.
    for id in blocks.keys().rev() {
        redirect(&mut blocks[id], &mut substitutes);
        if let Block { conditions, statements, terminator: Terminator::Jump(targets) } =
            &mut blocks[id]
            && conditions.is_empty()
            && statements.is_empty()
            && id != BlockId::ENTRY
        {
            if targets.len() > 1 {
                targets.retain(|&target| target != id);
            }
            if let [only] = targets[..] {
                substitutes[id] = only;
            }
        }
    }
    blocks.values_mut().for_each(|block| redirect(block, &mut substitutes));
}

fn redirect(block: &mut Block, substitutes: &mut IdVec<BlockId, BlockId>) {
    for target in edges(block) {
        while substitutes[*target] != *target {
            substitutes[*target] = substitutes[substitutes[*target]];
            *target = substitutes[*target];
        }
    }
    if let Terminator::Jump(targets) = &mut block.terminator {
        targets.sort_unstable();
        targets.dedup();
    }
}

fn merge_chains(blocks: &mut IdVec<BlockId, Block>) {
    let live = reachable(blocks, &[BlockId::ENTRY]);
    let mut incoming = filled(0_u32, blocks.len());
    for &id in &live {
        edges(&mut blocks[id]).for_each(|target| incoming[*target] += 1);
    }
    for id in live {
        while let Terminator::Jump(targets) = &blocks[id].terminator
            && let [next] = targets[..]
            && incoming[next] == 1
            && next != id
            && blocks[next].conditions.is_empty()
        {
            let next = take(&mut blocks[next]);
            blocks[id].statements.extend(next.statements);
            blocks[id].terminator = next.terminator;
        }
    }
}
