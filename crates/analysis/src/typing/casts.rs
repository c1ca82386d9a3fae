//! Decides how closely each function and each call through a pointer must agree.
//!
//! They must agree exactly only where debug information vouches for the whole way between them.

use std::hash::Hash;

use hashbrown::HashMap;

use super::function_types::Families;
use super::values::{Part, Shape, ValueTypes, is_blank, pointee, scalars_at, shape};
use crate::ids::IdVec;
use crate::slim::source::{TypeId, TypeKind};
use crate::slim::{
    Call, Fit, FunctionId, Kind, Operand, Origin, Program, Prototype, StatementKind,
};

/// The loosest way in which a function's address is kept.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Keeping {
    /// As a pointer to a function of another form.
    Recast,
    /// In a place of unknown type.
    Unknown,
    /// As a pointer that cannot be called until it is cast again.
    Disguised,
    Plain,
    Never,
}

/// A function type, as far as it is compared. `None` if it says nothing of its parameters.
type Form<F> = Option<F>;

struct Casts<'a, F> {
    program: &'a Program,
    values: &'a ValueTypes,
    /// Gives the form of a type, if it is a function's.
    form: &'a dyn Fn(TypeId) -> Option<Form<F>>,
    functions: IdVec<FunctionId, Keeping>,
    /// For pointers that are cast on the way, which may hold any function of their form.
    forms: HashMap<Form<F>, Keeping>,
}

pub(super) fn loosen_prototypes(program: &mut Program, values: &ValueTypes) {
    let form =
        |ty| shape(&program.source.types, ty).map(|shape| (!is_blank(&shape)).then_some(shape));
    let casts = Casts::new(program, values, &form);
    let functions: Vec<_> = program.functions.ids().map(|id| casts.keeping(id)).collect();
    let calls: Vec<_> = (program.calls())
        .filter(|(.., call)| call.via.is_none() && matches!(call.callee, Operand::Register(_)))
        .map(|(id, point, call)| (id, point, casts.fit_of_call(id, call)))
        .collect();

    for (function, keeping) in program.functions.values_mut().zip(functions) {
        let prototype = &mut function.prototype;
        prototype.is_disguised = keeping == Keeping::Disguised;
        prototype.fit = match keeping {
            Keeping::Recast => Fit::Any,
            Keeping::Unknown | Keeping::Disguised | Keeping::Never => prototype.fit.min(Fit::Workable),
            // The optimiser leaves too little debug information to overrule a cast.
            _ if program.optimised => prototype.fit.min(Fit::Workable),
            Keeping::Plain => Fit::Exact,
        };
    }
    for (function, point, fit) in calls {
        if let StatementKind::Call(call) =
            &mut program.functions[function].statement_mut(point).kind
        {
            call.prototype.fit = fit;
        }
    }
}

/// Runs after `loosen_prototypes`, for the functions and calls that it has left exact.
pub(super) fn find_families(program: &mut Program, values: &ValueTypes, families: &Families) {
    if program.optimised {
        return;
    }
    let is_function = |ty| matches!(program.source.types[ty].kind, TypeKind::Function(_));
    let form = |ty| is_function(ty).then(|| families.of(ty));
    let casts = Casts::new(program, values, &form);
    let of_function =
        |id| casts.own_form(id).flatten().filter(|_| casts.keeping(id) == Keeping::Plain);
    let functions: Vec<_> = program.functions.ids().map(of_function).collect();
    let of_call = |(id, point, call): (FunctionId, _, &Call)| {
        let Operand::Register(callee) = call.callee else { return None };
        let types = values.of(id, callee);
        let forms: Vec<_> = casts.forms_of(types).collect();
        let agree = forms.len() == types.len() && forms.iter().all(|it| *it == forms[0]);
        Some((id, point, (*forms.first().filter(|_| agree && call.via.is_none())?)?))
    };
    let calls: Vec<_> = program.calls().filter_map(of_call).collect();

    for (function, family) in program.functions.values_mut().zip(functions) {
        function.prototype.family = family;
    }
    for (function, point, family) in calls {
        if let StatementKind::Call(call) =
            &mut program.functions[function].statement_mut(point).kind
        {
            call.prototype.family = Some(family);
        }
    }
}

impl<'a, F: Clone + Eq + Hash> Casts<'a, F> {
    fn new(
        program: &'a Program,
        values: &'a ValueTypes,
        form: &'a dyn Fn(TypeId) -> Option<Form<F>>,
    ) -> Self {
        let functions = IdVec::filled(Keeping::Never, program.functions.len());
        let mut casts = Self { program, values, form, functions, forms: HashMap::new() };
        casts.visit_initializers();
        program.functions.ids().for_each(|function| casts.visit(function));
        casts
    }

    fn visit_initializers(&mut self) {
        let (program, source) = (self.program, &self.program.source);
        for object in program.objects.values() {
            for entry in &object.initializers {
                let Some(function) = program.function_at(entry.value) else { continue };
                let whole = object.source.variable.map(|it| source.variables[it].ty);
                let place = whole.map(|whole| scalars_at(&source.types, whole, entry.offset));
                self.assign_function(function, &place.unwrap_or_default());
            }
        }
    }

    fn visit(&mut self, id: FunctionId) {
        let (program, values) = (self.program, self.values);
        let (function, source) = (&program.functions[id], &program.source);
        for binding in &function.source.bindings {
            let whole = source.variables[binding.variable].ty;
            self.assign(id, binding.value, &scalars_at(&source.types, whole, binding.offset));
        }
        for (point, place) in values.stores(id) {
            if let StatementKind::Store { value, .. } = function.statement(*point).kind {
                self.assign(id, value, place);
            }
        }
        for (_, statement) in function.statements() {
            match &statement.kind {
                &StatementKind::Copy { target, source } => {
                    self.assign(id, source, values.of(id, target))
                }
                StatementKind::Call(call) => {
                    let parts = values.callee(program, id, call.callee);
                    let parts = parts.filter(|parts| parts.len() == call.arguments.len() + 1);
                    for (index, &argument) in call.arguments.iter().enumerate() {
                        self.assign(id, argument, parts.map_or(&[], |it| &it[index + 1..][..1]));
                    }
                }
                _ => {}
            }
        }
        for &value in function.returns().flatten() {
            self.assign(id, value, function.source.result.as_slice());
        }
    }

    /// Takes note that a value goes to a place that has one of these types.
    fn assign(&mut self, function: FunctionId, value: Operand, place: &[TypeId]) {
        let Operand::Register(register) = value else {
            let Some(named) = self.program.function_at(value) else { return };
            // A library's users get its functions under their own types.
            if self.program.functions[function].origin == Origin::Synthetic
                && self.own_form(named).is_some()
            {
                self.functions[named] = self.functions[named].min(Keeping::Plain);
                return;
            }
            return self.assign_function(named, place);
        };
        let types = self.values.of(function, register);
        let forms: Vec<_> = self.forms_of(types).collect();
        let keepings: Vec<_> = forms.iter().map(|form| self.keeping_in(form, place)).collect();
        // What is read from a union has all its members' types, and needs to have only one.
        let is_kept = keepings.contains(&Keeping::Plain);
        for (form, keeping) in forms.into_iter().zip(keepings).filter(|_| !is_kept) {
            let known = self.forms.entry(form).or_insert(keeping);
            *known = (*known).min(if types.len() == 1 {
                keeping
            } else {
                keeping.max(Keeping::Unknown)
            });
        }
    }

    fn assign_function(&mut self, function: FunctionId, place: &[TypeId]) {
        let keeping =
            self.own_form(function).map_or(Keeping::Unknown, |own| self.keeping_in(&own, place));
        self.functions[function] = self.functions[function].min(keeping);
    }

    fn keeping_in(&self, own: &Form<F>, place: &[TypeId]) -> Keeping {
        if self.forms_of(place).any(|form| form == *own) {
            Keeping::Plain
        } else if self.forms_of(place).any(|form| form.is_some()) {
            Keeping::Recast
        } else if place.is_empty() {
            Keeping::Unknown
        } else {
            Keeping::Disguised
        }
    }

    fn own_form(&self, function: FunctionId) -> Option<Form<F>> {
        (self.form)(self.program.functions[function].source.ty?)
    }

    /// The forms of the function pointers among some types.
    fn forms_of(&self, types: &[TypeId]) -> impl Iterator<Item = Form<F>> {
        types.iter().filter_map(|&ty| (self.form)(pointee(&self.program.source.types, ty)?))
    }

    fn keeping(&self, function: FunctionId) -> Keeping {
        let on_the_way = self.own_form(function).and_then(|it| self.forms.get(&it).copied());
        self.functions[function].min(on_the_way.unwrap_or(Keeping::Never))
    }
}

impl Casts<'_, Shape> {
    fn fit_of_call(&self, caller: FunctionId, call: &Call) -> Fit {
        let Prototype { signature, fit, .. } = &call.prototype;
        let types = match call.callee {
            Operand::Register(callee) => &self.values.of(caller, callee)[..],
            _ => &[],
        };
        let shapes: Vec<_> = self.forms_of(types).flatten().collect();
        let part = |kind: &Kind| if *kind == Kind::Pointer { Part::Pointer } else { Part::Number };
        let mut called: Shape = signature.parameters.iter().map(part).collect();
        called.insert(0, signature.results.first().map_or(Part::Void, part));
        let is_plain = !types.is_empty() && !self.program.optimised && !signature.variadic;
        match &shapes[..] {
            [] if is_plain => Fit::Exact,
            // A struct may be passed as any scalars.
            _ if is_plain
                && shapes.iter().any(|it| *it == called || it.contains(&Part::Record)) =>
            {
                Fit::Exact
            }
            // The callee is cast right here.
            [only] if *only != called && !signature.variadic && !only.contains(&Part::Record) => {
                Fit::Any
            }
            _ => (*fit).min(Fit::Workable),
        }
    }
}
