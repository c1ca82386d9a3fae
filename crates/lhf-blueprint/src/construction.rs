//! The blueprint with its equal parts merged, by interning them from the leaves up.

use std::collections::{BTreeMap, BTreeSet};

use lhf::{Deduplicator, Id};

use crate::Result;
use crate::blueprint::{Blueprint, Entity, Node, Part};
use crate::names::{self, Scope};

/// The longest tuple of children that `lhf` takes.
const MOST_IN_TUPLE: usize = 8;

#[derive(PartialEq, Eq, Hash)]
pub enum Shape {
    /// A Rust type.
    Scalar(String),
    Tuple(Vec<Id<Shape>>),
    Set(Id<Shape>),
    Map {
        key: Id<Shape>,
        children: Id<Shape>,
    },
}

impl Shape {
    pub fn is_forest(&self) -> bool {
        matches!(self, Self::Set(_) | Self::Map { .. })
    }
}

pub struct Construction {
    pub namespace: String,
    /// Each after its parts.
    pub shapes: Deduplicator<Shape>,
    /// Every forest has at least one, and goes by the first.
    entities: BTreeMap<Id<Shape>, Vec<Entity>>,
}

impl Construction {
    pub fn new(blueprint: &Blueprint) -> Result<Self> {
        let construction = Self {
            namespace: names::identifier(&blueprint.namespace)?.to_owned(),
            shapes: Deduplicator::new(),
            entities: BTreeMap::new(),
        };
        let mut builder = Builder { blueprint, construction, used: BTreeMap::new() };
        for root in &blueprint.roots {
            builder.add(root, false)?;
        }
        let mut construction = builder.construction;
        if construction.forests().next().is_none() {
            return Err("the blueprint has no set and no map".into());
        }
        construction.name_the_rest();
        construction.check_names()?;
        Ok(construction)
    }

    pub fn forests(&self) -> impl Iterator<Item = Id<Shape>> {
        self.shapes.iter().filter(|(_, shape)| shape.is_forest()).map(|(id, _)| id)
    }

    pub fn entities(&self, shape: Id<Shape>) -> &[Entity] {
        self.entities.get(&shape).map_or(&[], Vec::as_slice)
    }

    /// The tuples that are children of a map, each with the name of the type that combines it.
    pub fn child_tuples(&self) -> BTreeMap<Id<Shape>, String> {
        let maps = self.forests().filter(|&id| matches!(self.shapes[id], Shape::Map { .. }));
        let below = maps.flat_map(|map| self.nested_in(map));
        let tuples = below.filter(|&id| matches!(self.shapes[id], Shape::Tuple(_)));
        tuples.map(|id| (id, format!("Children{}", id.number()))).collect()
    }

    /// `shape`, and all that an operation on it reaches.
    pub fn nested_in(&self, shape: Id<Shape>) -> BTreeSet<Id<Shape>> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![shape]);
        while let Some(shape) = pending.pop() {
            match &self.shapes[shape] {
                _ if !reached.insert(shape) => {}
                Shape::Tuple(parts) => pending.extend(parts),
                Shape::Map { children, .. } => pending.push(*children),
                Shape::Scalar(_) | Shape::Set(_) => {}
            }
        }
        reached
    }

    fn name_the_rest(&mut self) {
        for forest in Vec::from_iter(self.forests()) {
            let kind = if matches!(self.shapes[forest], Shape::Set(_)) { "Set" } else { "Map" };
            let interface = format!("{kind}{}", forest.number());
            let name = format!("{interface}Store");
            let entity = Entity { name, interface, user_exposed: None, operations: Vec::new() };
            self.entities.entry(forest).or_insert(vec![entity]);
        }
    }

    fn check_names(&self) -> Result<()> {
        let mut scope = Scope::new();
        self.child_tuples().values().try_for_each(|name| scope.declare(name))?;
        for (&shape, entities) in &self.entities {
            for entity in entities {
                scope.declare_type(&entity.interface)?;
                if self.shapes[shape].is_forest() {
                    scope.declare_type(&entity.name)?;
                    scope.declare(&names::field(&entity.name))?;
                }
                for operation in &entity.operations {
                    names::identifier(&operation.name)?;
                }
            }
        }
        Ok(())
    }
}

struct Builder<'a> {
    blueprint: &'a Blueprint,
    construction: Construction,
    /// The shape of each entity met so far.
    used: BTreeMap<&'a str, Id<Shape>>,
}

impl<'a> Builder<'a> {
    /// A scalar that `is_child` of a map becomes a set, since a union must hold two of them.
    fn add(&mut self, Part(node): &'a Part, is_child: bool) -> Result<Id<Shape>> {
        let (shape, use_as) = match &**node {
            Node::Scalar { value, use_as } => (self.scalar(value, is_child)?, use_as),
            Node::Tuple { value, use_as } => (self.tuple(value, is_child)?, use_as),
            Node::Set { value, use_as } => {
                let element = self.add(value, false)?;
                (self.intern(Shape::Set(element))?, use_as)
            }
            Node::Map { key, value, use_as } => {
                let (key, children) = (self.add(key, false)?, self.add(value, true)?);
                (self.intern(Shape::Map { key, children })?, use_as)
            }
        };
        use_as.iter().try_for_each(|entity| self.name(shape, entity))?;
        Ok(shape)
    }

    fn scalar(&mut self, name: &str, is_child: bool) -> Result<Id<Shape>> {
        let scalar = self.blueprint.scalar_definitions.get(name);
        let scalar = scalar.ok_or_else(|| format!("{name:?} is not in scalar_definitions"))?;
        let scalar = self.intern(Shape::Scalar(names::scalar_type(&scalar.name)?))?;
        if is_child { self.intern(Shape::Set(scalar)) } else { Ok(scalar) }
    }

    fn tuple(&mut self, parts: &'a [Part], is_child: bool) -> Result<Id<Shape>> {
        let parts =
            parts.iter().map(|part| self.add(part, is_child)).collect::<Result<Vec<_>>>()?;
        match parts.len() {
            1 => Ok(parts[0]),
            2..=MOST_IN_TUPLE => self.intern(Shape::Tuple(parts)),
            len => {
                Err(format!("a tuple has {len} parts, and must have 1 to {MOST_IN_TUPLE}").into())
            }
        }
    }

    fn intern(&mut self, shape: Shape) -> Result<Id<Shape>> {
        Ok(self.construction.shapes.intern(shape)?)
    }

    fn name(&mut self, shape: Id<Shape>, name: &'a str) -> Result<()> {
        let entity = self.blueprint.entity_definitions.get(name);
        let entity = entity.ok_or_else(|| format!("{name:?} is not in entity_definitions"))?;
        match self.used.insert(name, shape) {
            None => self.construction.entities.entry(shape).or_default().push(entity.clone()),
            Some(earlier) if earlier == shape => {}
            Some(_) => return Err(format!("{name:?} is used for two different parts").into()),
        }
        Ok(())
    }
}
