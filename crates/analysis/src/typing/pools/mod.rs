//! Gives each block that a pool hands out an object of its own, as if it came from `malloc`.
//!
//! A *cutter* is a function that cuts blocks from larger memory by moving a cursor, or takes them
//! from a free list. If the program reaches that memory only through the cutter's results, blocks
//! that are in use at one time share no byte, and so need share no cell.

mod cutting;
mod index;
mod privacy;

use hashbrown::HashMap;

use self::index::{Index, Site};
use self::privacy::Bookkeeping;
use crate::slim::{
    Contents, FunctionId, Object, ObjectKind, Operand, PathId, Place, Point, Pool, Program, Size,
    Statement, StatementKind, Terminator,
};

/// Statements to insert, each before its point.
type Additions = HashMap<FunctionId, Vec<(Point, StatementKind)>>;

pub(super) fn separate_blocks(program: &mut Program) {
    // The optimiser inlines cutters, and leaves accesses that name no member.
    if program.optimised {
        return;
    }
    let index = Index::new(program);
    let private = program.functions.ids().filter_map(|function| {
        let cutter = cutting::recognise(&index, function)?;
        let bookkeeping = privacy::check(&index, &cutter);
        let name = &program.functions[function].name;
        tracing::debug!(name, leak = ?bookkeeping.as_ref().err(), "pool");
        Some((function, bookkeeping.ok()?))
    });
    let private: Vec<_> = private.collect();
    let mut additions = Additions::new();
    for (cutter, bookkeeping) in private {
        add_pool(program, cutter, &bookkeeping, &mut additions);
    }
    for (function, additions) in additions {
        let function = &mut program.functions[function];
        let mut additions = additions;
        additions.sort_by_key(|&(point, _)| point);
        for (point, kind) in additions.into_iter().rev() {
            let statements = &mut function.blocks[point.block].statements;
            let position = statements.get(point.index as usize).and_then(|it| it.position);
            statements.insert(point.index as usize, Statement { kind, position, synthetic: true });
        }
    }
}

fn add_pool(program: &mut Program, cutter: FunctionId, books: &Bookkeeping, new: &mut Additions) {
    let name = program.functions[cutter].name.clone();
    let mut block = Object::plain(format!("{name}.block"), ObjectKind::Heap);
    // Pools align their blocks as they see fit.
    (block.contents, block.alignment) = (Contents::Undef, 1);
    block.pool = Some(program.pools.next_id());
    block.source.position = program.functions[cutter].source.position;
    let block = program.objects.push(block);
    let spares = Object::plain(format!("<spare blocks of {name}>"), ObjectKind::Library);
    let spares = program.objects.push(spares);

    let whole = |object, size| Place {
        base: Operand::Address(object, PathId::EMPTY),
        path: PathId::EMPTY,
        size,
    };
    let links = whole(spares, Size::Bytes(program.pointer_size));
    let store = |place, value| StatementKind::Store { place, value, conditional: true };
    let mut add = |(function, point): Site, kind| {
        new.entry(function).or_default().push((point, kind));
    };
    // Links are kept aside. In the blocks they would lead from each block's first member to all others.
    for &site @ (function, point) in &books.links {
        let function = &mut program.functions[function];
        let unused = function.registers.push(true);
        match &mut function.statement_mut(point).kind {
            StatementKind::Load { target, .. } => {
                add(site, StatementKind::Load { target: *target, place: links });
                *target = unused;
            }
            StatementKind::Store { value, .. } => {
                add(site, store(links, std::mem::replace(value, Operand::Undef)));
            }
            _ => unreachable!("a link is loaded or stored"),
        }
    }
    books.releases.iter().for_each(|&site| add(site, store(links, Operand::Null)));

    let function = &mut program.functions[cutter];
    let (cut, result) = (function.registers.push(true), function.registers.push(true));
    for id in function.blocks.ids() {
        let end = Point { block: id, index: function.blocks[id].statements.len() as u32 };
        let Terminator::Return(values) = &mut function.blocks[id].terminator else { continue };
        let source = std::mem::replace(&mut values[0], Operand::Register(result));
        let address = Operand::Address(block, PathId::EMPTY);
        let statements = [
            StatementKind::Copy { target: cut, source },
            StatementKind::Use(Operand::Register(cut)),
            StatementKind::Allocate { object: block },
            // The memory that it is cut from may have been zeroed.
            store(whole(block, Size::Rest), Operand::Null),
            StatementKind::Copy { target: result, source: address },
            StatementKind::Copy { target: result, source: Operand::Null },
        ];
        statements.into_iter().for_each(|kind| add((cutter, end), kind));
    }
    program.pools.push(Pool { cutter, cut, spares });
}
