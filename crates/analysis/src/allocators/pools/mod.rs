//! Gives each block that a pool hands out an object of its own, as if it came from `malloc`.
//!
//! A *cutter* is a function that cuts blocks from larger memory by moving a cursor, or takes them
//! from a free list. If the program reaches that memory only through the cutter's results, blocks
//! that are in use at one time share no byte, and so need share no cell.
//!
//! Where that cannot be shown, the blocks keep the objects that they lie in. The pool is still
//! noted, since an address that is left over from one block may equal any in a later one.

mod cutting;
mod privacy;
mod slots;

use std::mem::replace;

use hashbrown::HashMap;

use self::cutting::Cutter;
use self::privacy::Bookkeeping;
use self::slots::{Index, ProgramPoint};
use super::handouts::Hooks;
use crate::slim::{
    BlockId, Contents, FunctionId, Object, ObjectId, ObjectKind, Operand, PathId, Place, Point,
    Pool, Program, RegisterId, Size, Statement, StatementKind, Terminator,
};
use crate::typing::Declarations;

/// Statements to insert, each before its point.
type Additions = HashMap<FunctionId, Vec<(Point, StatementKind)>>;

/// Returns whether there are any pools.
pub(super) fn separate_blocks(
    program: &mut Program,
    declarations: &Declarations,
    hooks: &Hooks,
) -> bool {
    // The optimiser inlines cutters, and leaves accesses that name no member.
    if program.optimised {
        return false;
    }
    let index = Index::new(program, declarations, hooks);
    let private = cutting::find_cutters(&index).into_iter().filter_map(|cutters| {
        let bookkeeping = privacy::check(&index, &cutters);
        let name = &program.functions[cutters.functions[0].id].name;
        tracing::debug!(name, leak = ?bookkeeping.as_ref().err(), "pool");
        Some((cutters.functions, bookkeeping.ok()?))
    });
    let private: Vec<_> = private.collect();
    let is_private = |id| private.iter().flat_map(|it| &it.0).any(|it| it.id == id);
    let others = index
        .functions()
        .map(|it| it.0)
        .filter(|&it| !is_private(it) && cutting::may_reuse(&index, it));
    let others: Vec<_> = others.collect();
    let mut additions = Additions::new();
    others.into_iter().for_each(|it| add_open_pool(program, it, &mut additions));
    for (cutters, bookkeeping) in private {
        add_pool(program, &cutters, &bookkeeping, &mut additions);
    }
    for (function, mut additions) in additions {
        let function = &mut program.functions[function];
        additions.sort_by_key(|&(point, _)| point);
        for (point, kind) in additions.into_iter().rev() {
            let statements = &mut function.blocks[point.block].statements;
            let position = statements.get(point.index as usize).and_then(|it| it.position);
            statements.insert(point.index as usize, Statement::synthetic(kind, position));
        }
    }
    !program.pools.is_empty()
}

/// Its releases are not known, so each new block counts as one.
fn add_open_pool(program: &mut Program, cutter: FunctionId, new: &mut Additions) {
    let spares = add_spares(program, cutter);
    let function = &program.functions[cutter];
    tracing::debug!(name = function.name, "pool without blocks of its own");
    let cuts =
        function.returns().filter_map(|it| Some((cutter, it.first()?.register()?))).collect();
    let release = may_store(start_of(spares, Size::Bytes(program.pointer_size)), Operand::Null);
    new.entry(cutter).or_default().push((Point { block: BlockId::ENTRY, index: 0 }, release));
    program.pools.push(Pool { cuts, spares });
}

fn add_spares(program: &mut Program, cutter: FunctionId) -> ObjectId {
    let name = format!("<spare blocks of {}>", program.functions[cutter].name);
    program.objects.push(Object::new(name, ObjectKind::Library, Contents::Zero))
}

fn add_pool(program: &mut Program, cutters: &[Cutter], books: &Bookkeeping, new: &mut Additions) {
    let spares = add_spares(program, cutters[0].id);
    let links = start_of(spares, Size::Bytes(program.pointer_size));
    let mut add = |(function, point): ProgramPoint, kind| {
        new.entry(function).or_default().push((point, kind))
    };
    // Links are kept aside. In the blocks they would lead from each block's first member to all others.
    for &site @ (function, point) in &books.links {
        let function = &mut program.functions[function];
        let unused = function.registers.push(true);
        match &mut function.statement_mut(point).kind {
            StatementKind::Load { target, .. } => {
                add(site, StatementKind::Load { target: replace(target, unused), place: links });
            }
            StatementKind::Store { value, .. } => {
                add(site, may_store(links, replace(value, Operand::Undef)))
            }
            _ => unreachable!("a link is loaded or stored"),
        }
    }
    books.releases.iter().for_each(|&site| add(site, may_store(links, Operand::Null)));
    let cuts =
        cutters.iter().map(|cutter| (cutter.id, return_new_block(program, cutter, new))).collect();
    program.pools.push(Pool { cuts, spares });
}

/// Returns the register that is left with the cutter's old result.
fn return_new_block(program: &mut Program, cutter: &Cutter, new: &mut Additions) -> RegisterId {
    let function = &mut program.functions[cutter.id];
    let mut block =
        Object::new(format!("{}.block", function.name), ObjectKind::Heap, Contents::Undef);
    // Pools align their blocks as they see fit.
    block.alignment = 1;
    block.size_factors.clone_from(&cutter.sizes);
    block.pool = Some(program.pools.next_key());
    block.source.position = function.source.position;
    let block = program.objects.push(block);
    let (cut, result) = (function.registers.push(true), function.registers.push(true));
    for id in function.blocks.keys() {
        let end = Point { block: id, index: function.blocks[id].statements.len() as u32 };
        let Terminator::Return(values) = &mut function.blocks[id].terminator else { continue };
        let statements = [
            StatementKind::Copy {
                target: cut,
                source: replace(&mut values[0], Operand::Register(result)),
            },
            StatementKind::Use(Operand::Register(cut)),
            StatementKind::Allocate { object: block },
            // The memory that it is cut from may have been zeroed.
            may_store(start_of(block, Size::Rest), Operand::Null),
            StatementKind::Copy { target: result, source: Operand::Address(block, PathId::EMPTY) },
            StatementKind::Copy { target: result, source: Operand::Null },
        ];
        let passed = cutter
            .passed
            .iter()
            .map(|&it| StatementKind::Copy { target: result, source: it.into() });
        new.entry(cutter.id)
            .or_default()
            .extend(statements.into_iter().chain(passed).map(|kind| (end, kind)));
    }
    cut
}

fn start_of(object: ObjectId, size: Size) -> Place {
    Place { base: Operand::Address(object, PathId::EMPTY), path: PathId::EMPTY, size }
}

fn may_store(place: Place, value: Operand) -> StatementKind {
    StatementKind::Store { place, value, conditional: true }
}
