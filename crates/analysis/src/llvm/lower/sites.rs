//! Notes which statement or object each site of the IR has become.

use super::Lowering;
use super::body::Body;
use crate::llvm::ffi::Value;
use crate::llvm::sites::is_located;
use crate::slim::{Action, BlockId, Instruction, Operand, StatementKind};

impl<'m> Body<'_, 'm> {
    /// Where the next statement will go.
    pub(super) fn next_statement(&self) -> (BlockId, usize) {
        (self.current, self.blocks[self.current].statements.len())
    }

    /// Gives an instruction's site to the statement that stands for it, among those from `start` on.
    pub(super) fn note_site(&mut self, value: Value<'m>, (block, start): (BlockId, usize)) {
        let Some(site) = self.shared.numbering.site(value) else { return };
        let program = &mut self.shared.program;
        for statement in &mut self.blocks[block].statements[start..] {
            let action = match &statement.kind {
                StatementKind::Allocate { object } => {
                    return program.sites.objects.push((site, *object));
                }
                // A call may first load a struct that it passes.
                StatementKind::Load { .. } if value.is_call() => continue,
                StatementKind::Load { place, .. } | StatementKind::Store { place, .. } => {
                    let named = match place.base {
                        Operand::Address(object, _) => Some(object),
                        _ => None,
                    };
                    Action::Access { named, path: place.path, size: place.size }
                }
                StatementKind::BlockCopy { .. } => Action::Copy,
                StatementKind::Call(call) => Action::Call(program.function_at(call.callee)),
                _ => continue,
            };
            statement.site = Some(site);
            let instruction = Instruction { function: self.id, position: self.position, action };
            return program.sites.instructions.push((site, instruction));
        }
    }
}

impl Lowering<'_> {
    pub(super) fn finish_sites(&mut self) {
        let globals = self.module.variables().chain(self.module.functions());
        for global in globals.filter(|&it| is_located(it)) {
            let function = || Some(self.program.functions[*self.functions.get(&global)?].object);
            let object = self.variables.get(&global.key()).copied().or_else(function);
            self.program.sites.objects.extend(self.numbering.site(global).zip(object));
        }
        let sites = &mut self.program.sites;
        sites.build = self.numbering.build;
        sites.objects.sort_unstable();
        sites.instructions.sort_unstable_by_key(|it| it.0);
    }
}
