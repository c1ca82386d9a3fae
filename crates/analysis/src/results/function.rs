//! The functions that the program defines.

use super::{Analysis, Context, Location};
use crate::Error;
use crate::slim::{self, FunctionId, Origin};
use crate::spelling::suggest;

/// A function that the input defines.
#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    pub(super) analysis: &'a Analysis,
    pub(super) id: FunctionId,
}

impl Analysis {
    /// Every function that the input defines, reached or not, in source order.
    pub fn functions(&self) -> Vec<Function<'_>> {
        let mut functions: Vec<_> = (self.program().functions.iter())
            .filter(|(_, function)| function.origin == Origin::Input && !function.blocks.is_empty())
            .map(|(id, _)| Function { analysis: self, id })
            .collect();
        functions.sort_by_key(Function::location);
        functions
    }

    /// The function with this symbol. The error names the nearest ones.
    pub fn function(&self, name: &str) -> Result<Function<'_>, Error> {
        let functions = self.functions();
        let by_symbol = functions.iter().find(|function| function.name() == name);
        let by_source_name =
            || functions.iter().find(|it| it.slim().source.name.as_deref() == Some(name));
        by_symbol.or_else(by_source_name).copied().ok_or_else(|| {
            let nearest = suggest(name, functions.iter().map(Function::name));
            Error::Question(format!("the program defines no function `{name}`{nearest}"))
        })
    }
}

impl<'a> Function<'a> {
    /// Its symbol in the linked module.
    pub fn name(&self) -> &'a str {
        &self.slim().name
    }

    /// Where it is defined.
    pub fn location(&self) -> Option<Location<'a>> {
        self.analysis.location(self.slim().source.position)
    }

    /// The contexts in which it runs: none if no run calls it.
    pub fn contexts(&self) -> impl ExactSizeIterator<Item = Context<'a>> + use<'a> {
        let analysis = self.analysis;
        analysis.contexts[self.id].iter().map(move |&id| Context { analysis, id })
    }

    pub(super) fn slim(&self) -> &'a slim::Function {
        &self.analysis.program().functions[self.id]
    }
}
