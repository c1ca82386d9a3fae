//! Reads type information and virtual tables, as the Itanium C++ ABI lays them out.

use std::sync::Arc;

use super::Lowering;
use super::constant::stripped;
use crate::llvm::ffi::{Opcode, TypeKind, Value, ValueKind};
use crate::slim::{AddressPoint, Base, Initializer, ObjectId};

/// A base's offset is kept above this many bits of flags, of which the lowest says `virtual`.
const BASE_FLAG_BITS: u32 = 8;

impl<'m> Lowering<'m> {
    pub(super) fn read_hierarchy(&mut self) {
        for variable in self.module.variables() {
            let (Some(contents), Some(&object)) =
                (variable.initializer(), self.variables.get(&variable.key()))
            else {
                continue;
            };
            match variable.name().get(..4) {
                Some("_ZTI") => _ = self.read_type(object, contents),
                Some("_ZTV" | "_ZTC") => _ = self.read_table(variable, object, contents),
                _ => {}
            }
        }
    }

    /// The variable that a constant is the address of.
    pub(super) fn variable_at(&self, address: Value<'m>) -> Option<ObjectId> {
        self.variables.get(&stripped(address).key()).copied()
    }

    fn read_type(&mut self, object: ObjectId, contents: Value<'m>) -> Option<()> {
        let fields: Vec<_> = contents.operands().collect();
        // Its own virtual table says what sort of type it is.
        let mut table = *fields.first()?;
        while table.kind() == ValueKind::Expression {
            table = table.operand(0);
        }
        let base = |class, code: i64| {
            let (offset, is_virtual) = (code >> BASE_FLAG_BITS, code & 1 == 1);
            Some(Base { class: self.variable_at(class)?, offset, is_virtual })
        };
        let bases = match (table.name().strip_prefix("_ZTVN10__cxxabiv1")?, &fields[..]) {
            ("17__class_type_infoE", _) => Vec::new(),
            ("20__si_class_type_infoE", &[_, _, only]) => vec![base(only, 0)?],
            ("21__vmi_class_type_infoE", [_, _, _, _, pairs @ ..]) => {
                let bases = pairs.chunks_exact(2).map(|it| base(it[0], it[1].integer()?));
                bases.collect::<Option<_>>()?
            }
            ("19__pointer_type_infoE", &[_, _, _, pointee]) => {
                let pointee = self.variable_at(pointee)?;
                return self.program.hierarchy.pointees.insert(object, pointee).map(drop);
            }
            _ => return None,
        };
        self.program.hierarchy.bases.insert(object, bases).map(drop)
    }

    fn read_table(
        &mut self,
        table: Value<'m>,
        object: ObjectId,
        contents: Value<'m>,
    ) -> Option<()> {
        let mut words = Vec::new();
        for array in contents.operands() {
            let is_plain = array.kind() == ValueKind::Aggregate
                && array.ty().kind() == TypeKind::Array
                && array.ty().element().kind() == TypeKind::Pointer;
            words.extend(is_plain.then(|| array.operands())?);
        }
        let number = |word: &Value<'_>| match word.kind() {
            ValueKind::Zero => Some(0),
            _ => word.is(Opcode::LLVMIntToPtr).then(|| word.operand(0).integer())?,
        };
        // No valid program calls a pure virtual function.
        let is_pure = |it: Value<'_>| {
            ["__cxa_pure_virtual", "__cxa_deleted_virtual"].contains(&&*stripped(it).name())
        };
        let word = self.program.pointer_size;
        let is_kept = |it: &Initializer| {
            !words.get((it.offset / word) as usize).is_some_and(|&it| is_pure(it))
        };
        self.program.objects[object].initializers.retain(is_kept);
        let numbers: Arc<[_]> = words.iter().map(number).collect();
        let steps = table.users().filter(|user| user.is(Opcode::LLVMGetElementPtr));
        let mut offsets: Vec<_> = steps.filter_map(|it| self.constant_distance(it)).collect();
        offsets.sort_unstable();
        offsets.dedup();
        for offset in offsets.into_iter().filter_map(|it| u64::try_from(it).ok()) {
            let before = (offset / self.program.pointer_size).checked_sub(1);
            let Some(&class) = before.and_then(|it| words.get(it as usize)) else { continue };
            let class = self.variable_at(class).filter(|_| table.name().starts_with("_ZTV"));
            let point =
                AddressPoint { table: object, offset, class, numbers: Arc::clone(&numbers) };
            self.program.hierarchy.address_points.push(point);
        }
        Some(())
    }
}
