//! Decides how closely each function and each call through a pointer must agree.
//!
//! They must agree exactly only where debug information vouches for the whole way between them.

use hashbrown::HashMap;

use super::assignments::for_each_assignment;
use super::values::{Part, Shape, ValueTypes, is_blank, pointee, shape};
use crate::ids::{IdVec, filled};
use crate::slim::source::TypeId;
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
type Form = Option<Shape>;

struct Casts<'a> {
    program: &'a Program,
    values: &'a ValueTypes,
    functions: IdVec<FunctionId, Keeping>,
    /// For pointers that are cast on the way, which may hold any function of their form.
    forms: HashMap<Form, Keeping>,
}

pub(super) fn loosen_prototypes(program: &mut Program, values: &ValueTypes) {
    let casts = Casts::new(program, values);
    let functions: Vec<_> = program.functions.keys().map(|id| casts.keeping(id)).collect();
    let calls: Vec<_> = (program.calls())
        .filter(|(.., call)| call.via.is_none() && matches!(call.callee, Operand::Register(_)))
        .map(|(id, point, call)| {
            (id, point, casts.fit_of_call(id, call), casts.is_disguised(id, call))
        })
        .collect();

    for (function, keeping) in program.functions.values_mut().zip(functions) {
        let prototype = &mut function.prototype;
        prototype.is_disguised = keeping == Keeping::Disguised;
        prototype.fit = match keeping {
            Keeping::Recast => Fit::Any,
            Keeping::Unknown | Keeping::Never => prototype.fit.min(Fit::Workable),
            // The optimiser leaves too little debug information to overrule a cast.
            _ if program.optimised => prototype.fit.min(Fit::Workable),
            Keeping::Disguised | Keeping::Plain => Fit::Exact,
        };
    }
    for (function, point, fit, is_disguised) in calls {
        if let StatementKind::Call(call) =
            &mut program.functions[function].statement_mut(point).kind
        {
            (call.prototype.fit, call.prototype.is_disguised) = (fit, is_disguised);
        }
    }
}

impl<'a> Casts<'a> {
    fn new(program: &'a Program, values: &'a ValueTypes) -> Self {
        let functions = filled(Keeping::Never, program.functions.len());
        let mut casts = Self { program, values, functions, forms: HashMap::new() };
        for_each_assignment(program, values, |function, value, place| match function {
            Some(function) => casts.assign(function, value, place),
            None => program
                .function_at(value)
                .into_iter()
                .for_each(|it| casts.assign_function(it, place)),
        });
        casts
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
        let keeping = match self.own_form(function) {
            Some(own) => self.keeping_in(&own, place),
            // A library's function has no debug information, but its declaration gives its kinds.
            None if !place.is_empty() && self.forms_of(place).all(|form| form.is_none()) => {
                Keeping::Disguised
            }
            None => Keeping::Unknown,
        };
        self.functions[function] = self.functions[function].min(keeping);
    }

    fn keeping_in(&self, own: &Form, place: &[TypeId]) -> Keeping {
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

    fn own_form(&self, function: FunctionId) -> Option<Form> {
        self.form(self.program.functions[function].source.ty?)
    }

    /// The forms of the function pointers among some types.
    fn forms_of(&self, types: &[TypeId]) -> impl Iterator<Item = Form> {
        types.iter().filter_map(|&ty| self.form(pointee(&self.program.source.types, ty)?))
    }

    fn keeping(&self, function: FunctionId) -> Keeping {
        let on_the_way = self.own_form(function).and_then(|it| self.forms.get(&it).copied());
        self.functions[function].min(on_the_way.unwrap_or(Keeping::Never))
    }

    /// `None` unless the type is a function's.
    fn form(&self, ty: TypeId) -> Option<Form> {
        shape(&self.program.source.types, ty).map(|shape| (!is_blank(&shape)).then_some(shape))
    }

    fn is_disguised(&self, caller: FunctionId, call: &Call) -> bool {
        let types = call.callee.register().map_or(&[][..], |it| self.values.of(caller, it));
        self.forms_of(types).next().is_none()
    }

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
        // A struct may be passed as any scalars, so only a function of its type can tell.
        let is_as_declared = |shape: &Shape| {
            let has_both = |id| {
                self.program.functions[id].prototype.signature == *signature
                    && self.own_form(id).flatten().as_ref() == Some(shape)
            };
            *shape == called
                || (shape.contains(&Part::Record) && self.program.functions.keys().any(has_both))
        };
        match &shapes[..] {
            [] if is_plain => Fit::Exact,
            _ if is_plain && shapes.iter().any(is_as_declared) => Fit::Exact,
            // The callee is cast right here.
            [only] if *only != called && !signature.variadic && !only.contains(&Part::Record) => {
                Fit::Any
            }
            _ => (*fit).min(Fit::Workable),
        }
    }
}
