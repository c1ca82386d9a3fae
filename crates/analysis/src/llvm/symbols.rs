//! What a linker needs to know of a module.

use super::ffi::{Module, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strength {
    /// Any module that uses it has a copy, as with a C++ template.
    Copied,
    Weak,
    /// A program may have only one.
    Strong,
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub symbol: String,
    pub strength: Strength,
    pub is_variable: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Symbols {
    pub defined: Vec<Definition>,
    pub needed: Vec<String>,
    /// It has a constructor or a table in a named section, which matter though nothing names them.
    pub acts_unasked: bool,
}

impl Symbols {
    pub(super) fn of(module: Module<'_>) -> Self {
        let mut symbols = Self::default();
        let globals = module.functions().chain(module.variables());
        for global in globals.chain(module.aliases()).chain(module.indirect_functions()) {
            let (symbol, is_variable) = (global.name().into_owned(), global.is_variable());
            symbols.acts_unasked |=
                is_variable && !symbol.starts_with("llvm.") && !global.section().is_empty();
            if symbol.starts_with("llvm.") {
                symbols.acts_unasked |= symbol == "llvm.global_ctors";
            } else if global.is_defined_elsewhere() {
                symbols.needed.extend((!global.may_be_absent()).then_some(symbol));
            } else if global.is_exported() {
                symbols.defined.push(Definition {
                    symbol,
                    strength: strength(global),
                    is_variable,
                });
            }
        }
        symbols
    }

    pub(crate) fn defines(&self, symbol: &str) -> bool {
        self.defined.iter().any(|it| it.symbol == symbol)
    }
}

fn strength(global: Value<'_>) -> Strength {
    match global.is_strong_definition() {
        true => Strength::Strong,
        false if global.is_one_of_equal_copies() => Strength::Copied,
        false => Strength::Weak,
    }
}
