//! The graph of conversions between function types, which decides what a call through a pointer can reach.
//!
//! **Needs** the declared types of values, and the classes of members. **Gives** each function the
//! families that its address can be converted to, and each call those of its callee.
//!
//! The nodes are [families](super::families). Each assignment is an edge from the value's family to
//! the place's, and all that is no function pointer counts as one family, *data*. A function's
//! address starts at its own type and at the places that it is put in, and follows the edges. It
//! leaves data only for types like its own, so one `void *` does not open every type to every other.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::{HashMap, HashSet};

use super::assignments::for_each_assignment;
use super::classes::Classes;
use super::declarations::Declarations;
use super::families::Families;
use super::referents::Referent;
use super::values::{Part, Shape, ValueTypes, element, pointee};
use crate::slim::source::{TypeId, TypeKind};
use crate::slim::{
    Call, FamilyId, FamilyIds, Fit, FunctionId, Kind, Operand, Origin, Program, StatementKind, Step,
};

/// The families that something is converted to, each with how closely kinds must agree afterwards.
type Edges = BTreeMap<FamilyId, Fit>;

struct Graph<'a> {
    program: &'a Program,
    values: &'a ValueTypes,
    families: Families,
    conversions: HashMap<FamilyId, Edges>,
    /// To the places that each function's address is put in.
    first: HashMap<FunctionId, Edges>,
    /// The families that are the same method of structs that begin alike.
    siblings: HashMap<FamilyId, BTreeSet<FamilyId>>,
}

pub(super) fn restrict_calls(
    program: &mut Program,
    values: &ValueTypes,
    declarations: &Declarations,
    classes: &Classes,
) {
    let graph = Graph::new(program, values, declarations, classes);
    let mut cache = HashMap::new();
    let functions: Vec<_> =
        program.functions.keys().map(|id| graph.of_function(id, &mut cache)).collect();
    let from_data = graph.closure([FamilyId::DATA, FamilyId::BLANK], None).0;
    let calls: Vec<_> = (program.calls())
        .filter(|(.., call)| call.via.is_none() && matches!(call.callee, Operand::Register(_)))
        .map(|(id, point, call)| (id, point, graph.of_call(id, call, &from_data)))
        .collect();
    for (function, (own, families, fit)) in program.functions.values_mut().zip(functions) {
        function.prototype.declare(own, families, fit);
    }
    for (function, point, (families, fit)) in calls {
        if let StatementKind::Call(call) =
            &mut program.functions[function].statement_mut(point).kind
        {
            call.prototype.declare(None, families, fit);
        }
    }
}

impl<'a> Graph<'a> {
    fn new(
        program: &'a Program,
        values: &'a ValueTypes,
        declarations: &Declarations,
        classes: &Classes,
    ) -> Self {
        let (conversions, first, siblings) = Default::default();
        let mut graph = Self {
            program,
            values,
            families: Families::new(program),
            conversions,
            first,
            siblings,
        };
        for_each_assignment(program, values, |function, value, place| {
            graph.assign(function, value, place)
        });
        graph.add_casts_of_loads();
        graph.add_siblings(declarations, classes);
        graph
    }

    fn own_family(&self, function: FunctionId) -> Option<FamilyId> {
        self.families.of_function(self.program.functions[function].source.ty?)
    }

    fn assign(&mut self, function: Option<FunctionId>, value: Operand, place: &[TypeId]) {
        let to = self.families.of(place);
        let add = |edges: &mut Edges, fit: Fit| {
            for &family in to.iter().chain(to.is_empty().then_some(&FamilyId::DATA)) {
                edges.entry(family).and_modify(|it| *it = fit.min(*it)).or_insert(fit);
            }
        };
        if let (Operand::Register(register), Some(function)) = (value, function) {
            let from = self.families.of(self.values.of(function, register));
            let fit = self.fit_after(&from, &to);
            for &family in from.iter().chain(from.is_empty().then_some(&FamilyId::DATA)) {
                let fit = if family == FamilyId::DATA { Fit::Exact } else { fit };
                add(self.conversions.entry(family).or_default(), fit);
            }
        } else if let Some(named) = self.program.function_at(value) {
            let own = self.own_family(named);
            let fit = match own {
                Some(own) => self.fit_after(&[own], &to),
                // A library's function has no debug information, but its declaration gives its kinds.
                None if to.last().is_some_and(|&it| it <= FamilyId::BLANK) => Fit::Exact,
                None => Fit::Workable,
            };
            let edges = self.first.entry(named).or_default();
            // A library's users get its functions under their own types.
            if function.is_none_or(|it| self.program.functions[it].origin != Origin::Synthetic) {
                add(edges, fit);
            }
        }
    }

    /// How closely a call must agree with a function that has gone from one type to another.
    fn fit_after(&self, from: &[FamilyId], to: &[FamilyId]) -> Fit {
        let shapes = |families: &[FamilyId]| {
            let functions = families.iter().filter(|&&it| it != FamilyId::DATA);
            functions.map(|&it| self.families.shape(it)).collect::<Vec<_>>()
        };
        let (old, new) = (shapes(from), shapes(to));
        if to.is_empty() {
            Fit::Workable
        } else if new.iter().all(Option::is_none) || old.iter().any(|it| new.contains(it)) {
            Fit::Exact
        } else if from.len() == 1 {
            Fit::Any
        } else {
            // What is read from a union has all its members' types, and needs to have only one.
            Fit::Workable
        }
    }

    /// What is read through a cast, as in `*(handler *)p`, or from a union with data, may have been
    /// written as anything.
    fn add_casts_of_loads(&mut self) {
        let edges = self.conversions.entry(FamilyId::DATA).or_default();
        for (id, function) in self.program.functions.iter() {
            for (_, statement) in function.statements() {
                let StatementKind::Load { target, place } = statement.kind else { continue };
                let declared = self.families.of(self.values.of(id, target));
                let is_member =
                    self.program.paths[place.path].iter().any(|it| matches!(it, Step::Member(_)));
                if declared.contains(&FamilyId::DATA)
                    || (!is_member && place.base.register().is_some())
                {
                    edges.extend(declared.iter().map(|&it| (it, Fit::Exact)));
                }
            }
        }
    }

    /// Structs that begin alike may each name their own type in their methods.
    fn add_siblings(&mut self, declarations: &Declarations, classes: &Classes) {
        let types = &self.program.source.types;
        let mut methods: HashMap<_, HashSet<(FamilyId, Vec<Referent>)>> = HashMap::new();
        for member in self.program.layouts.members.keys().filter(|&it| classes.of(it).is_typed()) {
            for &(owner, ty) in declarations.of(member) {
                let Some(function) = pointee(types, element(types, ty)) else { continue };
                let TypeKind::Function(parts) = &types[function].kind else { continue };
                let referent =
                    |&part| Referent::of(types, part, |it| declarations.are_one(owner, it));
                let family =
                    self.families.of_function(function).filter(|&it| it != FamilyId::BLANK);
                let method = family.map(|it| (it, parts.iter().map(referent).collect()));
                methods.entry(classes.of(member)).or_default().extend(method);
            }
        }
        for methods in methods.values() {
            for (family, ours) in methods {
                let is_alike = |theirs: &[Referent]| {
                    ours.len() == theirs.len()
                        && ours.iter().zip(theirs).all(|it| it.0.is_like(it.1, false))
                };
                let alike = methods.iter().filter(|it| is_alike(&it.1)).map(|it| it.0);
                self.siblings.entry(*family).or_default().extend(alike);
            }
        }
    }

    /// The families that an address gets to from these, and the loosest fit on the way.
    fn closure(
        &self,
        starts: impl IntoIterator<Item = FamilyId>,
        own: Option<FamilyId>,
    ) -> (BTreeSet<FamilyId>, Fit) {
        let (mut found, mut pending, mut loosest) =
            (BTreeSet::new(), Vec::from_iter(starts), Fit::Exact);
        while let Some(family) = pending.pop() {
            if !found.insert(family) {
                continue;
            }
            for (&next, &fit) in self.conversions.get(&family).into_iter().flatten() {
                let is_hidden = family <= FamilyId::BLANK && own != Some(family);
                if !is_hidden {
                    loosest = loosest.min(fit);
                }
                if !is_hidden
                    || own.is_none_or(|own| self.families.are_alike(own, next))
                    || self.is_recast(next)
                {
                    pending.push(next);
                }
            }
        }
        (found, loosest)
    }

    /// Whether values of a family are cast to other kinds, so that it may be just another disguise.
    fn is_recast(&self, family: FamilyId) -> bool {
        self.conversions.get(&family).into_iter().flatten().any(|it| *it.1 == Fit::Any)
    }

    /// Its own family, all that it gets to, and its fit.
    fn of_function(
        &self,
        id: FunctionId,
        cache: &mut HashMap<(Option<FamilyId>, FamilyIds), (FamilyIds, Fit)>,
    ) -> (Option<FamilyId>, FamilyIds, Fit) {
        let (own, lowered) = (self.own_family(id), self.program.functions[id].prototype.fit());
        let Some(first) = self.first.get(&id).filter(|_| self.program.source.types.len() > 1)
        else {
            return (own, FamilyIds::new(), lowered.min(Fit::Workable));
        };
        let starts = first.keys().copied().chain(own).collect();
        // A library's function is taken to have the one type that it is kept under.
        let kept_as = first.keys().copied().find(|&it| first.len() == 1 && it > FamilyId::STRAY);
        let (families, later) =
            cache.entry((own.or(kept_as), starts)).or_insert_with_key(|&(own, ref starts)| {
                // A sibling's sibling is not taken for one, or a `void *` parameter would link them all.
                let (direct, _) = self.closure(starts.iter().copied(), own);
                let siblings = direct.iter().filter_map(|it| self.siblings.get(it)).flatten();
                let (all, fit) = self.closure(direct.iter().chain(siblings).copied(), own);
                (all.into_iter().collect(), fit)
            });
        let fit = first.values().fold(*later, |loosest, &it| loosest.min(it));
        // Debug information overrules a cast in the IR only where it vouches for the whole way.
        let is_vouched =
            fit == Fit::Exact && !self.program.optimised && (own.is_some() || !first.is_empty());
        (own, families.clone(), if is_vouched { fit } else { fit.min(lowered).min(Fit::Workable) })
    }

    fn of_call(
        &self,
        caller: FunctionId,
        call: &Call,
        from_data: &BTreeSet<FamilyId>,
    ) -> (FamilyIds, Fit) {
        let signature = &call.prototype.signature;
        let declared =
            call.callee.register().map(|it| self.families.of(self.values.of(caller, it)));
        let mut families = declared.unwrap_or_default();
        // Data that has been given a function type has gone along an edge to that.
        if families.len() > 1 {
            families.retain(|it| *it != FamilyId::DATA);
        }
        let shapes: Vec<_> = families.iter().filter_map(|&it| self.families.shape(it)).collect();
        let part = |kind: &Kind| if *kind == Kind::Pointer { Part::Pointer } else { Part::Number };
        let mut called: Shape = signature.parameters.iter().map(part).collect();
        called.insert(0, signature.results.first().map_or(Part::Void, part));
        let is_as_declared =
            shapes.is_empty() || shapes.iter().any(|it| may_be_called_as(it, &called));
        let is_plain = !families.is_empty() && !self.program.optimised && !signature.variadic;
        let fit = match shapes[..] {
            // Data that is cast on the spot may be given any type that works.
            [] if is_plain && families[..] == [FamilyId::DATA] => Fit::Workable,
            _ if is_plain && (shapes.is_empty() || shapes.contains(&&called)) => Fit::Exact,
            // The callee is cast right here. A struct, though, may be passed as any scalars.
            [only] if *only != called && !signature.variadic && !only.contains(&Part::Record) => {
                Fit::Any
            }
            _ => call.prototype.fit().min(Fit::Workable),
        };
        // The optimiser leaves too little debug information to show every conversion.
        if self.program.optimised {
            families.clear();
        } else if families.iter().any(|it| from_data.contains(it)) {
            families.push(FamilyId::STRAY);
            // The declared type is only a disguise too, as that of a virtual table's entries is.
            families.extend(
                (!is_as_declared && families[0] != FamilyId::DATA).then_some(FamilyId::DATA),
            );
            families.sort_unstable();
        }
        (families, fit)
    }
}

/// Whether a call of some shape may be one of a declared type, without a cast.
fn may_be_called_as(declared: &Shape, called: &Shape) -> bool {
    match declared[..] {
        _ if declared.contains(&Part::Record) => true,
        [_, .., Part::Void] => called.starts_with(&declared[..declared.len() - 1]),
        _ => declared == called,
    }
}
