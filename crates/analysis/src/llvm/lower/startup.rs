//! The functions that run without a call: constructors, destructors and interrupt handlers.

use super::Lowering;
use super::globals::is_reserved;
use super::sections::section_bounded_by;
use crate::llvm::ffi::{CallingConvention, Opcode, Value, ValueKind};
use crate::slim::FunctionId;

/// The priority of a constructor that states none.
const DEFAULT_PRIORITY: i64 = 65535;

/// The sections of constructors and of destructors. The linker reverses the last of each.
const CONSTRUCTORS: [&str; 3] = [".preinit_array", ".init_array", ".ctors"];
const DESTRUCTORS: [&str; 2] = [".fini_array", ".dtors"];

impl<'m> Lowering<'m> {
    pub(super) fn lower_startup(&mut self) {
        self.program.constructors = self.run_list("llvm.global_ctors", &CONSTRUCTORS);
        self.program.destructors = self.run_list("llvm.global_dtors", &DESTRUCTORS);
        self.program.destructors.reverse();

        let is_handler = |it: &Value<'_>| {
            ["interrupt", "signal"].iter().any(|name| it.has_text_attribute(name))
                || it.has_convention(CallingConvention::Interrupt)
        };
        for function in self.module.functions().filter(|it| it.entry().is_some()).filter(is_handler)
        {
            let id = self.function_id(function);
            self.program.interrupt_handlers.push(id);
        }
        for table in self.module.variables() {
            let Some(contents) = table.initializer().filter(|_| self.is_vector_table(table)) else {
                continue;
            };
            let entries = self.functions_in(contents);
            self.program.vector_tables.extend(Some(entries).filter(|it| !it.is_empty()));
        }
    }

    /// Whether it is kept in a section of its own, and only the hardware can be reading it.
    fn is_vector_table(&self, table: Value<'m>) -> bool {
        let Some(section) = self.sections.of(table).pop().filter(|_| !is_reserved(table)) else {
            return false;
        };
        let is_run =
            [&CONSTRUCTORS[..], &DESTRUCTORS].iter().any(|it| priority(&section, it).is_some());
        let is_bound = |it| section_bounded_by(it).is_some_and(|it| it == section);
        let (mut addresses, mut is_kept) = (vec![table], table.is_exported());
        while let Some(address) = addresses.pop() {
            for user in address.users() {
                match user.opcode() {
                    Some(Opcode::LLVMLoad) => return false,
                    Some(Opcode::LLVMGetElementPtr | Opcode::LLVMBitCast) => addresses.push(user),
                    _ if user.kind() == ValueKind::Aggregate => {
                        is_kept |= user.users().any(|list| list.is_variable() && is_reserved(list));
                    }
                    // Its address may go to the register that says where the table is.
                    Some(Opcode::LLVMPtrToInt) => is_kept = true,
                    _ => {}
                }
            }
        }
        is_kept && !is_run && !self.module.variables().any(is_bound)
    }

    /// The functions that a constant holds, each with its offset.
    fn functions_in(&mut self, constant: Value<'m>) -> Vec<(u64, FunctionId)> {
        let parts = self.parts(constant).into_iter();
        parts.filter_map(|it| Some((it.bytes.start, self.program.function_at(it.value)?))).collect()
    }

    /// The functions in one of LLVM's lists and in the matching sections, by rising priority.
    fn run_list(&mut self, list: &str, sections: &[&str]) -> Vec<FunctionId> {
        let (mut entries, mut reversed) = (Vec::new(), Vec::new());
        for variable in self.module.variables() {
            let Some(initializer) = variable.initializer() else { continue };
            let section = self.sections.of(variable).into_iter().next().unwrap_or_default();
            if variable.name() == list {
                for entry in initializer.operands().filter(|entry| entry.operand_count() > 1) {
                    let priority = entry.operand(0).integer().unwrap_or(0);
                    let functions = self.functions_in(entry.operand(1)).into_iter();
                    entries.extend(functions.map(|(_, function)| (priority, function)));
                }
            } else if let Some(priority) = priority(&section, sections) {
                let functions = self.functions_in(initializer).into_iter();
                let into = if is_reversed(&section) { &mut reversed } else { &mut entries };
                into.extend(functions.map(|(_, function)| (priority, function)));
            }
        }
        // The compiler writes its own list after the sections that the source names.
        reversed.reverse();
        reversed.extend(entries);
        reversed.sort_by_key(|&(priority, _)| priority);
        reversed.into_iter().map(|(_, function)| function).collect()
    }
}

fn is_reversed(section: &str) -> bool {
    section.starts_with(".ctors") || section.starts_with(".dtors")
}

fn priority(section: &str, sections: &[&str]) -> Option<i64> {
    let suffix = sections.iter().find_map(|name| section.strip_prefix(name))?;
    match suffix.strip_prefix('.').map(str::parse::<u16>) {
        _ if section == ".preinit_array" => Some(-1),
        Some(Ok(number)) if is_reversed(section) => Some(DEFAULT_PRIORITY - i64::from(number)),
        Some(number) => Some(number.map_or(DEFAULT_PRIORITY, i64::from)),
        None => suffix.is_empty().then_some(DEFAULT_PRIORITY),
    }
}
