//! Which struct member an address or an access selects.
//!
//! Unoptimised code says so in its `getelementptr`s. The optimiser rewrites those with whatever
//! type is at hand, so in optimised code only the `!tbaa` tags on loads and stores are believed.

use hashbrown::HashMap;

use super::Lowering;
use crate::llvm::ffi::{Node, NodeKey, NodeKind, Type, TypeKind, Value};
use crate::slim::{Element, Kind, MemberId, RecordId, Signature};

/// Structs nested deeper than this count as unions. Damaged tags can nest for ever.
const MAX_NESTING: usize = 64;

/// The records made so far.
#[derive(Default)]
pub(super) struct Records<'m> {
    of_type: HashMap<Type<'m>, Option<RecordId>>,
    of_tag: HashMap<NodeKey, (Element, u64)>,
}

impl<'m> Lowering<'m> {
    /// The member that a `getelementptr` instruction selects.
    pub(super) fn member(&mut self, ty: Type<'m>, field: u32) -> Option<MemberId> {
        let record = self.record(ty, 0)?;
        self.program.layouts.records[record].members.get(field as usize).copied()
    }

    /// What a variable of this type is, or is an array of. The optimiser changes variables' types.
    pub(super) fn declared_element(&mut self, ty: Type<'m>) -> Option<Element> {
        (!self.optimised).then(|| self.element(innermost(ty).0, 0))
    }

    /// `None` for all but the source's structs. Clang makes nameless ones for arguments and initializers.
    fn record(&mut self, ty: Type<'m>, depth: usize) -> Option<RecordId> {
        if self.optimised || ty.kind() != TypeKind::Struct || depth > MAX_NESTING {
            return None;
        }
        if let Some(&known) = self.records.of_type.get(&ty) {
            return known;
        }
        let name = ty.name();
        let tag = name.strip_prefix("struct.").or(name.strip_prefix("class."));
        let record = tag.zip(self.layout.size(ty)).map(|(tag, size)| {
            let members = (0..ty.field_count()).map(|field| {
                let (member, offset) = self.layout.member(ty, field);
                let (element, count) = innermost(member);
                let size = self.layout.size(element).unwrap_or(0);
                (offset, self.element(element, depth), size, count)
            });
            let members = members.collect();
            // LLVM numbers the names that repeat.
            let tag = tag.split(['.', '<']).next().and_then(|path| path.rsplit("::").next());
            let tag = tag.filter(|&tag| tag != "anon").unwrap_or_default();
            self.program.layouts.add(tag.to_owned(), size, members)
        });
        self.records.of_type.insert(ty, record);
        record
    }

    fn element(&mut self, ty: Type<'m>, depth: usize) -> Element {
        match ty.kind() {
            TypeKind::Pointer => Element::Pointer,
            TypeKind::Integer => Element::Integer,
            TypeKind::Float => Element::Float,
            _ => self.record(ty, depth + 1).map_or(Element::Union, Element::Record),
        }
    }

    /// The member that an optimised load or store accesses, by its tag.
    pub(super) fn tagged_member(&mut self, access: Value<'m>) -> Option<MemberId> {
        let tag = self.optimised.then(|| self.module.alias_tag(access))??;
        let [Some(base), _, Some(offset), ..] = self.module.fields(tag)[..] else { return None };
        let (mut element, mut offset) = (self.tagged_type(base, 0).0, self.number(offset)?);
        let (layouts, mut found) = (&self.program.layouts, None);
        while let Element::Record(record) = element {
            let id = layouts.member_from(record, offset)?;
            offset -= layouts.members[id].offset;
            (element, found) = (layouts.members[id].element, Some(id));
        }
        found.filter(|_| offset == 0 && element != Element::Union)
    }

    /// A type's node is its name, and then a node and an offset for each member. A scalar has its
    /// parent as its one member.
    fn tagged_type(&mut self, node: Node<'m>, depth: usize) -> (Element, u64) {
        if let Some(&known) = self.records.of_tag.get(&node.key()) {
            return known;
        }
        let fields = self.module.fields(node);
        let name = fields.first().copied().flatten().filter(|it| it.kind() == NodeKind::String);
        let text = self.module.text(name);
        let found = match tagged_scalar(&text, self.program.pointer_size) {
            Some(scalar) => scalar,
            None if name.is_none() || depth > MAX_NESTING => (Element::Union, 1),
            None => {
                let member = |pair: &[Option<Node<'m>>]| {
                    let (element, size) = self.tagged_type(pair[0]?, depth + 1);
                    Some((self.number(pair[1]?)?, element, size, None))
                };
                let members: Option<Vec<_>> = fields[1..].chunks_exact(2).map(member).collect();
                match members.filter(|members| members.is_sorted_by_key(|member| member.0)) {
                    // An enumeration of C++ looks like a struct of one `char`.
                    Some(members) if !matches!(members[..], [] | [(_, Element::Union, ..)]) => {
                        let size = members.last().map_or(0, |last| last.0.saturating_add(last.2));
                        (Element::Record(self.program.layouts.add(text.into(), 0, members)), size)
                    }
                    _ => (Element::Union, 1),
                }
            }
        };
        self.records.of_tag.insert(node.key(), found);
        found
    }

    fn number(&self, node: Node<'m>) -> Option<u64> {
        self.module.value(node)?.integer()?.try_into().ok()
    }

    pub(super) fn signature(
        &mut self,
        parameters: impl Iterator<Item = Type<'m>>,
        function: Type<'m>,
    ) -> Signature {
        let mut kinds = |ty| self.leaves(ty).into_iter().map(move |leaf| leaf.kind);
        Signature {
            results: kinds(function.result()).collect(),
            parameters: parameters.flat_map(kinds).collect(),
            variadic: function.is_variadic(),
        }
    }
}

pub(super) fn kind(ty: Type<'_>) -> Kind {
    match ty.lane().kind() {
        TypeKind::Pointer => Kind::Pointer,
        TypeKind::Float => Kind::Float,
        _ => Kind::Integer,
    }
}

/// The element under all of an array's dimensions, and how many there are.
fn innermost(mut ty: Type<'_>) -> (Type<'_>, Option<u64>) {
    let mut count = None;
    while ty.kind() == TypeKind::Array {
        count = Some(count.unwrap_or(1_u64).saturating_mul(ty.member_count().into()));
        ty = ty.element();
    }
    (ty, count)
}

/// The scalar type, and its least size, that clang's tags call so.
fn tagged_scalar(name: &str, word: u64) -> Option<(Element, u64)> {
    let is_pointer = name.ends_with(" pointer")
        || name.split_once(' ').is_some_and(|(depth, _)| {
            depth.strip_prefix('p').is_some_and(|digits| digits.parse::<u32>().is_ok())
        });
    Some(match name {
        _ if is_pointer => (Element::Pointer, word),
        // Arrays and unions too.
        "omnipotent char" => (Element::Union, 1),
        "_Bool" | "bool" => (Element::Integer, 1),
        "short" => (Element::Integer, 2),
        "int" => (Element::Integer, 4),
        "long" => (Element::Integer, word),
        "long long" => (Element::Integer, 8),
        "float" => (Element::Float, 4),
        "double" | "long double" => (Element::Float, 8),
        _ => return None,
    })
}
