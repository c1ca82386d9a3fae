//! The functions that the program defines.

use super::{Analysis, Context, Location};
use crate::models::is_named;
use crate::slim::{self, FunctionId, Origin};
use crate::spelling::suggest;
use crate::{Error, demangle};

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

    /// The symbol of every function that the input defines or declares.
    pub fn symbols(&self) -> impl Iterator<Item = &str> {
        let functions = self.program().functions.values();
        functions
            .filter(|it| matches!(it.origin, Origin::Input | Origin::Model))
            .map(|it| it.name.as_str())
    }

    /// The first of [`functions_named`](Self::functions_named).
    pub fn function(&self, name: &str) -> Result<Function<'_>, Error> {
        self.functions_named(name).map(|functions| functions[0])
    }

    /// The function with this symbol, or else all that have this name in the source. A C++ name may
    /// be qualified, and may have parameters: `Box::open(int)`. The error names the nearest ones.
    pub fn functions_named(&self, name: &str) -> Result<Vec<Function<'_>>, Error> {
        let functions = self.functions();
        if let Some(&function) = functions.iter().find(|function| function.name() == name) {
            return Ok(vec![function]);
        }
        let found: Vec<_> =
            functions.iter().copied().filter(|it| is_named(it.slim(), name)).collect();
        if found.is_empty() {
            let names: Vec<_> = functions.iter().map(|it| demangle(it.name())).collect();
            let nearest = suggest(name, names.iter().map(|it| &**it));
            return Err(Error::Question(format!(
                "the program defines no function `{name}`{nearest}"
            )));
        }
        Ok(found)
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
