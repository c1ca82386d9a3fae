//! Names for objects and for addresses and cells in them.

use std::fmt::Write;

use hashbrown::HashMap;

use super::members::{self, Depth};
use super::{Expressions, anonymous};
use crate::ids::IdVec;
use crate::memory::Offsets;
use crate::results::Analysis;
use crate::slim::source::{TypeId, TypeKind};
use crate::slim::{Object, ObjectId, ObjectKind, Operand, Program};
use crate::solution::{Cell, Pointee};

/// How much of a string literal goes into its name.
const LITERAL_CHARACTERS: usize = 24;

/// A distinct name for each object, except that a function's copies share the names of its locals
/// and of the blocks that it keeps.
pub(crate) struct ObjectNames {
    names: IdVec<ObjectId, String>,
    /// For a heap object, the type that the program takes it for when it is new.
    heap_types: HashMap<ObjectId, TypeId>,
}

impl ObjectNames {
    pub(crate) fn new(analysis: &Analysis) -> Self {
        let program = analysis.program();
        let twins = twins(program);
        let mut names: IdVec<ObjectId, _> =
            program.objects.values().map(|object| plain_name(analysis, object)).collect();
        anonymous::name_by_use(analysis, &mut names);
        let distinct = || program.objects.keys().filter(|&id| twins[id] == id);
        for clash in clashes(&names, distinct()) {
            qualify(analysis, &clash, &mut names);
        }
        for clash in clashes(&names, distinct()) {
            for (index, &id) in clash.iter().enumerate().skip(1) {
                names[id] = format!("{}#{}", names[id], index + 1);
            }
        }
        for (id, &twin) in twins.iter().filter(|(id, twin)| id != *twin) {
            names[id] = names[twin].clone();
        }
        Self { names, heap_types: heap_types(analysis) }
    }

    pub(crate) fn object(&self, object: ObjectId) -> &str {
        &self.names[object]
    }

    pub(crate) fn address(&self, program: &Program, object: ObjectId, offsets: &Offsets) -> String {
        self.part(program, object, offsets, Depth::Outermost)
    }

    pub(crate) fn cell(&self, program: &Program, cell: &Cell) -> String {
        self.part(program, cell.object, &cell.offsets, Depth::Scalar)
    }

    /// In a union, it names the member that is declared to point to such an object, or else none.
    pub(crate) fn cell_holding(
        &self,
        program: &Program,
        cell: &Cell,
        pointee: Option<ObjectId>,
    ) -> String {
        let ty = pointee.and_then(|id| {
            match (program.objects[id].kind, program.objects[id].source.variable) {
                (ObjectKind::Function(function), _) => program.functions[function].source.ty,
                (_, Some(variable)) => Some(program.source.variables[variable].ty),
                _ => self.heap_types.get(&id).copied(),
            }
        });
        self.part(program, cell.object, &cell.offsets, Depth::PointerTo(ty))
    }

    fn part(&self, program: &Program, object: ObjectId, offsets: &Offsets, depth: Depth) -> String {
        let name = &self.names[object];
        if depth == Depth::Outermost && *offsets == Offsets::default() {
            return name.clone();
        }
        let selectors = self.selectors(program, object, offsets, depth);
        format!("{name}{}", selectors.unwrap_or_else(|| byte_offsets(offsets)))
    }

    /// The scalars that start within some bytes, if the object's type has one at the first.
    pub(crate) fn scalars(
        &self,
        program: &Program,
        object: ObjectId,
        offsets: &Offsets,
        size: u64,
    ) -> Option<Vec<String>> {
        let mut names = (0..size.cast_signed()).map(|byte| {
            let offsets = Offsets { start: offsets.start.checked_add(byte)?, ..offsets.clone() };
            let selectors = self.selectors(program, object, &offsets, Depth::Scalar)?;
            Some(format!("{}{selectors}", self.names[object]))
        });
        Some([names.next()??].into_iter().chain(names.flatten()).collect())
    }

    fn selectors(
        &self,
        program: &Program,
        object: ObjectId,
        offsets: &Offsets,
        depth: Depth,
    ) -> Option<String> {
        let source = &program.source;
        match program.objects[object].source.variable {
            Some(variable) => {
                let ty = source.variables[variable].ty;
                members::select(&source.types, ty, offsets, depth).map(|part| part.selectors)
            }
            None => self.heap_types.get(&object).and_then(|&ty| {
                let part = members::select_element(&source.types, ty, offsets, depth)?;
                let member = part.selectors.strip_prefix("[0]").filter(|it| it.starts_with('.'));
                Some(member.unwrap_or(&part.selectors).to_owned())
            }),
        }
    }
}

/// `+8+16i`, or `[*]` for any byte.
fn byte_offsets(offsets: &Offsets) -> String {
    let mut text = match (offsets.start, &offsets.strides[..]) {
        (0, [stride]) if stride.step == 1 => return "[*]".into(),
        (0, _) => String::new(),
        (start, _) => format!("{start:+}"),
    };
    for (stride, index) in offsets.strides.iter().zip(('i'..='n').cycle()) {
        let _ = match stride.step {
            1 => write!(text, "+{index}"),
            step => write!(text, "{step:+}{index}"),
        };
    }
    text
}

fn plain_name(analysis: &Analysis, object: &Object) -> String {
    let variables = &analysis.program().source.variables;
    let variable = object.source.variable.map(|id| variables[id].name.as_str());
    let variable = variable.filter(|name| !name.is_empty());
    match object.kind {
        ObjectKind::Function(function) => analysis.function_name(function).into(),
        ObjectKind::Stack { function, .. } => {
            format!("{}::{}", analysis.function_name(function), variable.unwrap_or(&object.name))
        }
        ObjectKind::Variadic(function) => format!("{}::...", analysis.function_name(function)),
        ObjectKind::Heap => match analysis.location(object.source.position) {
            Some(location) => format!("heap@{}:{}", location.file(), location.line()),
            None if object.name.starts_with("heap") => object.name.clone(),
            None => format!("heap@{}", object.name),
        },
        ObjectKind::Global { .. } | ObjectKind::Library => {
            let symbol = object.name.trim_start_matches('@');
            match (&object.source.literal, variable) {
                (Some(text), None) => quoted(text),
                // Clang calls a function's static `function.variable`.
                (_, Some(variable)) => match symbol.split('.').collect::<Vec<_>>()[..] {
                    [function, local, ..] if local == variable => format!("{function}::{local}"),
                    _ => variable.into(),
                },
                (None, None) => symbol.into(),
            }
        }
    }
}

pub(super) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(LITERAL_CHARACTERS).collect();
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}

/// For each object, the first that is the same local or allocation in a function or a copy of it.
fn twins(program: &Program) -> IdVec<ObjectId, ObjectId> {
    let (mut first, mut sites) = (HashMap::new(), HashMap::new());
    let mut seen = HashMap::<_, usize>::new();
    let twin = |(id, object): (ObjectId, &Object)| {
        let (function, name) = match object.kind {
            ObjectKind::Stack { function, .. } => (function, object.name.clone()),
            ObjectKind::Variadic(function) | ObjectKind::Function(function) => {
                (function, format!("{:?}", std::mem::discriminant(&object.kind)))
            }
            ObjectKind::Heap if object.source.position.is_some() => {
                return *sites.entry((object.name.clone(), object.source.position)).or_insert(id);
            }
            _ => return id,
        };
        let occurrence = seen.entry((function, name.clone())).or_default();
        *occurrence += 1;
        *first.entry((program.original(function), name, *occurrence)).or_insert(id)
    };
    program.objects.iter().map(twin).collect()
}

/// The groups of objects that share a name. Each is in order; the order of groups is arbitrary.
fn clashes(
    names: &IdVec<ObjectId, String>,
    objects: impl Iterator<Item = ObjectId>,
) -> Vec<Vec<ObjectId>> {
    let mut groups = HashMap::<&str, Vec<_>>::new();
    for id in objects {
        groups.entry(&names[id]).or_default().push(id);
    }
    groups.into_values().filter(|group| group.len() > 1).collect()
}

/// Adds to names that clash the part of their locations that tells them apart, if any does.
fn qualify(analysis: &Analysis, clash: &[ObjectId], names: &mut IdVec<ObjectId, String>) {
    let objects = &analysis.program().objects;
    let location = |id: ObjectId| analysis.location(objects[id].source.position);
    if clash.iter().all(|&id| location(id) == location(clash[0])) {
        return;
    }
    for &id in clash {
        let Some(location) = location(id) else { continue };
        names[id] = match objects[id].kind {
            ObjectKind::Function(_) => continue,
            ObjectKind::Heap => format!("heap@{location}"),
            _ => format!("{}@{}:{}", names[id], location.file(), location.line()),
        };
    }
}

/// The largest type that a call's result is taken for, where that result is one new heap object.
fn heap_types(analysis: &Analysis) -> HashMap<ObjectId, TypeId> {
    let (program, solution) = (analysis.program(), &analysis.solution);
    let types = &program.source.types;
    let mut found = HashMap::new();
    for function in analysis.functions().iter().filter(|it| it.contexts().len() > 0) {
        for (register, ty) in Expressions::new(program, function.slim()).result_types() {
            if matches!(types[ty].kind, TypeKind::Void | TypeKind::Function(_)) {
                continue;
            }
            for &context in &analysis.contexts[function.id] {
                let set = &solution.sets[solution.value(context, Operand::Register(register))];
                let mut addresses = set.iter().filter_map(|&id| match &solution.pointees[id] {
                    Pointee::Memory(object, offsets) => Some((*object, offsets)),
                    _ => None,
                });
                if let (Some((object, offsets)), None) = (addresses.next(), addresses.next())
                    && program.objects[object].kind == ObjectKind::Heap
                    && *offsets == Offsets::default()
                {
                    let best = found.entry(object).or_insert(ty);
                    if types[ty].size > types[*best].size {
                        *best = ty;
                    }
                }
            }
        }
    }
    found
}
