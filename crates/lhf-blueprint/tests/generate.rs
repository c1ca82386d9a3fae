//! The generator's output is kept beside each blueprint, where these tests compile and use it.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use lhf::{Entry, Index, SetOps};
use serde_json::{Value, json};

/// A scalar of the user's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell(u8);

include!("blueprints/points_to.rs");
include!("blueprints/shared.rs");

fn generate(blueprint: &Path, format: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lhf-blueprint"));
    command.arg(blueprint).args(["--format", format]).output().unwrap()
}

/// With `UPDATE_GENERATED` set, this writes the files first.
#[test]
fn the_kept_output_is_what_the_generator_writes() {
    for name in ["points_to", "shared"] {
        let blueprint = PathBuf::from(format!("tests/blueprints/{name}.json"));
        for (format, extension) in [("rust", "rs"), ("dot", "dot")] {
            let output = generate(&blueprint, format);
            assert!(output.status.success(), "{output:?}");
            let kept = blueprint.with_extension(extension);
            if env::var_os("UPDATE_GENERATED").is_some() {
                fs::write(&kept, &output.stdout).unwrap();
            }
            assert_eq!(
                String::from_utf8(output.stdout).unwrap(),
                fs::read_to_string(kept).unwrap()
            );
        }
    }
}

#[test]
fn live_sets_and_pointee_sets_share_one_forest() -> lhf::Result<()> {
    let mut forests = lfcpa::Forests::default();
    let live: lfcpa::LiveSet = forests.live_set_store().intern(&[1, 2])?;
    let [a, b] = [1, 2].map(|pointee| {
        let pointees: lfcpa::PointeeSet = forests.pointee_set_store().intern(&[pointee]).unwrap();
        forests.points_to_set_store().intern(&[Entry::new(7, pointees)]).unwrap()
    });
    let both: lfcpa::PointsToSet = forests.union(a, b)?;
    assert_eq!(forests.points_to_set_store[both], [Entry::new(7, live)]);
    assert!(forests.is_subset(a, both)? && !forests.is_subset(live, Index::EMPTY)?);
    Ok(())
}

#[test]
fn children_that_share_a_forest_combine() -> lhf::Result<()> {
    let mut forests = shared::Forests::default();
    let [a, b, both] = [&[Cell(1)][..], &[Cell(2)], &[Cell(1), Cell(2)]].map(|cells| {
        let cells = forests.cell_sets().intern(cells).unwrap();
        let heap = forests.heaps().intern(&[Entry::new(Cell(0), cells)]).unwrap();
        forests.type_().intern(&[Entry::new("main".to_owned(), (heap, (cells, cells)))]).unwrap()
    });
    assert_eq!(forests.union(a, b)?, both);
    assert_eq!(forests.difference(both, a)?, b);
    assert!(forests.is_subset(a, both)? && !forests.is_subset(a, b)?);

    let edge: shared::Edge = (Cell(1), Cell(2));
    let graph = forests.set8_store().intern(&[edge])?;
    let graphs = forests.set9_store().intern(&[graph])?;
    assert_eq!(forests.intersection(graphs, graphs)?, graphs);
    Ok(())
}

fn assert_refused(text: &str, expected: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    let output = generate(file.path(), "rust");
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(message.contains(expected), "{message}");
    assert!(message.contains(file.path().to_str().unwrap()), "{message}");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
}

#[test]
fn a_bad_blueprint_is_refused_with_its_cause() {
    let good = json!({
        "namespace": "n",
        "scalar_definitions": { "s": { "name": "int" } },
        "entity_definitions": { "e": { "name": "Sets", "interface": "Set" } },
        "blueprint": [{ "type": "set", "value": "s", "use_as": "e" }],
    });
    let deep = (0..200).fold(json!("s"), |inner, _| json!({ "type": "set", "value": inner }));
    let faults: [(&str, Value, &str); 14] = [
        ("/namespace", json!("mod"), "\"mod\" is not a Rust name"),
        ("/scalar_definitions/s/name", json!("double"), "not totally ordered"),
        ("/scalar_definitions/s/name", json!("void *"), "not a path to a type"),
        ("/entity_definitions/e/name", json!("Set"), "\"Set\" is already taken"),
        ("/entity_definitions/e/name", json!("sets"), "must start with a capital"),
        ("/blueprint", json!([]), "no set and no map"),
        ("/blueprint/0/type", json!("list"), "unknown variant `list`"),
        ("/blueprint/0/type", json!("map"), "missing field `key`"),
        ("/blueprint/0/use_as", json!("x"), "\"x\" is not in entity_definitions"),
        ("/blueprint/0/value", json!("x"), "\"x\" is not in scalar_definitions"),
        ("/blueprint/0/value", json!(3), "expected a scalar's name"),
        ("/blueprint/0/value", json!({ "type": "tuple", "value": [] }), "a tuple has 0 parts"),
        ("/blueprint/0/value", good["blueprint"][0].clone(), "two different parts"),
        ("/blueprint/0/value", deep, "recursion limit"),
    ];
    for (place, fault, expected) in faults {
        let mut blueprint = good.clone();
        *blueprint.pointer_mut(place).unwrap() = fault;
        assert_refused(&blueprint.to_string(), expected);
    }
    assert_refused("", "EOF");
    assert_refused("{\n// a comment\n?", "line 3");
}
