//! C++ names, and what virtual calls list.

use serde_json::json;

use crate::support::{Sandbox, root};

const SHAPES: &str = "struct Shape { virtual int area() = 0; virtual ~Shape() {} };
    struct Square : Shape { int area() override { return 4; } };
    struct Circle : Shape { int area() override { return 3; } };
    int measure(Shape *shape) { return shape->area(); }
    int measure(Square *square) { return square->area(); }
    Shape *shapes[] = {new Square, new Circle};
    int main(int count, char **) {
        return measure(shapes[count]) + measure(static_cast<Square *>(shapes[count - 1])); }";

#[test]
fn a_virtual_call_lists_only_what_its_declared_class_allows() {
    let calls = Sandbox::with("a.cpp", SHAPES).stdout("lfcpa callgraph a.cpp --indirect");
    let lines: Vec<_> = calls.lines().map(|line| line.split_once("  ").unwrap().1.trim()).collect();
    assert_eq!(
        lines,
        [
            "measure(Shape*) -> Circle::area(), Square::area() (indirect)",
            "measure(Square*) -> Square::area() (indirect)"
        ]
    );
}

#[test]
fn people_read_names_and_programs_get_symbols_too() {
    let sandbox = Sandbox::with("a.cpp", SHAPES);
    for command in ["analyze --contexts", "callgraph --format dot", "analyze --format html"] {
        let text = sandbox.stdout(&format!("lfcpa {command} a.cpp"));
        assert!(text.contains("Square::area()") && !text.contains("_ZN"), "{command}\n{text}");
    }
    let document = sandbox.json("lfcpa callgraph a.cpp --indirect --format json");
    assert_eq!(document["calls"][1]["callees"], json!(["_ZN6Square4areaEv"]));
    assert_eq!(document["readable_names"]["_ZN6Square4areaEv"], "Square::area()");
}

#[test]
fn flags_take_names_as_the_source_has_them() {
    let sandbox = Sandbox::with("a.cpp", SHAPES);
    let shown = |name: &str| {
        let document =
            sandbox.json(&format!("lfcpa analyze a.cpp --format json --function '{name}'"));
        document["functions"].as_array().unwrap().len()
    };
    assert_eq!(
        ["measure", "measure(Shape *)", "Circle::area", "_ZN6Circle4areaEv"].map(shown),
        [2, 1, 1, 1]
    );
    let document = sandbox.json("lfcpa callgraph a.cpp --format json --entry 'measure(Square*)'");
    assert_eq!(document["entries"], json!(["_Z7measureP6Square"]));
    sandbox.fails(
        "lfcpa analyze a.cpp --function 'Circle::aria()'",
        2,
        "did you mean `Circle::area()`?",
    );
}

#[test]
fn ordinary_use_of_the_standard_library_runs_no_unseen_code() {
    for name in ["containers", "exceptions", "std_thread", "strings"] {
        let path = root().join(format!("testdata/cpp/{name}.cpp"));
        let command = format!("lfcpa callgraph {} --format json -- -std=c++17", path.display());
        assert_eq!(Sandbox::new().json(&command)["limits"]["unmodelled"], json!([]), "{name}");
    }
}
