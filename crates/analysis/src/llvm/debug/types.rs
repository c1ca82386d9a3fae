//! C types from debug information.
//!
//! LLVM 14's C API does not give a node's DWARF tag, so a type is known by its shape.

use hashbrown::{HashMap, HashSet};

use super::field;
use crate::ids::{IdVec, filled};
use crate::llvm::ffi::{Module, Node, NodeKey, NodeKind};
use crate::slim::source::{Member, Type, TypeId, TypeKind};

/// More typedefs and qualifiers in a row than this are taken for a cycle.
const MAX_ALIASES: usize = 256;

const VOID: Type = Type { size: 0, kind: TypeKind::Void };

pub(super) struct Types {
    table: IdVec<TypeId, Type>,
    ids: HashMap<NodeKey, TypeId>,
    pub typedefs: HashMap<TypeId, String>,
    pub references: HashSet<TypeId>,
}

impl Default for Types {
    fn default() -> Self {
        Self {
            table: vec![VOID].into(),
            ids: HashMap::new(),
            typedefs: HashMap::new(),
            references: HashSet::new(),
        }
    }
}

/// Types that have an id but have not been read yet.
type Pending<'m> = Vec<(TypeId, Node<'m>)>;

impl Types {
    pub(super) fn kind(&self, ty: TypeId) -> &TypeKind {
        &self.table[ty].kind
    }

    /// Reads a type and all that it mentions.
    pub(super) fn read<'m>(&mut self, module: Module<'m>, node: Option<Node<'m>>) -> TypeId {
        let mut pending = Pending::new();
        let id = self.reserve(module, node, &mut pending);
        while let Some((id, node)) = pending.pop() {
            let size = node.size_in_bits() / 8;
            let kind = match node.kind() {
                NodeKind::DerivedType => {
                    self.references.extend(is_reference(module, node).then_some(id));
                    let target = module.field(node, field::BASE_TYPE);
                    TypeKind::Pointer(self.reserve(module, target, &mut pending))
                }
                NodeKind::CompositeType => self.composite(module, node, &mut pending),
                NodeKind::FunctionType => {
                    let list = module.field(node, field::BASE_TYPE);
                    let parts = list.into_iter().flat_map(|list| module.fields(list));
                    TypeKind::Function(
                        parts.map(|it| self.reserve(module, it, &mut pending)).collect(),
                    )
                }
                _ => TypeKind::Number,
            };
            self.table[id] = Type { size, kind };
        }
        id
    }

    fn reserve<'m>(
        &mut self,
        module: Module<'m>,
        node: Option<Node<'m>>,
        pending: &mut Pending<'m>,
    ) -> TypeId {
        let Some(node) = node else { return TypeId::VOID };
        if let Some(&id) = self.ids.get(&node.key()) {
            return id;
        }
        let id = underlying(module, node).map_or(TypeId::VOID, |plain| {
            *self.ids.entry(plain.key()).or_insert_with(|| {
                pending.push((self.table.next_key(), plain));
                self.table.push(VOID)
            })
        });
        self.ids.insert(node.key(), id);
        if let Some(name) = typedef_name(module, node) {
            self.typedefs.entry(id).or_insert(name);
        }
        id
    }

    fn composite<'m>(
        &mut self,
        module: Module<'m>,
        node: Node<'m>,
        pending: &mut Pending<'m>,
    ) -> TypeKind {
        let elements = module.list(node, field::ELEMENTS);
        let base = module.field(node, field::BASE_TYPE);
        if elements.first().is_some_and(|first| first.kind() == NodeKind::Subrange) {
            let element = self.reserve(module, base, pending);
            let size = base.and_then(|base| underlying(module, base)).map_or(0, Node::size_in_bits);
            return self.array(
                module,
                Type { size: size / 8, kind: TypeKind::Void },
                element,
                &elements,
            );
        }
        if base.is_some() {
            return TypeKind::Number;
        }
        let is_stored =
            |node: &Node<'_>| node.kind() == NodeKind::DerivedType && !node.is_static_member();
        let read = |member: Node<'m>| Member {
            name: module.text(module.field(member, field::NAME)).into_owned(),
            offset: member.offset_in_bits() / 8,
            ty: self.reserve(module, module.field(member, field::BASE_TYPE), pending),
            is_virtual: member.is_virtual(),
        };
        let stored = elements.into_iter().filter(is_stored);
        let union = stored.clone().count() > 1 && stored.clone().all(|m| m.offset_in_bits() == 0);
        let name = module.text(module.field(node, field::NAME)).into_owned();
        TypeKind::Record { name, union, members: stored.map(read).collect() }
    }

    /// Adds a type for each inner dimension, and returns the outermost.
    fn array<'m>(
        &mut self,
        module: Module<'m>,
        mut row: Type,
        mut element: TypeId,
        dimensions: &[Node<'m>],
    ) -> TypeKind {
        for (depth, &dimension) in dimensions.iter().rev().enumerate() {
            if depth > 0 {
                element = self.table.push(row.clone());
            }
            let count = module.field(dimension, field::SUBRANGE_COUNT);
            let count = count.and_then(|count| module.value(count)?.integer());
            let count =
                count.and_then(|count| u64::try_from(count).ok()).filter(|&count| count > 0);
            let size = row.size.saturating_mul(count.unwrap_or(0));
            row = Type { size, kind: TypeKind::Array { element, count } };
        }
        row.kind
    }

    pub(super) fn finish(mut self) -> IdVec<TypeId, Type> {
        self.complete_declarations();
        self.break_cycles();
        self.table
    }

    /// Gives a struct that one file only declares the members that another gives it.
    fn complete_declarations(&mut self) {
        let mut definitions = HashMap::new();
        let mut declarations = Vec::new();
        for (id, ty) in self.table.iter() {
            match &ty.kind {
                TypeKind::Record { name, .. } if name.is_empty() => {}
                TypeKind::Record { name, .. } if ty.size == 0 => declarations.push((id, name)),
                TypeKind::Record { name, .. } => _ = definitions.entry(name).or_insert(id),
                _ => {}
            }
        }
        let pair = |(id, name)| Some((id, *definitions.get(name)?));
        let pairs: Vec<_> = declarations.into_iter().filter_map(pair).collect();
        drop(definitions);
        for (declaration, definition) in pairs {
            self.table[declaration] = self.table[definition].clone();
        }
    }

    /// Damaged input can make a type contain itself, which the verifier allows. Such a type, and
    /// any that contains it, becomes `void`.
    fn break_cycles(&mut self) {
        let mut containers: IdVec<TypeId, Vec<TypeId>> = filled(Vec::new(), self.table.len());
        let mut open_parts = filled(0_usize, self.table.len());
        for (id, ty) in self.table.iter() {
            let mut contains = |part| {
                containers[part].push(id);
                open_parts[id] += 1;
            };
            match &ty.kind {
                TypeKind::Array { element, .. } => contains(*element),
                TypeKind::Record { members, .. } => members.iter().for_each(|m| contains(m.ty)),
                _ => {}
            }
        }
        let mut finite: Vec<_> = self.table.keys().filter(|&id| open_parts[id] == 0).collect();
        while let Some(part) = finite.pop() {
            for &container in &containers[part] {
                open_parts[container] -= 1;
                finite.extend((open_parts[container] == 0).then_some(container));
            }
        }
        for id in self.table.keys().filter(|&id| open_parts[id] > 0) {
            self.table[id] = VOID;
        }
    }
}

/// A reference has the shape of a pointer, so only its text tells them apart.
fn is_reference<'m>(module: Module<'m>, node: Node<'m>) -> bool {
    let text = module.print(node);
    let tag = text.split_once("(tag: ").and_then(|it| it.1.split(',').next());
    matches!(tag, Some("DW_TAG_reference_type" | "DW_TAG_rvalue_reference_type"))
}

/// Typedefs and qualifiers, unlike pointers, state no size.
fn is_alias(node: Node<'_>) -> bool {
    node.kind() == NodeKind::DerivedType && node.size_in_bits() == 0
}

/// A type, and each that it is an alias of.
fn aliases<'m>(module: Module<'m>, node: Node<'m>) -> impl Iterator<Item = Node<'m>> {
    let next =
        move |&node: &Node<'m>| is_alias(node).then(|| module.field(node, field::BASE_TYPE))?;
    std::iter::successors(Some(node), next).take(MAX_ALIASES)
}

/// The type under typedefs and qualifiers. `None` is `void`.
fn underlying<'m>(module: Module<'m>, node: Node<'m>) -> Option<Node<'m>> {
    aliases(module, node).find(|&node| !is_alias(node)).filter(|node| node.is_type())
}

/// The innermost typedef name of a struct without a tag.
fn typedef_name<'m>(module: Module<'m>, node: Node<'m>) -> Option<String> {
    let name = |node| module.text(module.field(node, field::NAME));
    let plain = underlying(module, node).filter(|plain| plain.kind() == NodeKind::CompositeType)?;
    let names = aliases(module, node).map(name).filter(|name| !name.is_empty());
    name(plain).is_empty().then(|| names.last())?.map(Into::into)
}
