//! The numbers that trade precision for time, each with its reason. None affects soundness.
//!
//! The limits on evidence of punning are not here: they are part of what `typing` assumes.

// Copies of allocators and constructors

/// The most statements in a constructor, with the wrappers that it gets its blocks from. Each of its
/// calls costs that many. An allocator has this limit only if it is declared to return some type.
pub(crate) const MAX_WRAPPER_SIZE: usize = 400;
/// The same for a function that only passes a length on to `memcpy`.
pub(crate) const MAX_COPIER_SIZE: usize = 24;
/// The most objects that copies of constructors may make of one allocation site. Blocks that are
/// made all over a program tend to meet in one container, and then they only make sets larger.
pub(crate) const MAX_INSTANCES: usize = 16;
/// The most allocators that one indirect call gets copies of, since most of those that fit are not called.
pub(crate) const MAX_CANDIDATES: usize = 8;
/// The most allocators that one block may pass through, so that a long chain is not copied for each link.
pub(crate) const MAX_GROUP: usize = 64;
/// The most allocators that may be stacked behind function pointers. Each costs a pass over them all.
pub(crate) const MAX_INDIRECTIONS: usize = 6;

/// The statements that copies of allocators and containers may add to a program of so many. It only
/// keeps the program's growth linear.
pub(crate) fn room_for_allocators(statements: usize) -> usize {
    250_000 + 2 * statements
}

/// Constructors are copied until all copies together have added this many.
pub(crate) fn room_for_constructors(statements: usize) -> usize {
    20_000 + statements
}

// Copies for constant arguments

/// The statements that they may add to a program of so many.
pub(crate) fn room_for_variants(statements: usize) -> usize {
    2_000 + statements / 8
}

/// The statements in all such copies of one function. Four times as many gain under 1% in pointees
/// on any measured program, and cost Lua a fifth more work.
pub(crate) const VARIANTS_PER_FUNCTION: usize = 400;
/// A constant is followed through this many further calls.
pub(crate) const MAX_PASSED_ON: u32 = 4;

// Limits that keep the number of locations and cells finite

/// The most moves between an object's start and a location that is kept exact.
pub(crate) const MAX_MOVES: usize = 8;
/// The most locations in one object that derive from other derived locations.
pub(crate) const MAX_DERIVED: u32 = 64;
/// Deeper nests of arrays are treated as one array.
pub(crate) const MAX_STRIDES: usize = 3;
/// The most strided cells in one object, since each access is tested against them all.
pub(crate) const MAX_STRIDED: usize = 64;
/// A copy of up to this many words has a piece for each. A longer one has a piece for each cell that
/// is read from its destination.
pub(crate) const MAX_COPIED_WORDS: i64 = 32;
/// A copy with more pieces than this mixes all its words.
pub(crate) const MAX_PIECES: usize = 128;

// The prepass's order of work. These change no answer within the budget.

/// Unions go through bitmaps once a set has this many elements, and one for each word of its bitmap.
/// Without them the prepass takes twice as long on Lua and tiffcp.
pub(crate) const MIN_DENSE: usize = 24;
/// Accesses through larger sets go through one shared node, since many pointers have equal sets.
pub(crate) const MAX_DIRECT_POINTEES: usize = 4;
/// Cycles are collapsed again once propagation has cost this many times the graph's size.
pub(crate) const EFFORT_BETWEEN_MERGES: usize = 4;

// The prepass's budget

/// The work for each unit of the user's budget. Large programs that finish need little more than
/// middling ones, and those that do not should find out soon.
pub(crate) fn prepass_steps(statements: u64) -> u64 {
    (2_000 + 2 * statements).min(50_000 + statements / 8)
}

/// If copies of constructors cost more than this, their blocks have met again anyway.
pub(crate) fn prepass_steps_with_constructors(statements: u64) -> u64 {
    1_000 + statements / 3
}

/// Finding the cell behind a location costs about this many steps along edges.
pub(crate) const LOOKUP_WORK: usize = 2;
/// When fields must be merged, objects that are pointed into at more offsets than this lose theirs.
pub(crate) const OFFSETS_KEPT: usize = 4;
/// A set with more locations gives way to the knot. At half this, Lua loses 1.6 points of its pairs
/// ruled out, and nothing is much faster.
pub(crate) const FULL_SET: usize = 64;

/// `p + (q - r)` is followed into `q`'s objects if there are at most this many. Among more, that `q`
/// and `r` differ shows only how blurred they are.
pub(crate) const MAX_REBASED: usize = 4;

// Conditions

/// A load is matched with an earlier one across at most this many statements, since each match
/// goes through them all.
pub(crate) const RELOAD_DISTANCE: usize = 400;
/// A comparison with a pointer that has more pointees rules nothing out, and nor would it if tried.
pub(crate) const MAX_COMPARED: usize = 4;

/// A sort of one of more arrays than this may move elements from any of them to any other.
pub(crate) const MAX_SHUFFLED: usize = 16;
/// The most virtual tables that one move to a virtual base, or one `dynamic_cast`, tells apart. Each
/// costs a branch there.
pub(crate) const MAX_VIRTUAL_TABLES: usize = 64;

// The solver's budget

/// The allowance for following all cells, for each unit of the user's budget. By default it is
/// enough for cJSON, hmmer and expat's `outline`, which gains five points of pairs ruled out by it.
pub(crate) fn steps_with_all_cells(statements: u64) -> u64 {
    4_000 + statements * 2 / 3
}

/// The same for following variables. More work on them gains little on any measured program.
pub(crate) fn steps_with_variables(statements: u64) -> u64 {
    2_000 + statements / 20
}

/// For each unit of the user's budget, the most pointees in so many cells for which it tries to
/// follow them all. The measured programs with more all need over ten allowances for that.
pub(crate) fn pairs_worth_trying(cells: u64) -> u64 {
    1_500 + cells / 10
}

/// How many times in an allowance the costliest cells are flattened.
pub(crate) const STEPS_PER_ALLOWANCE: u64 = 8;
/// Those are the cells that cost at least one part in so many of what the worst does.
pub(crate) const BLAME_SHARE: u64 = 16;
/// The allowances after which all cells are flattened.
pub(crate) const FLATTEN_ALL_AFTER: u64 = 6;
/// And those after which contexts are joined.
pub(crate) const JOIN_AFTER: u64 = 8;
/// The statements that all contexts of one function may hold when joining starts.
pub(crate) const FIRST_CAP: u64 = 1 << 13;
/// How often that is halved while as much work is done again as before joining started.
pub(crate) const CAP_HALVINGS: u64 = 16;
/// What keeping a context costs beside its statements.
pub(crate) const CONTEXT_OVERHEAD: u64 = 8;
/// Making and dropping a context costs about this many statements, beside its nodes.
pub(crate) const CONTEXT_WORK: usize = 24;
/// The most work between two looks at the store's health and the progress display.
pub(crate) const POLL_INTERVAL: u64 = 1 << 14;

// The solver's order of work. These change no answer within the budget.

/// After this many alternations, everything that might be live counts as live. A chain of stores
/// could otherwise cost a pass over the program for each link.
pub(crate) const MAX_ALTERNATIONS: usize = 5;
/// A call with more callees hears their news only when there is nothing else to do, since it goes
/// through them all each time.
pub(crate) const MAX_PROMPT_CALLEES: usize = 8;
/// The fewest new contexts between two searches for unused cycles.
pub(crate) const MIN_COLLECTION: usize = 256;
/// An empty node with more targets than this stays, so that edges do not multiply. Keeping all
/// that branch costs bc and tiffcp a fifth more work.
pub(crate) const MAX_BYPASSED_TARGETS: usize = 4;

// `--why`

/// The work for one question, after which the order of writes is ignored.
pub(crate) const STRICT_WORK: u64 = 6_000_000;
/// And the work after which pointees go without a chain.
pub(crate) const LOOSE_WORK: u64 = 16_000_000;
/// With more pointees than this, it is better to explain the first than to give up on them all.
pub(crate) const SHARES: usize = 16;
