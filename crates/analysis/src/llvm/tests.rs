//! The lowering, on IR that every supported LLVM reads and on C from the matching clang.

mod debug;
mod lowering;

use crate::input::{Input, LoadOptions, Loaded, load};
use crate::models::{self, Models, Roots};
use crate::slim::Program;

fn load_ir(text: &str) -> Loaded<Program> {
    let header = "target datalayout = \"e-i64:64\"\ntarget triple = \"x86_64-pc-linux-gnu\"\n";
    let input = Input::Memory { name: "test.ll".into(), bytes: [header, text].concat().into() };
    load(&[input], &LoadOptions::default(), &|_| {}).unwrap()
}

/// Compiles C as `test.c`, and probes each line that has a `// probe` comment.
fn load_c(source: &str, flag: &str) -> Loaded<Program> {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("test.c");
    std::fs::write(&file, source).unwrap();
    let probed = source.lines().zip(1..).filter(|(text, _)| text.ends_with("// probe"));
    let options = LoadOptions {
        clang_flags: vec![flag.into()],
        probes: probed.map(|(_, line)| ("test.c".into(), line)).collect(),
        ..LoadOptions::default()
    };
    load(&[Input::File(file)], &options, &|_| {}).unwrap()
}

/// A program in `c` or `c++` as `typing` gets it, for the tests of later stages.
pub(crate) fn link_as(language: &str, source: &str) -> Program {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join(if language == "c" { "test.c" } else { "test.cpp" });
    std::fs::write(&file, source).unwrap();
    let mut program = load(&[Input::File(file)], &LoadOptions::default(), &|_| {}).unwrap().program;
    models::link(&mut program, &Models::builtin(), Roots::default()).unwrap();
    program
}
