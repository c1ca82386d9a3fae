//! The blueprint as it is written.

use std::collections::BTreeMap;
use std::fmt;

use json_comments::StripComments;
use serde::de::value::MapAccessDeserializer;
use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Blueprint {
    /// The version of the C++ library that the blueprint was written for.
    #[serde(default, rename = "lhf_version")]
    _version: IgnoredAny,
    pub namespace: String,
    pub scalar_definitions: BTreeMap<String, Scalar>,
    #[serde(default)]
    pub entity_definitions: BTreeMap<String, Entity>,
    #[serde(rename = "blueprint")]
    pub roots: Vec<Part>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scalar {
    /// A C++ or Rust type.
    pub name: String,
}

/// The names under which a part is used.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entity {
    /// For the forest.
    pub name: String,
    /// For a value.
    pub interface: String,
    pub user_exposed: Option<bool>,
    #[serde(default)]
    pub operations: Vec<Operation>,
}

/// An operation that the user will write.
#[derive(Clone, Deserialize)]
pub struct Operation {
    pub name: String,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase", deny_unknown_fields)]
pub enum Node {
    Scalar { value: String, use_as: Option<String> },
    Tuple { value: Vec<Part>, use_as: Option<String> },
    Set { value: Part, use_as: Option<String> },
    Map { key: Part, value: Part, use_as: Option<String> },
}

/// A node, for which a bare scalar's name may stand.
pub struct Part(pub Box<Node>);

// An untagged enum would do this too, but would hide the cause of every error inside a node.
impl<'de> Deserialize<'de> for Part {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeOrName).map(Box::new).map(Self)
    }
}

struct NodeOrName;

impl<'de> Visitor<'de> for NodeOrName {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a scalar's name, or an object with a `type`")
    }

    fn visit_str<E>(self, name: &str) -> Result<Node, E> {
        Ok(Node::Scalar { value: name.to_owned(), use_as: None })
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Node, A::Error> {
        Node::deserialize(MapAccessDeserializer::new(fields))
    }
}

impl Blueprint {
    /// Reads JSON with comments. The parser refuses nesting past 128 levels, which bounds all
    /// recursion over a blueprint.
    pub fn parse(text: &str) -> serde_json::Result<Self> {
        serde_json::from_reader(StripComments::new(text.trim_start_matches('\u{feff}').as_bytes()))
    }
}
