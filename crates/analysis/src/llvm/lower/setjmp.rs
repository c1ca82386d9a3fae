//! The edges by which a `longjmp` comes back to a `setjmp`.

use hashbrown::HashMap;

use super::simplify::reachable;
use crate::ids::IdVec;
use crate::slim::{Block, BlockId, StatementKind, Terminator};

/// Lets every call that can follow a `setjmp` land just after any of them.
pub(super) fn add_landings(blocks: &mut IdVec<BlockId, Block>, continuations: &[BlockId]) {
    if continuations.is_empty() {
        return;
    }
    let exposed = reachable(blocks, continuations);
    let mut added = Vec::new();
    let first = blocks.next_id().0;
    let mut add = |terminator| {
        added.push(Block { statements: Vec::new(), terminator });
        BlockId(first + added.len() as u32 - 1)
    };
    let landing = add(Terminator::Jump(continuations.to_vec()));
    let mut with_handler = HashMap::new();
    for id in exposed {
        for statement in &mut blocks[id].statements {
            if let StatementKind::Call(call) = &mut statement.kind {
                call.landing = Some(call.landing.map_or(landing, |handler| {
                    let both = || add(Terminator::Jump(vec![handler, landing]));
                    *with_handler.entry(handler).or_insert_with(both)
                }));
            }
        }
        if blocks[id].terminator == Terminator::Unwind {
            blocks[id].terminator = Terminator::Jump(vec![landing, add(Terminator::Unwind)]);
        }
    }
    for block in added {
        blocks.push(block);
    }
}
