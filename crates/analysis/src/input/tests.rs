//! Inputs of every kind, sound and damaged.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use super::clang::Compilation;
use super::{Input, LoadOptions, Loaded, bitcode, decode_text, llvm_version, load};
use crate::slim::Program;

const IR: &str = "; caf\u{e9}\n@a = global i8 0\n@p = global i8* @a\n";
const SLIM: &str = "global a:1\nglobal p:8 = {0: &a}\n";

fn load_bytes(bytes: impl Into<Vec<u8>>) -> Result<String, String> {
    let input = Input::Memory { name: "in.ll".into(), bytes: bytes.into() };
    let loaded = load(&[input], &LoadOptions::default(), &|_| {});
    loaded.map(|loaded| loaded.program.to_string()).map_err(|error| error.to_string())
}

struct Project(TempDir);

impl Project {
    fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        for (name, contents) in files {
            fs::create_dir_all(project.path(name).parent().unwrap()).unwrap();
            fs::write(project.path(name), contents).unwrap();
        }
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// An error comes without the project's directory.
    fn load(&self, names: &[&str], options: &LoadOptions) -> Result<Loaded<Program>, String> {
        let inputs: Vec<_> = names.iter().map(|name| Input::File(self.path(name))).collect();
        let prefix = self.path("").display().to_string();
        load(&inputs, options, &|_| {}).map_err(|error| error.to_string().replace(&prefix, ""))
    }

    fn refusal(&self, names: &[&str]) -> String {
        self.load(names, &LoadOptions::default()).unwrap_err()
    }
}

fn sample_bitcode() -> Vec<u8> {
    let source = "struct s { int *p[2]; } g; int *f(struct s *s, int i) { return s->p[i]; }";
    Compilation::of(&Project::new(&[("a.c", source)]).path("a.c")).run(&[]).unwrap()
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let crlf = IR.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let variants: [Vec<u8>; 7] = [
        IR.into(),
        crlf.clone().into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&crlf, u16::to_le_bytes),
        utf16(&crlf, u16::to_be_bytes),
    ];
    for bytes in variants {
        assert_eq!(decode_text(bytes.clone()).unwrap(), IR);
        assert_eq!(load_bytes(bytes).unwrap(), SLIM);
    }
    let error = decode_text(b"a\nb\xE9".into()).unwrap_err();
    assert_eq!(error, "line 2 is neither UTF-8 nor UTF-16; save the file as UTF-8");
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let nested = format!("@a = global {}", "[1 x ".repeat(100_000));
    let unverifiable = "define i8 @f() {\n%a = add i8 %b, 1\n%b = add i8 %a, 1\nret i8 %b\n}";
    let cases: [(&[u8], &str); 9] = [
        (b" \n", "is empty"),
        (b"; nothing\n", "holds no function and no variable"),
        (b"\nint main() {}", "is not valid LLVM IR: line 2, column 1: expected top-level entity"),
        (b"\x7FELF\x02\x01", "is not LLVM IR but native code"),
        (b"\x89PNG\0\0", "is neither LLVM bitcode nor text"),
        (b"\xFF\xFE;\0x", "starts as UTF-16, but is truncated or damaged"),
        (b"BC\xC0\xDE\x35\x14\0\0", "is truncated or damaged bitcode"),
        (nested.as_bytes(), "nests brackets deeper than the limit of 2000"),
        (unverifiable.as_bytes(), "fails LLVM's verifier: Instruction does not dominate all uses!"),
    ];
    for (bytes, cause) in cases {
        let error = load_bytes(bytes).unwrap_err();
        assert!(error.starts_with(&format!("in.ll: {cause}")), "{error}");
    }
    let project = Project::new(&[("src/broken.c", "int x = ;")]);
    assert!(project.refusal(&["absent.ll"]).starts_with("absent.ll: cannot open it"));
    assert!(project.refusal(&["src"]).starts_with("src: is a directory"));
    assert!(
        project.refusal(&["src/broken.c"]).contains("broken.c:1:9: error: expected expression")
    );

    fs::File::create(project.path("huge.bc")).unwrap().set_len(2 << 30).unwrap();
    assert_eq!(project.refusal(&["huge.bc"]), "huge.bc: is larger than the limit of 1024 MiB");
}

#[test]
fn truncated_bitcode_is_refused() {
    let bitcode = sample_bitcode();
    assert!(load_bytes(bitcode.clone()).unwrap().contains("function f(r0, r1)"));
    for length in (4..bitcode.len() / 2).step_by(36) {
        let error = load_bytes(&bitcode[..length]).unwrap_err();
        assert!(error.starts_with("in.ll: "), "{error}");
    }
}

#[test]
fn newer_ir_gets_advice() {
    let mut bitcode = sample_bitcode();
    assert_eq!(bitcode::producer(&bitcode).unwrap(), format!("LLVM{}", llvm_version()));
    // The version's first digit is bits 62 to 67 after the header, and 61 is the code of `9`.
    let word = u16::from_le_bytes([bitcode[19], bitcode[20]]) & !(63 << 6) | 61 << 6;
    bitcode[19..21].copy_from_slice(&word.to_le_bytes());
    let error = load_bytes(bitcode).unwrap_err();
    assert!(error.starts_with("in.ll: is too new. It is from LLVM 9"), "{error}");

    let error = load_bytes("novelty\n!0 = !{!\"clang version 99.1.0\"}").unwrap_err();
    assert!(error.contains("It is from LLVM 99, and this build reads up to LLVM"), "{error}");
    if cfg!(feature = "llvm14") {
        let error = load_bytes("declare void @f(ptr)").unwrap_err();
        assert!(error.ends_with("--no-default-features --features llvm19"), "{error}");
    }
}

#[test]
fn files_are_linked_and_a_clash_names_both() {
    let project = Project::new(&[
        ("a.c", "extern int x; int *p = &x; int main(void) { return 0; }"),
        ("b.ll", "@x = global i32 0"),
        ("c.c", "int main(void) { return 1; }"),
    ]);
    let error = project.refusal(&["a.c", "b.ll", "c.c"]);
    assert!(error.ends_with("pick one program with --main:\n  a.c\n  c.c"), "{error}");

    let options = LoadOptions { exclude: vec!["c.c".into()], ..LoadOptions::default() };
    let slim = project.load(&["a.c", "b.ll", "c.c"], &options).unwrap().program.to_string();
    assert!(slim.contains("global p:8 = {0: &x}\n") && slim.contains("global x:4\n"), "{slim}");
}

#[test]
fn a_database_lends_only_the_flags_that_matter() {
    let database = r#"[
        {"directory": "..", "file": "a.c",
         "command": "gcc -I 'my include' -DNAME=p -fgcc-only -MD -MF a.d -c a.c -o a.o"},
        {"directory": "..", "file": "b.c", "arguments": ["cc", "@flags", "-c", "b.c"]},
        {"directory": "..", "file": "b.c", "arguments": ["cc", "-DNAME=other", "-c", "b.c"]},
        {"directory": "..", "file": "c.S", "arguments": ["cc", "-c", "c.S"]}
    ]"#;
    let project = Project::new(&[
        ("build/compile_commands.json", database),
        ("my include/x.h", "extern int x;"),
        ("flags", "-Wp,-DNAME=x"),
        ("a.c", "#include <x.h>\nint *NAME = &x;"),
        ("b.c", "int NAME;"),
        ("wrong.json", "{}"),
    ]);
    let loaded = project.load(&["build/compile_commands.json"], &LoadOptions::default()).unwrap();
    assert_eq!(loaded.program.to_string(), "global p:8 = {0: &x}\nglobal x:4\n");
    assert!(loaded.warnings[1].ends_with("b.c has several commands; the first is used"));
    assert!(loaded.warnings[0].contains("c.S is not C or C++"));
    assert!(loaded.warnings[2].ends_with("what the source means: -fgcc-only"));
    assert!(!project.path("a.d").exists() && !project.path("a.o").exists());
    assert!(project.refusal(&["wrong.json"]).contains("is not a compilation database"));
}
