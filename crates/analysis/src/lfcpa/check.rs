//! Confirms a solution, without trusting the way in which it was reached.
//!
//! It is a fixpoint if no flow function adds anything at any node in use, each call's context has
//! a key that covers what the call passes, and liveness makes no further register live. It must
//! also lie within the prepass's sets, since the solver only looks up what the prepass has made.

use super::Alternation;
use crate::slim::{FunctionId, Operand};
use crate::store::Store;

impl<S: Store> Alternation<'_, S> {
    /// The error says what is wrong.
    pub(super) fn check(&mut self) -> Result<(), String> {
        let name = |function: FunctionId| &self.plan.program.functions[function].name;
        self.points_to.invocations.guesses = None;
        if let Some(site) = self.engine.find_unsolved(&mut self.points_to) {
            return Err(format!(
                "a context of {} is no fixpoint",
                name(self.engine.contexts[site.context].function)
            ));
        }
        let live = self.points_to.domain.live.clone();
        self.find_live_registers();
        if live != self.points_to.domain.live {
            return Err("a register that reaches a use is not live".to_owned());
        }
        let (facts, domain) = (self.plan.facts, &self.points_to.domain);
        for (id, _) in self.engine.contexts.reachable([self.engine.root]) {
            let context = &self.engine.contexts[id];
            for register in self.plan.program.functions[context.function].registers.keys() {
                let bound = &facts.sets[facts.value(context.function, Operand::Register(register))];
                if !domain
                    .locations(&context.frame.registers[register])
                    .all(|it| bound.binary_search(&it).is_ok())
                {
                    return Err(format!(
                        "r{} of {} has a pointee that the prepass did not find",
                        register.0,
                        name(context.function)
                    ));
                }
            }
        }
        Ok(())
    }
}
