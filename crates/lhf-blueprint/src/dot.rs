//! A construction as a Graphviz picture. Its names are checked, so none needs escaping.

use lhf::Id;

use crate::construction::{Construction, Shape};

pub fn graph(construction: &Construction) -> String {
    let mut graph = format!("digraph \"{}\" {{\n", construction.namespace);
    for (id, shape) in construction.shapes.iter() {
        let (kind, outline, edges) = describe(shape);
        let names = construction.entities(id).iter().map(|entity| entity.interface.as_str());
        let label = Vec::from_iter([kind].into_iter().chain(names)).join("\\n");
        graph += &format!("  {} [shape={outline}, label=\"{label}\"];\n", id.number());
        for (role, part) in edges {
            graph += &format!("  {} -> {} [label=\"{role}\"];\n", id.number(), part.number());
        }
    }
    graph + "}\n"
}

/// A node's caption, its outline, and its parts by role. Only forests are boxes.
fn describe(shape: &Shape) -> (&str, &str, Vec<(String, Id<Shape>)>) {
    match *shape {
        Shape::Scalar(ref name) => (name, "plaintext", Vec::new()),
        Shape::Tuple(ref parts) => {
            let positions = (0..parts.len()).map(|at| at.to_string());
            ("tuple", "ellipse", positions.zip(parts.iter().copied()).collect())
        }
        Shape::Set(element) => ("set", "box", vec![("element".into(), element)]),
        Shape::Map { key, children } => {
            ("map", "box", vec![("key".into(), key), ("value".into(), children)])
        }
    }
}
