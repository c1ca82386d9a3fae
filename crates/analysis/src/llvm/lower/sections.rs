//! The named sections that variables are put in, and the linker's symbols for their ends.

use hashbrown::HashMap;

use super::constant::stripped;
use super::globals::is_reserved;
use super::{Lowering, Operands};
use crate::llvm::ffi::{Module, TypeKind, Value, ValueKind};
use crate::slim::{Operand, Step};

/// The attributes that `#pragma clang section` gives. The compiler picks one by the contents.
const FOR_CONSTANTS: [&str; 2] = ["rodata-section", "relro-section"];
const FOR_VARIABLES: [&str; 2] = ["data-section", "bss-section"];
/// A variable's own text shows whether it has attributes, but each costs a walk over the module.
const MAX_PRINTED_ALONE: usize = 16;

pub(super) struct Sections<'m> {
    by_pragma: HashMap<Value<'m>, Vec<String>>,
}

impl<'m> Sections<'m> {
    /// LLVM's C API hides a variable's attributes, so they are read from the module's text. That is
    /// slow, and is done only if something may be reached through its section.
    pub(super) fn new(module: Module<'m>) -> Self {
        let tables: Vec<_> = module.variables().filter(|&it| is_unnamed_table(it)).collect();
        let matters = module.variables().any(|it| section_bounded_by(it).is_some())
            || tables.len() > MAX_PRINTED_ALONE
            || tables.iter().any(|table| table.print().contains(" #"));
        if !matters {
            return Self { by_pragma: HashMap::new() };
        }
        let text = module.print_all();
        let groups = text.lines().filter_map(|it| it.strip_prefix("attributes #")?.split_once(' '));
        let groups: HashMap<_, _> = groups.collect();
        let lines = text.lines().filter(|line| line.starts_with('@'));
        let sections = |(variable, line): (Value<'m>, &str)| {
            let attributes = groups.get(line.rsplit_once(" #")?.1)?;
            let section = |key| {
                let (_, value) = attributes.split_once(&format!("\"{key}\"=\""))?;
                Some(value.split_once('"')?.0.to_owned())
            };
            let keys = if variable.is_read_only() { FOR_CONSTANTS } else { FOR_VARIABLES };
            Some((variable, keys.into_iter().filter_map(section).collect()))
        };
        Self { by_pragma: module.variables().zip(lines).filter_map(sections).collect() }
    }

    /// The sections that a variable may be in. Empty if the compiler chooses.
    pub(super) fn of(&self, variable: Value<'m>) -> Vec<String> {
        match variable.section() {
            own if own.is_empty() => self.by_pragma.get(&variable).cloned().unwrap_or_default(),
            own => vec![own],
        }
    }
}

/// NAME, for the linker's `__start_NAME` or `__stop_NAME`.
pub(super) fn section_bounded_by(symbol: Value<'_>) -> Option<String> {
    if symbol.kind() != ValueKind::Variable || symbol.initializer().is_some() {
        return None;
    }
    let name = symbol.name();
    name.strip_prefix("__start_").or(name.strip_prefix("__stop_")).map(str::to_owned)
}

/// Whether it holds functions and no code names it, as with constructors or interrupt vectors.
fn is_unnamed_table(variable: Value<'_>) -> bool {
    let is_function = |it: Value<'_>| stripped(it).kind() == ValueKind::Function;
    let holds_functions = |it: Value<'_>| {
        is_function(it) || (it.kind() == ValueKind::Aggregate && it.operands().any(is_function))
    };
    !is_reserved(variable)
        && variable.section().is_empty()
        && variable.initializer().is_some_and(holds_functions)
        && is_only_kept(variable)
}

/// Whether nothing uses a constant but LLVM's lists of what to keep.
fn is_only_kept(constant: Value<'_>) -> bool {
    constant.users().all(|user| match user.kind() {
        ValueKind::Variable => is_reserved(user),
        ValueKind::Aggregate | ValueKind::Expression => is_only_kept(user),
        _ => false,
    })
}

impl<'m> Lowering<'m> {
    /// For the linker's `__start_NAME` or `__stop_NAME`, any entry of the table that the variables
    /// in section NAME make. Otherwise nothing.
    pub(super) fn section_members(&mut self, bound: Value<'m>) -> Operands {
        let Some(section) = section_bounded_by(bound) else { return Operands::new() };
        let members: Vec<_> =
            self.module.variables().filter(|it| self.sections.of(*it).contains(&section)).collect();
        let entry_size = |member: &Value<'m>| {
            let ty = member.value_type();
            let entry = if ty.kind() == TypeKind::Array { ty.element() } else { ty };
            self.layout.size(entry).unwrap_or(1)
        };
        let stride = members.iter().map(entry_size).reduce(|a, b| if a == b { a } else { 1 });
        let Some(stride) = stride else { return Operands::new() };
        let path = self.program.paths.intern(&[Step::walk(stride)]);
        let objects = members.iter().filter_map(|member| self.variables.get(&member.key()));
        objects.map(|&object| Operand::Address(object, path)).collect()
    }
}
