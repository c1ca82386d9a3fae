//! The objects that `@name` refers to, made when a program first needs them.

use super::{Models, StorageId};
use crate::ids::{IdVec, filled};
use crate::slim::{Contents, Object, ObjectId, ObjectKind, Program};

pub(super) struct StorageObjects<'a> {
    models: &'a Models,
    objects: IdVec<StorageId, Option<ObjectId>>,
    /// Those that have yet to get what their model says that they hold.
    pub uninitialized: Vec<(StorageId, ObjectId)>,
}

impl<'a> StorageObjects<'a> {
    /// Finds the program's modelled globals. Those that it defines keep their own initial values.
    pub(super) fn new(program: &mut Program, models: &'a Models) -> Self {
        let mut objects = filled(None, models.storage.len());
        let mut uninitialized = Vec::new();
        for id in program.objects.keys() {
            let object = &program.objects[id];
            let ObjectKind::Global { exported, .. } = object.kind else { continue };
            let Some(storage) = models.storage_names.find(&object.name) else { continue };
            let (model, declared) =
                (&models.storage[storage], object.contents == Contents::Unknown);
            if !model.global || (model.builtin && !exported && !declared) {
                continue;
            }
            objects[storage] = Some(id);
            program.open_storage.extend(model.open.then_some(id));
            let object = &mut program.objects[id];
            if declared && (model.holds.is_some() || !model.slots.is_empty()) {
                object.contents = Contents::Zero;
                uninitialized.push((storage, id));
            }
        }
        Self { models, objects, uninitialized }
    }

    pub(super) fn object(&mut self, program: &mut Program, id: StorageId) -> ObjectId {
        *self.objects[id].get_or_insert_with(|| {
            let name = self.models.storage_names[id].clone();
            let object = program.objects.push(Object {
                size: self.models.storage[id].words.map(|words| words * program.pointer_size),
                is_plain: self.models.storage[id].plain,
                ..Object::new(name, ObjectKind::Library, Contents::Zero)
            });
            self.uninitialized.push((id, object));
            program.open_storage.extend(self.models.storage[id].open.then_some(object));
            program.shared_storage.extend(self.models.storage[id].shared.then_some(object));
            object
        })
    }
}
