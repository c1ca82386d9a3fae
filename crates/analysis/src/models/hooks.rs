//! Effects that one function leaves for others to run, and effects that may come at any time.

use super::call::ModelledCall;
use super::effect::{Effect, Value};
use super::expand::{Expander, Operands};
use super::link::Linker;
use super::{Hook, root};
use crate::slim::{
    Call, CallMode, FunctionId, ObjectKind, Operand, PathId, Program, StatementKind, Terminator,
};

/// The event at which exit handlers run. A model that triggers it also runs the destructors.
pub(super) const EXIT: &str = "exit";

/// A hook that applies to the program.
#[derive(Clone, Copy)]
pub(super) struct ActiveHook<'m> {
    pub event: &'m str,
    /// The function whose use makes it apply.
    pub owner: Option<FunctionId>,
    pub effects: &'m [Effect],
}

/// `used` are the functions that the program calls or takes the address of.
pub(super) fn active<'m>(
    program: &Program,
    hooks: &'m [Hook],
    used: &[FunctionId],
) -> Vec<ActiveHook<'m>> {
    let variables =
        program.objects.values().filter(|it| matches!(it.kind, ObjectKind::Global { .. }));
    let mut symbols: Vec<_> =
        (used.iter().map(|&id| (program.functions[id].name.as_str(), Some(id))))
            .chain(variables.map(|it| (it.name.as_str(), None)))
            .collect();
    symbols.sort_unstable();
    let find_used = |name: &String| {
        let stem = name.trim_end_matches('*');
        let &(symbol, function) = symbols.get(symbols.partition_point(|it| it.0 < stem))?;
        (symbol == name || (stem != name && symbol.starts_with(stem))).then_some(function)
    };
    let mut active = Vec::new();
    for hook in hooks {
        let defined = || hook.defined.iter().find_map(|it| program.exported_definition(it));
        if let Some(owner) = hook.used.iter().find_map(find_used).or_else(|| defined().map(Some)) {
            active.extend(hook.events.iter().map(|event| ActiveHook {
                event,
                owner,
                effects: &hook.effects,
            }));
        }
    }
    active
}

impl Expander<'_, '_> {
    /// Runs an event's hooks in any order, any number of times. Without hooks it costs nothing.
    pub(super) fn trigger(&mut self, event: &str, arguments: &[Value]) -> Operands {
        if let Some(exit) =
            self.linker.program.exit.filter(|&it| event == EXIT && it != self.site.caller)
        {
            let optional = self.body.open_branch(false);
            self.linker.call(self.body, exit, Vec::new());
            self.body.close_branch(optional);
            return Vec::new();
        }
        // A hook that triggers its own event is covered by the repetition.
        let all = std::mem::take(&mut self.linker.hooks);
        let (hooks, others): (Vec<ActiveHook>, _) = all.iter().partition(|it| it.event == event);
        self.linker.hooks = others;
        let mut returned = Vec::new();
        if !hooks.is_empty() {
            let arguments = arguments.iter().map(|it| self.operand(it).unwrap_or(Operand::Null));
            let (arguments, result) = (Vec::from_iter(arguments), self.body.register());
            let any_number = self.body.open_branch(true);
            for hook in hooks {
                let site = ModelledCall {
                    arguments: &arguments,
                    results: &[result],
                    landing: self.site.landing,
                    ..ModelledCall::bare(self.site.caller, self.site.callee.or(hook.owner))
                };
                let optional = self.body.open_branch(false);
                if Expander::new(self.linker, self.body, &site).run(hook.effects) {
                    returned = vec![Operand::Register(result)];
                }
                self.body.close_branch(optional);
            }
            self.body.close_branch(any_number);
        }
        self.linker.hooks = all;
        returned
    }

    /// Puts an effect in a function of its own, and starts that as a thread.
    pub(super) fn background(&mut self, effect: &Effect) {
        let mut given = self.site.arguments.to_vec();
        for local in &self.locals {
            given.push(self.body.merge(local).unwrap_or(Operand::Null));
        }
        let (id, outer, position) =
            (root::declare(self.linker.program, "<background>"), self.site, self.body.position);
        self.linker.edit(id, |linker: &mut Linker, body| {
            let parameters: Vec<_> = given.iter().map(|_| body.register()).collect();
            let received: Vec<_> = parameters.iter().copied().map(Operand::Register).collect();
            let (arguments, locals) = received.split_at(outer.arguments.len());
            let site = ModelledCall {
                arguments,
                literals: outer.literals,
                ..ModelledCall::bare(id, outer.callee)
            };
            let entry = body.block();
            body.enter(entry);
            body.position = position;
            let mut expander = Expander::new(linker, body, &site);
            expander.locals = locals.iter().map(|&it| vec![it]).collect();
            expander.branch(effect, true);
            body.leave(Terminator::Return(Vec::new()));
            linker.program.functions[id].parameters = parameters;
        });
        let callee = Operand::Address(self.linker.program.functions[id].object, PathId::EMPTY);
        let call = Call { mode: CallMode::Thread, ..Call::new(callee, given, Vec::new()) };
        self.body.emit(StatementKind::Call(Box::new(call)));
    }
}
