//! What lies around a piece of code or a variable: blocks, functions, classes and namespaces.

use std::iter::successors;

use super::field;
use crate::llvm::ffi::{Location, Module, Node, NodeKind};

/// Scopes nested deeper than this are taken for a cycle.
pub(super) const MAX_SCOPES: usize = 4096;

/// A scope and all those around it.
pub(super) fn outwards<'m>(module: Module<'m>, scope: Node<'m>) -> impl Iterator<Item = Node<'m>> {
    let is_inner = |it: &Node<'m>| {
        matches!(it.kind(), NodeKind::Scope | NodeKind::Subprogram | NodeKind::CompositeType)
    };
    let parent = move |&scope: &Node<'m>| module.field(scope, field::PARENT);
    successors(Some(scope), parent).take_while(is_inner).take(MAX_SCOPES)
}

/// The function that the source has at a location, which may have been inlined.
pub(super) fn subprogram<'m>(module: Module<'m>, location: Location<'m>) -> Option<Node<'m>> {
    outwards(module, location.scope()).find(|it| it.kind() == NodeKind::Subprogram)
}

/// The named namespaces and classes among a scope and those around it, as in `io::File::`.
pub(super) fn qualifier<'m>(module: Module<'m>, scope: Node<'m>) -> String {
    let scopes = outwards(module, scope).filter(|it| it.kind() != NodeKind::Subprogram);
    let names = scopes.map(|it| module.text(module.field(it, field::NAME)));
    names.filter(|it| !it.is_empty()).fold(String::new(), |inner, it| format!("{it}::{inner}"))
}

/// `None` for a variable of a function.
pub(super) fn variable_qualifier<'m>(module: Module<'m>, variable: Node<'m>) -> Option<String> {
    let scope = module.field(variable, field::VARIABLE_SCOPE);
    let mut around = scope.into_iter().flat_map(|it| outwards(module, it));
    if around.any(|it| it.kind() == NodeKind::Subprogram) {
        return None;
    }
    // A static member is defined outside its class, and refers to its declaration there.
    let mut fields = module.fields(variable).into_iter().flatten();
    let declaration = fields.find(|it| it.is_type() && it.is_static_member());
    let scope = declaration.map_or(scope, |it| module.field(it, field::PARENT));
    Some(scope.map(|it| qualifier(module, it)).unwrap_or_default())
}
