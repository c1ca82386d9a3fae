//! Finds the local arrays that are wholly written before any of them is read.
//!
//! The elements of an array share a cell, so no store to one overwrites the `undef` that the cell
//! starts with. After `int *both[2] = {p, q}` none of that is left, so the cell can start empty.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use crate::slim::{
    BlockId, Condition, Contents, DefUse, Element, Function, Layouts, ObjectId, ObjectKind,
    Operand, PathId, Place, Point, Program, Size, StatementKind, Terminator,
};

/// Each block may keep a bit for each word, so larger variables are left alone.
const MAX_WORDS: u64 = 1 << 14;

/// What a statement that names a variable does with it.
enum Mention {
    /// It is sure to write these bytes.
    Write(Range<u64>),
    /// It reads it, or lets other code do so.
    Other,
}

pub(super) fn find_unread_contents(program: &mut Program) {
    let mut found = HashMap::new();
    for function in program.functions.values() {
        let index = function.def_use();
        for (point, statement) in function.statements() {
            if let StatementKind::Allocate { object } = statement.kind
                && let Some(size) = size_of_candidate(program, object)
            {
                let mentions = mentions(program, &index, object);
                let is_unread =
                    is_written_first(function, point, &mentions, size, program.pointer_size);
                *found.entry(object).or_insert(true) &= is_unread;
            }
        }
    }
    for (object, _) in found.into_iter().filter(|it| it.1) {
        program.objects[object].contents = Contents::Unread;
    }
}

fn size_of_candidate(program: &Program, object: ObjectId) -> Option<u64> {
    let object = &program.objects[object];
    let (size, element) = (object.size?, object.layout?);
    let own = element.record().map_or(program.pointer_size, |it| program.layouts.records[it].size);
    let is_candidate = matches!(object.kind, ObjectKind::Stack { repeated: false, .. })
        && object.contents == Contents::Undef
        && size / program.pointer_size <= MAX_WORDS
        && has_pointers_in_array(&program.layouts, element, size > own);
    is_candidate.then_some(size)
}

fn has_pointers_in_array(layouts: &Layouts, element: Element, is_in_array: bool) -> bool {
    let (mut pending, mut seen) = (vec![(element, is_in_array)], hashbrown::HashSet::new());
    while let Some(part) = pending.pop() {
        match part {
            (Element::Pointer | Element::Union, true) => return true,
            (Element::Record(record), is_in_array) if seen.insert(part) => {
                let members =
                    layouts.records[record].members.iter().map(|&it| &layouts.members[it]);
                pending.extend(members.map(|it| (it.element, is_in_array || it.count.is_some())));
            }
            _ => {}
        }
    }
    false
}

fn mentions(program: &Program, index: &DefUse, object: ObjectId) -> HashMap<Point, Mention> {
    let mut mentions = HashMap::new();
    for &point in index.read_at(Operand::Address(object, PathId::EMPTY)) {
        let (statement, mut write) =
            (index.statement(point), written(program, index.function, point));
        statement.for_each_operand(|operand| {
            // The destination comes first.
            let mention = write.take().map_or(Mention::Other, Mention::Write);
            if matches!(operand, Operand::Address(it, _) if it == object)
                && !matches!(statement, StatementKind::Use(_))
            {
                mentions.insert(point, mention);
            }
        });
    }
    mentions
}

/// The bytes that a statement is sure to write, of the object that its first operand names.
fn written(program: &Program, function: &Function, point: Point) -> Option<Range<u64>> {
    let (base, path, size) = match function.statement(point).kind {
        StatementKind::Store { place, conditional: false, .. } => {
            (place.base, place.path, place.size)
        }
        StatementKind::BlockCopy { destination, size, .. } => (destination, PathId::EMPTY, size),
        StatementKind::Copy { .. } => return zeroed_by_loop(program, function, point),
        _ => return None,
    };
    let (Operand::Address(_, first), Size::Bytes(size)) = (base, size) else { return None };
    let start = program.paths.distance(first)?.checked_add(program.paths.distance(path)?)?;
    Some(start..start.checked_add(size)?)
}

/// For the elements that an initialiser leaves out, clang writes
/// `p = start; do *p = 0; while (++p != end);`. The statement is the first of those.
fn zeroed_by_loop(program: &Program, function: &Function, point: Point) -> Option<Range<u64>> {
    let StatementKind::Copy { target: cursor, source: Operand::Address(object, start) } =
        function.statement(point).kind
    else {
        return None;
    };
    let [body] = *jumps(function, point.block) else { return None };
    let [store, step, rest @ ..] = &function.blocks[body].statements[..] else { return None };
    let (
        &StatementKind::Store { place: Place { base, path, size }, value: Operand::Null, .. },
        &StatementKind::Offset { target: next, base: from, path: stride },
    ) = (&store.kind, &step.kind)
    else {
        return None;
    };
    let is_loop = [base, from] == [Operand::Register(cursor); 2]
        && program.paths.distance(path) == Some(0)
        && program.paths.distance(stride).map(Size::Bytes) == Some(size)
        && rest.iter().all(|it| matches!(it.kind, StatementKind::Use(_)));
    let mut exits = jumps(function, body).iter().flat_map(|&it| &function.blocks[it].conditions);
    let end = exits.find_map(|condition| match *condition {
        Condition::Pointers { sides: [left, Operand::Address(same, end)], equal: true } => {
            (left == Operand::Register(next) && same == object).then_some(end)
        }
        _ => None,
    });
    Some(program.paths.distance(start)?..program.paths.distance(end.filter(|_| is_loop)?)?)
}

fn jumps(function: &Function, block: BlockId) -> &[BlockId] {
    match &function.blocks[block].terminator {
        Terminator::Jump(targets) => targets,
        _ => &[],
    }
}

/// Whether every path writes in each word before it comes to another mention. Padding is never
/// written, so part of a word counts for all of it.
fn is_written_first(
    function: &Function,
    allocation: Point,
    mentions: &HashMap<Point, Mention>,
    size: u64,
    word: u64,
) -> bool {
    let mut everything = FixedBitSet::with_capacity(size.div_ceil(word) as usize);
    everything.insert_range(..);
    // The words that may be unwritten, on entering each block.
    let mut unwritten = HashMap::<BlockId, FixedBitSet>::new();
    let mut pending = vec![(allocation, everything)];
    while let Some((Point { block, index: first }, mut words)) = pending.pop() {
        let mut reach = |block, words: &FixedBitSet| {
            let known = unwritten.entry(block).or_default();
            if !words.is_subset(known) {
                known.union_with(words);
                pending.push((Point { block, index: 0 }, known.clone()));
            }
        };
        for (index, statement) in (0..).zip(&function.blocks[block].statements).skip(first as usize)
        {
            match mentions.get(&Point { block, index }) {
                Some(Mention::Write(bytes)) if bytes.start < bytes.end.min(size) => {
                    let end = bytes.end.min(size).div_ceil(word);
                    words.remove_range((bytes.start / word) as usize..end as usize);
                }
                Some(Mention::Other) if !words.is_clear() => return false,
                _ => {}
            }
            if let StatementKind::Call(call) = &statement.kind {
                call.landing.inspect(|&it| reach(it, &words));
            }
        }
        jumps(function, block).iter().for_each(|&it| reach(it, &words));
    }
    true
}
