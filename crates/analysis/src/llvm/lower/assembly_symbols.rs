//! The program's variables and functions that assembly names in its text.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Lowering;
use super::assembly::Assembly;
use crate::llvm::ffi::{Value, ValueKind};
use crate::slim::{ObjectId, ObjectKind};

/// The objects that each name may stand for.
pub(super) type Symbols = HashMap<String, SmallVec<[ObjectId; 1]>>;

impl<'m> Lowering<'m> {
    /// Takes note that assembly may write what it names, so no such variable counts as unchanged.
    pub(super) fn find_symbols_in_assembly(&mut self) {
        let blocks = self.module.functions().flat_map(Value::blocks);
        let calls = blocks.flat_map(|block| block.instructions()).filter(|it| it.is_call());
        let mut inline: Vec<_> =
            calls.map(Value::callee).filter(|it| it.kind() == ValueKind::Assembly).collect();
        inline.dedup();
        let outside = self.module.assembly();
        if inline.is_empty() && outside.is_empty() {
            return;
        }
        self.list_symbols();
        let mut named = self.named_in(outside.lines().flat_map(str::split_whitespace));
        self.program.named_in_assembly.clone_from(&named);
        for printed in inline.into_iter().map(Value::print) {
            named.extend(
                Assembly::parse(&printed).iter().flat_map(|it| self.named_in(it.operands())),
            );
        }
        let objects = &self.program.objects;
        named.retain(|&it| matches!(objects[it].kind, ObjectKind::Global { constant: false, .. }));
        self.unchanged.extend(named.into_iter().map(|object| (object, false)));
    }

    fn list_symbols(&mut self) {
        let variables = self.module.variables().filter_map(|it| self.variables.get(&it.key()));
        let defined = self.module.functions().filter(|it| it.entry().is_some());
        let functions = defined.map(|it| &self.program.functions[self.functions[&it]].object);
        for &object in variables.chain(functions) {
            // Linking adds a number to a static name that two files share.
            let name = &self.program.objects[object].name;
            let stem = name.rsplit_once('.').filter(|it| it.1.parse::<u32>().is_ok());
            let name = stem.map_or(&name[..], |it| it.0);
            self.symbols.entry_ref(name).or_default().push(object);
        }
    }

    /// The objects whose symbols are in some words of assembly. Sorted.
    pub(super) fn named_in<'a>(&self, words: impl Iterator<Item = &'a str>) -> Vec<ObjectId> {
        // `%eax` is a register and `${0:b}` an operand, whatever variables the program has.
        let is_part = |c: char| c.is_alphanumeric() || "_.%{}:".contains(c);
        let names = words.flat_map(|word| word.split(move |c| !is_part(c)));
        // ARM has `:lower16:name`, and some systems put `_` before each symbol.
        let names = names.filter(|it| !it.starts_with('{')).flat_map(|it| it.split(':'));
        let names = names.flat_map(|name| [name, name.strip_prefix('_').unwrap_or(name)]);
        let mut named: Vec<_> =
            names.filter_map(|name| self.symbols.get(name)).flatten().copied().collect();
        named.sort_unstable();
        named.dedup();
        named
    }
}
