//! Lets constant arguments, and globals that nothing writes, decide branches, indices and lengths.
//!
//! A *variant* is what some constant arguments make of a function. Calls whose arguments make the
//! same of it share one copy.

mod fold;

use hashbrown::HashMap;

use self::fold::{Choices, Folding};
use crate::graphs::postorder;
use crate::ids::{IdVec, Interner, filled, ids};
use crate::slim::source::Literal;
use crate::slim::{Block, BlockId, Call, FunctionId, Point, Program};
use crate::tuning::{MAX_PASSED_ON, VARIANTS_PER_FUNCTION, room_for_variants};

ids! {
    /// An interned [`Variant`].
    VariantId;
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Variant {
    function: FunctionId,
    folding: Folding,
    reached: IdVec<BlockId, bool>,
    /// The calls that it passes constants on to. `None` is this variant again.
    calls: Vec<(Point, Option<VariantId>)>,
}

type Arguments = Vec<Option<i64>>;

/// Lets every edge be taken, and no constant decide anything.
pub(crate) fn forget_conditions(program: &mut Program) {
    program.ignores_conditions = true;
    let blocks = program.functions.values_mut().flat_map(|function| function.blocks.values_mut());
    blocks.for_each(|block| block.conditions.clear());
}

/// Folds what is the same in every call of a function.
pub(super) fn fold_globals(program: &mut Program) {
    for id in program.functions.keys() {
        let function = &program.functions[id];
        let (folding, _) = Choices::of(program, function).decide(program, function, &[]);
        if !folding.is_empty() {
            folding.apply(&mut program.functions[id].blocks, &mut program.paths);
        }
    }
}

pub(super) fn copy_for_arguments(program: &mut Program) {
    let (order, _) = program.survey();
    let copies = program.functions.values().map(|function| {
        function.calls().flat_map(|(_, call)| call.copies.iter().map(|it| it.1)).collect()
    });
    let copies: IdVec<FunctionId, Vec<_>> = copies.collect();
    let mut finder = Finder::new(program);
    let mut sites = Vec::new();
    for caller in postorder(copies.len(), order, |it| &copies[it]) {
        for (point, call) in program.functions[caller].calls() {
            let Some((callee, arguments)) = finder.arguments(call, &[]) else { continue };
            sites.extend(
                finder.variant(callee, arguments, MAX_PASSED_ON).map(|it| (caller, point, it)),
            );
        }
    }
    let variants = finder.variants.into_table();
    let chosen = choose(program, &variants, sites.iter().map(|it| it.2));
    let declare =
        |(id, variant): (_, &Variant)| chosen[id].then(|| program.declare_copy(variant.function));
    let made: IdVec<VariantId, _> = variants.iter().map(declare).collect();
    let redirect = |program: &mut Program, caller: FunctionId, point, variant| {
        if let Some(copy) = made[variant] {
            program.redirect(caller, point, copy);
        }
    };
    // First, so that the copies inherit what these calls get.
    sites
        .into_iter()
        .for_each(|(caller, point, variant)| redirect(program, caller, point, variant));
    for (id, variant) in variants.iter() {
        let Some(copy) = made[id] else { continue };
        fill(program, copy, variant);
        variant
            .calls
            .iter()
            .for_each(|&(point, inner)| redirect(program, copy, point, inner.unwrap_or(id)));
    }
}

/// The variants that get a copy: all or none of a function's, the cheapest functions first.
fn choose(
    program: &Program,
    variants: &IdVec<VariantId, Variant>,
    called: impl Iterator<Item = VariantId>,
) -> IdVec<VariantId, bool> {
    let inner: IdVec<VariantId, Vec<_>> =
        variants.values().map(|it| it.calls.iter().filter_map(|call| call.1).collect()).collect();
    let (order, mut costs) = (postorder(variants.len(), called, |it| &inner[it]), HashMap::new());
    for &id in &order {
        let Variant { function, reached, .. } = &variants[id];
        let blocks = program.functions[*function].blocks.iter().filter(|it| reached[it.0]);
        *costs.entry(program.original(*function)).or_insert(0) +=
            blocks.map(|(_, block)| block.statements.len()).sum::<usize>();
    }
    let mut cheapest: Vec<_> = costs.iter().map(|(&function, &cost)| (cost, function)).collect();
    cheapest.sort_unstable();
    let mut room = room_for_variants(program.statement_count());
    for (cost, function) in cheapest {
        match room.checked_sub(cost).filter(|_| cost <= VARIANTS_PER_FUNCTION) {
            Some(left) => room = left,
            None => _ = costs.remove(&function),
        }
    }
    let mut chosen = filled(false, variants.len());
    for id in order {
        let variant = &variants[id];
        chosen[id] = costs.contains_key(&program.original(variant.function))
            && (!variant.folding.is_empty() || inner[id].iter().any(|&it| chosen[it]));
    }
    chosen
}

/// A copy has locals of its own, and shares heap objects with the function that it is made from.
fn fill(program: &mut Program, copy: FunctionId, variant: &Variant) {
    let kept = |(id, block): (_, &Block)| {
        if variant.reached[id] { block.clone() } else { Block::dead_end() }
    };
    let mut blocks: IdVec<BlockId, _> =
        program.functions[variant.function].blocks.iter().map(kept).collect();
    variant.folding.apply(&mut blocks, &mut program.paths);
    program.define_copy(copy, blocks, HashMap::new());
}

struct Finder<'a> {
    program: &'a Program,
    variants: Interner<VariantId, Variant>,
    choices: HashMap<FunctionId, Choices>,
    /// `None` also while it is being found.
    found: HashMap<(FunctionId, Arguments), Option<VariantId>>,
}

impl<'a> Finder<'a> {
    fn new(program: &'a Program) -> Self {
        Self {
            program,
            variants: Interner::default(),
            choices: HashMap::new(),
            found: HashMap::new(),
        }
    }

    /// The body that a direct call runs, and its arguments, if any is known. `own` are the caller's.
    fn arguments(&self, call: &Call, own: &[Option<i64>]) -> Option<(FunctionId, Arguments)> {
        let callee = self.program.function_at(call.callee).filter(|_| !call.literals.is_empty())?;
        let callee = call.body_for(callee);
        let function = &self.program.functions[callee];
        let mut arguments = vec![None; function.parameters.len()];
        for (index, literal) in &call.literals {
            if let Some(argument) = arguments.get_mut(*index as usize) {
                *argument = match *literal {
                    Literal::Number(value) => Some(value),
                    Literal::Computed(number) => self.program.evaluate(number, own),
                    Literal::Text(_) => None,
                };
            }
        }
        let fits = call.arguments.len() == arguments.len() || function.variadic.is_some();
        (fits && arguments.iter().any(Option::is_some)).then_some((callee, arguments))
    }

    /// `None` if the arguments change nothing.
    fn variant(&mut self, id: FunctionId, arguments: Arguments, depth: u32) -> Option<VariantId> {
        let key = (id, arguments);
        if let Some(&found) = self.found.get(&key) {
            return found;
        }
        self.found.insert(key.clone(), None);
        let (program, function) = (self.program, &self.program.functions[id]);
        let choices = self.choices.entry(id).or_insert_with(|| Choices::of(program, function));
        let (folding, reached) = choices.decide(program, function, &key.1);
        let mut calls = Vec::new();
        for (point, call) in function.calls().filter(|(point, _)| depth > 0 && reached[point.block])
        {
            match self
                .arguments(call, &key.1)
                .filter(|it| self.arguments(call, &[]).as_ref() != Some(it))
            {
                Some(inner) if inner == key => calls.push((point, None)),
                Some((callee, inner)) => {
                    calls.extend(self.variant(callee, inner, depth - 1).map(|it| (point, Some(it))))
                }
                None => {}
            }
        }
        let matters = !folding.is_empty() || calls.iter().any(|call| call.1.is_some());
        let variant = matters
            .then(|| self.variants.intern(Variant { function: id, folding, reached, calls }));
        self.found.insert(key, variant);
        variant
    }
}
