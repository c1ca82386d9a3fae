//! Keeps a virtual call to the methods that the class hierarchy allows for its object's declared
//! class, and each method to the objects that can have it.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use smallvec::smallvec;

use super::values::{ValueTypes, pointee};
use crate::graphs::postorder;
use crate::ids::{IdVec, Interner, filled};
use crate::slim::source::{Binding, Type, TypeId, TypeKind};
use crate::slim::{
    BlockId, Call, DefUse, Function, ObjectId, Operand, Origin, OwnerId, PathId, Paths, Point,
    Program, RegisterId, Statement, StatementKind, Step,
};

/// The classes of the source, by name. Those that share a name count as one.
struct Owners<'a> {
    types: &'a IdVec<TypeId, Type>,
    names: Interner<OwnerId, &'a str>,
    bases: IdVec<OwnerId, Vec<OwnerId>>,
    derived: IdVec<OwnerId, Vec<OwnerId>>,
    /// The input describes its members and its bases.
    is_complete: IdVec<OwnerId, bool>,
}

impl<'a> Owners<'a> {
    fn new(types: &'a IdVec<TypeId, Type>) -> Self {
        let name = |ty: TypeId| match &types[ty].kind {
            TypeKind::Record { name, .. } => Some(name.as_str()),
            _ => None,
        };
        let mut names = Interner::default();
        types.keys().filter_map(name).for_each(|it| _ = names.intern(it));
        let count = names.table().len();
        let (mut bases, mut derived) = (filled(Vec::new(), count), filled(Vec::new(), count));
        let mut is_complete = filled(false, count);
        for ty in types.values() {
            let TypeKind::Record { name: own, members, .. } = &ty.kind else { continue };
            let own = names.intern(own);
            is_complete[own] |= ty.size > 0;
            for base in members.iter().filter(|it| it.name.is_empty()).filter_map(|it| name(it.ty))
            {
                let base = names.intern(base);
                bases[own].push(base);
                derived[base].push(own);
            }
        }
        Self { types, names, bases, derived, is_complete }
    }

    /// The class that a pointer is to, if it and all its bases are known.
    fn pointee(&self, pointer: TypeId) -> Option<OwnerId> {
        let TypeKind::Pointer(class) = self.types[pointer].kind else { return None };
        let TypeKind::Record { name, .. } = &self.types[class].kind else { return None };
        let class = self.names.find(&name.as_str()).filter(|_| !name.is_empty())?;
        self.with_bases([class]).iter().all(|&it| self.is_complete[it]).then_some(class)
    }

    /// The classes that declare a pointer to a virtual table. An interface has no method in any table.
    fn with_table_pointer(&self) -> HashSet<OwnerId> {
        let class = |ty: &Type| {
            let TypeKind::Record { name, members, .. } = &ty.kind else { return None };
            members.iter().find(|it| it.name.starts_with("_vptr$"))?;
            self.names.find(&name.as_str())
        };
        self.types.values().filter_map(class).collect()
    }

    fn with_bases(&self, classes: impl IntoIterator<Item = OwnerId>) -> Vec<OwnerId> {
        postorder(self.bases.len(), classes, |it| &self.bases[it])
    }

    /// The classes whose methods an object may have, if it is one of these. Sorted.
    fn related(&self, classes: &[OwnerId]) -> Arc<[OwnerId]> {
        let whole = postorder(self.derived.len(), classes.iter().copied(), |it| &self.derived[it]);
        let mut related = self.with_bases(whole);
        related.sort_unstable();
        related.into()
    }
}

pub(super) fn restrict_virtual_calls(program: &mut Program, values: &ValueTypes) {
    let tables: HashSet<_> = program.hierarchy.address_points.iter().map(|it| it.table).collect();
    if program.optimised || tables.is_empty() {
        return;
    }
    find_slots(program);
    let owners = Owners::new(&program.source.types);
    let slots = tables.iter().flat_map(|&table| &program.objects[table].initializers);
    let methods: HashSet<_> = slots.filter_map(|it| program.function_at(it.value)).collect();
    let mut polymorphic = owners.with_table_pointer();
    for id in methods {
        let function = &mut program.functions[id];
        function.prototype.owner =
            this_type(owners.types, function).and_then(|it| owners.pointee(it));
        polymorphic.extend(function.prototype.owner);
    }
    let has_methods =
        |&class: &OwnerId| owners.with_bases([class]).iter().any(|it| polymorphic.contains(it));
    let mut constructed = HashMap::new();
    for (object, this) in program.functions.values().flat_map(|it| constructions(program, it)) {
        let class = owners.pointee(this).filter(has_methods);
        let size = pointee(owners.types, this).map(|it| owners.types[it].size);
        let class = class.filter(|_| size == program.objects[object].size);
        constructed
            .entry(object)
            .and_modify(|it| *it = class.filter(|_| *it == class))
            .or_insert(class);
    }
    // A constructor that is inlined shows only by the table that it stores.
    for function in program.functions.values() {
        for object in given_tables(function, &tables) {
            constructed.remove(&object);
        }
    }
    let later = bases_and_successors(program, values, &owners, has_methods);
    for (object, class) in constructed {
        let lineage = |class| postorder(later.len(), [class], |it| &later[it]).into();
        program.objects[object].lineage = class.map(lineage);
    }
    let mut related = HashMap::new();
    for (id, function) in program.functions.iter_mut() {
        for (point, object, slot) in receivers(function, &program.paths) {
            let declared =
                values.of(id, object).iter().map(|&it| owners.pointee(it).filter(has_methods));
            let Some(classes) = declared.collect::<Option<Vec<_>>>().filter(|it| !it.is_empty())
            else {
                continue;
            };
            if let StatementKind::Call(call) = &mut function.statement_mut(point).kind {
                let allowed = related.entry(classes).or_insert_with_key(|it| owners.related(it));
                call.prototype.owners = Some(Arc::clone(allowed));
                call.prototype.slots = slot.map(|it| smallvec![it]);
            }
        }
    }
}

/// Gives each function the offsets at which it is in a table. A table that C code makes counts from
/// its start, and a library's own tables may have its functions anywhere.
fn find_slots(program: &mut Program) {
    let mut starts = HashMap::<_, Vec<_>>::new();
    program
        .hierarchy
        .address_points
        .iter()
        .for_each(|it| starts.entry(it.table).or_default().push(it.offset));
    let mut entries = Vec::new();
    for (id, object) in program.objects.iter() {
        let starts = starts.get(&id).map_or(&[0][..], Vec::as_slice);
        for entry in &object.initializers {
            let slot = starts.iter().filter_map(|&start| entry.offset.checked_sub(start)).min();
            entries.extend(program.function_at(entry.value).zip(slot));
        }
    }
    for (_, statement) in program.functions.values().flat_map(Function::statements) {
        if let StatementKind::Store { place, value, .. } = statement.kind {
            let start =
                if let Operand::Address(_, start) = place.base { start } else { PathId::EMPTY };
            let slot = program.paths.distance(start).zip(program.paths.distance(place.path));
            entries.extend(program.function_at(value).zip(slot.map(|it| it.0 + it.1)));
        }
    }
    let is_defined = |it: &&mut Function| it.origin == Origin::Input && !it.blocks.is_empty();
    program
        .functions
        .values_mut()
        .filter(is_defined)
        .for_each(|it| it.prototype.slots = Some(smallvec![]));
    for (function, slot) in entries {
        let slots = program.functions[function].prototype.slots.get_or_insert_default();
        slots.extend((!slots.contains(&slot)).then_some(slot));
    }
}

/// Has each virtual method drop the objects of other classes, which a call passes to all its callees.
pub(super) fn filter_receivers(program: &mut Program) {
    for function in program.functions.values_mut() {
        // A thunk gets another part of the object.
        let Some(class) = function.prototype.owner.filter(|_| !function.name.starts_with("_ZT"))
        else {
            continue;
        };
        let is_this = |it: &&Binding| program.source.variables[it.variable].name == "this";
        let this = function.source.bindings.iter().find(is_this).and_then(|it| it.value.register());
        let Some(parameter) = function.parameters.iter_mut().find(|it| Some(**it) == this) else {
            continue;
        };
        let given = function.registers.push(true);
        let (target, path) =
            (std::mem::replace(parameter, given), program.paths.intern(&[Step::Is(class)]));
        let kind = StatementKind::Offset { target, base: Operand::Register(given), path };
        let statement = Statement::synthetic(kind, None);
        function.blocks[BlockId::ENTRY].statements.insert(0, statement);
    }
}

fn this_type(types: &IdVec<TypeId, Type>, method: &Function) -> Option<TypeId> {
    let TypeKind::Function(parts) = &types[method.source.ty?].kind else { return None };
    parts.get(1).copied()
}

/// The type of `this` in the constructor that a call is of.
pub(super) fn constructed_by(program: &Program, call: &Call) -> Option<TypeId> {
    let (callee, types) =
        (&program.functions[program.function_at(call.callee)?], &program.source.types);
    let this = this_type(types, callee).filter(|_| callee.name.starts_with("_Z"))?;
    let TypeKind::Record { name, .. } = &types[pointee(types, this)?].kind else { return None };
    let is_member = callee.name.starts_with("_ZN") || callee.name.starts_with("_ZZ");
    (is_member && callee.source.name.as_deref()?.split('<').next() == name.split('<').next())
        .then_some(this)
}

/// The objects that a function makes and calls a constructor on, each with the type of its `this`.
fn constructions(program: &Program, function: &Function) -> Vec<(ObjectId, TypeId)> {
    let index = function.def_use();
    let made = |(_, call): (Point, &Call)| {
        let this = constructed_by(program, call)?;
        Some((object_at(&index, *call.arguments.first()?)?, this))
    };
    function.calls().filter_map(made).collect()
}

/// The objects that a function names, and stores a virtual table in.
fn given_tables(function: &Function, tables: &HashSet<ObjectId>) -> Vec<ObjectId> {
    let index = function.def_use();
    let given = |(_, statement): (Point, &Statement)| match statement.kind {
        StatementKind::Store { place, value: Operand::Address(table, _), .. }
            if tables.contains(&table) =>
        {
            object_at(&index, place.base)
        }
        _ => None,
    };
    function.statements().filter_map(given).collect()
}

/// The object that a value is plainly the start of.
fn object_at(index: &DefUse, value: Operand) -> Option<ObjectId> {
    let address = match index.definition(value) {
        Some(&StatementKind::Copy { source, .. }) => source,
        _ => value,
    };
    let Operand::Address(object, PathId::EMPTY) = address else { return None };
    Some(object)
}

/// For each class, its bases and those that are constructed through a pointer to it, as by `new (this) Other`.
fn bases_and_successors(
    program: &Program,
    values: &ValueTypes,
    owners: &Owners,
    has_methods: impl Fn(&OwnerId) -> bool,
) -> IdVec<OwnerId, Vec<OwnerId>> {
    let mut later = owners.bases.clone();
    for (id, function) in program.functions.iter() {
        let index = function.def_use();
        for (_, call) in function.calls() {
            let made = constructed_by(program, call).and_then(|it| owners.pointee(it));
            if let Some(made) = made.filter(&has_methods)
                && let Some(&this @ Operand::Register(register)) = call.arguments.first()
                && object_at(&index, this).is_none()
            {
                let declared = values.of(id, register).iter().filter_map(|&it| owners.pointee(it));
                declared.filter(&has_methods).for_each(|class| later[class].push(made));
            }
        }
    }
    later
}

/// The calls whose callee comes from a table that one of their first arguments points to, each with
/// that argument and the callee's offset in the table.
fn receivers(function: &Function, paths: &Paths) -> Vec<(Point, RegisterId, Option<u64>)> {
    let index = function.def_use();
    let receiver = |(point, call): (Point, &Call)| {
        let entry = index.loaded_from(call.callee)?;
        let table = index.loaded_from(entry.base)?;
        let is_virtual = paths[table.path].iter().all(|it| it.is_type())
            && call.arguments.iter().take(2).any(|&it| it == table.base);
        is_virtual.then_some((point, table.base.register()?, paths.distance(entry.path)))
    };
    function.calls().filter_map(receiver).collect()
}
