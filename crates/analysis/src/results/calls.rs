//! The call graph.

use super::{Analysis, Location, sorted, statements};
use crate::slim::{
    self, Call, FunctionId, ObjectId, ObjectKind, Operand, Origin, Point, StatementKind,
};
use crate::solution::{ContextId, Pointee};

/// A call that some run may make, with its callees in any context.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CallSite<'a> {
    /// The calling function's symbol.
    pub caller: &'a str,
    /// Where the call is.
    pub location: Option<Location<'a>>,
    /// Whether it calls through a pointer.
    pub indirect: bool,
    /// The symbols of the functions that it may call, sorted.
    pub callees: Vec<&'a str>,
    /// Whether it may also call code that the analysis cannot see.
    pub unknown: bool,
    /// The library function that makes this call on the program's behalf, such as `qsort`.
    pub via: Option<&'a str>,
    /// Whether the optimiser has put the callee's code in its place. Only
    /// [`call_chain`](Analysis::call_chain) and [`calls_from`](Analysis::calls_from) give such calls.
    pub inlined: bool,
}

/// What a call may reach.
#[derive(Default)]
pub(super) struct Targets {
    pub functions: Vec<FunctionId>,
    /// The callee may be an address that unseen code made.
    pub unknown: bool,
}

impl Analysis {
    /// Every call site that is reached, in source order.
    pub fn calls(&self) -> Vec<CallSite<'_>> {
        let mut sites = Vec::new();
        for (id, function) in self.program().functions.iter() {
            if self.contexts[id].is_empty() {
                continue;
            }
            for (point, _) in statements(function) {
                let contexts = || self.contexts_at(id, point);
                if self.is_listed(id, point) && contexts().next().is_some() {
                    sites.push(self.call_site(id, point, contexts()));
                }
            }
        }
        // A library calls back only if it has been given something to call.
        sites.retain(|site| site.via.is_none() || site.unknown || !site.callees.is_empty());
        sites.sort_by_key(|site| (site.location.is_none(), site.location));
        sites
    }

    pub(super) fn is_listed(&self, function: FunctionId, point: Point) -> bool {
        let function = &self.program().functions[function];
        let statement = function.statement(point);
        let written = function.origin == Origin::Input && !statement.synthetic;
        let is_intrinsic = |callee| self.function_name(callee).starts_with("llvm.");
        match &statement.kind {
            StatementKind::External { function, .. } => written && !is_intrinsic(*function),
            StatementKind::Call(call) => match call.callee {
                _ if call.via.is_some() => true,
                Operand::Address(object, _) => {
                    written && !self.function_at(object).is_some_and(is_intrinsic)
                }
                _ => written,
            },
            _ => false,
        }
    }

    pub(super) fn callees(
        &self,
        statement: &slim::Statement,
        point: Point,
        contexts: impl Iterator<Item = ContextId>,
    ) -> Targets {
        match &statement.kind {
            StatementKind::Call(call) => self.targets(call, point, contexts),
            StatementKind::External { function, .. } => {
                Targets { functions: vec![*function], unknown: false }
            }
            _ => Targets::default(),
        }
    }

    pub(super) fn call_site(
        &self,
        function: FunctionId,
        point: Point,
        contexts: impl Iterator<Item = ContextId>,
    ) -> CallSite<'_> {
        let caller = &self.program().functions[function];
        let statement = caller.statement(point);
        let targets = self.callees(statement, point, contexts);
        let (indirect, via) = match &statement.kind {
            StatementKind::Call(call) => {
                (call.callee.register().is_some() || call.via.is_some(), call.via)
            }
            _ => (false, None),
        };
        let via = via.map(|function| self.function_name(function));
        let external = matches!(statement.kind, StatementKind::External { .. });
        CallSite {
            caller: via.filter(|_| caller.origin == Origin::Synthetic).unwrap_or(&caller.name),
            location: self.location(statement.position),
            indirect,
            callees: sorted(targets.functions.iter().map(|&callee| self.function_name(callee))),
            unknown: !external && self.may_be_unseen(&targets),
            via,
            inlined: false,
        }
    }

    pub(super) fn targets(
        &self,
        call: &Call,
        point: Point,
        contexts: impl Iterator<Item = ContextId>,
    ) -> Targets {
        let solution = &self.solution;
        let mut targets = Targets::default();
        for set in sorted(contexts.map(|context| solution.value_at(context, point, call.callee))) {
            for &pointee in solution.sets[set].iter() {
                match solution.pointees[pointee] {
                    Pointee::Memory(object, _) => {
                        targets.functions.extend(self.function_at(object))
                    }
                    Pointee::Unknown => targets.unknown = true,
                    Pointee::Integer => targets.unknown |= call.calls_numbers,
                    Pointee::Null | Pointee::Undef => {}
                }
            }
        }
        // A constant unknown callee is inline assembly, not a pointer that may be one of ours.
        if targets.unknown && matches!(call.callee, Operand::Register(_)) {
            let escaped = solution.escaped.iter().filter_map(|&object| self.function_at(object));
            let fits = |&id: &FunctionId| {
                call.prototype.takes_from_outside(&self.program().functions[id].prototype)
            };
            targets
                .functions
                .extend(escaped.filter(|it| !self.subject.strict_aliasing || fits(it)));
        }
        targets.functions.retain(|&callee| call.admits(&self.program().functions[callee]));
        targets
    }

    pub(super) fn may_be_unseen(&self, targets: &Targets) -> bool {
        targets.unknown || targets.functions.iter().any(|&callee| self.is_unseen(callee))
    }

    fn function_at(&self, object: ObjectId) -> Option<FunctionId> {
        let program = self.program();
        let ObjectKind::Function(function) = program.objects[object].kind else { return None };
        (program.functions[function].origin != Origin::Synthetic).then_some(function)
    }

    /// Whether a function that a `Call` names has neither body nor model.
    pub(super) fn is_unseen(&self, function: FunctionId) -> bool {
        let function = &self.program().functions[function];
        function.origin == Origin::Input && function.blocks.is_empty()
    }
}
