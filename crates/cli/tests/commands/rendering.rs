//! Names, and the text, JSON and DOT around them.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::Sandbox;

fn each(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

/// The names of the pointers that a function uses, in the order of its lines.
fn pointer_names(document: &Value, function: &str) -> Vec<String> {
    let function = each(&document["functions"]).find(|it| it["name"] == function).unwrap();
    each(&function["pointers"]).map(|it| it["name"].as_str().unwrap().into()).collect()
}

#[test]
fn pointers_are_named_as_the_source_writes_them() {
    let source = "#include <stdio.h>
        struct node { int tag; struct node *next; struct { int *item; } slots[2]; } first, *head;
        int a, *table[4]; int *get(void) { return &a; }
        void f(struct node *cur, int i, void *raw) {
          struct node *prev = cur;
          cur->next->tag = 1;
          prev->tag = 2;
          *prev->slots[i].item = 3;
          *table[i] = *get();
          head->tag = 4;
          ((struct node *)raw)->next->tag = 5;
          fflush(stderr);
        }
        int main(int argc, char **argv) {
          first.next = head = &first; first.slots[argc].item = table[0] = &a;
          f(&first, argc, &first);
        }";
    let sandbox = Sandbox::with("a.c", source);
    let expected = [
        "cur",
        "cur->next",
        "prev",
        "prev",
        "prev->slots[*].item",
        "table[*]",
        "get()",
        "head",
        "raw",
        "*(raw + 8 bytes)",
        "stderr",
    ];
    let mut names = pointer_names(&sandbox.json("lfcpa analyze a.c --format json"), "f");
    names.sort();
    let mut expected = expected.to_vec();
    expected.sort_unstable();
    assert_eq!(names, expected);
}

#[test]
fn without_debug_information_names_are_llvms() {
    let sandbox = Sandbox::new();
    sandbox.stdout("$CLANG -S -emit-llvm -fno-discard-value-names events.c");
    let text = sandbox.stdout("lfcpa analyze events.ll --function post --function count");
    assert!(text.contains("  %queue -> {main::%faults, main::%input}\n"), "{text}");
    let calls = sandbox.json("lfcpa callgraph events.ll --indirect --format json");
    let call = json!({"caller": "drain", "location": null, "indirect": true, "callees": ["count", "reset"], "unknown": false});
    assert_eq!(calls["calls"], json!([call]));
}

#[test]
fn text_shortens_a_long_set_and_json_does_not() {
    let names: Vec<_> = (10..40).map(|number| format!("g{number}")).collect();
    let source = format!(
        "int {}, *all[] = {{&{}}};\nint main(int n, char **v) {{\n *all[n] = 1;\n return *all[n]; }}",
        names.join(", "),
        names.join(", &")
    );
    let sandbox = Sandbox::with("a.c", &source);
    let text = sandbox.stdout("lfcpa analyze a.c");
    assert!(text.contains("g21, ... and 18 more}") && text.contains("--format json is complete"));
    let document = sandbox.json("lfcpa analyze a.c --format json");
    let [set] = &document["sets"].as_array().unwrap()[..] else { panic!("{document}") };
    let name = |number: &Value| &document["pointees"][number.as_u64().unwrap() as usize]["name"];
    assert_eq!(json!(each(set).map(name).collect::<Vec<_>>()), json!(names));
}

#[test]
fn deep_call_chains_take_linear_space() {
    const DEPTH: usize = 2000;
    let mut source = String::from("void f0(int *p) { *p = 0; }\n");
    for level in 1..DEPTH {
        writeln!(source, "void f{level}(int *p) {{ f{}(p); }}", level - 1).unwrap();
    }
    writeln!(source, "int a; int main(void) {{ f{}(&a); }}", DEPTH - 1).unwrap();
    let sandbox = Sandbox::with("a.c", &source);
    sandbox.stdout("$CLANG -g -c -emit-llvm a.c");
    assert!(sandbox.stdout("lfcpa analyze a.bc --contexts").len() < 300 * DEPTH);
    let document = sandbox.json("lfcpa query a.bc --at a.c:1 p --contexts --why --format json");
    assert_eq!(each(&document["contexts"]).count(), DEPTH + 1);
    assert_eq!(each(&document["why"][0]["steps"]).count(), DEPTH);
}

#[test]
fn unseen_code_and_callbacks_show_in_the_call_graph() {
    let source = "#include <stdlib.h>
        typedef void action(void);
        action *exchange(action *); void unused(void);
        static void given(void) {}
        static int order(const void *a, const void *b) { return 0; }
        void never(void) { unused(); }
        int main(int n, char **v) {
          action *back = exchange(given);
          back();
          qsort(v, n, sizeof *v, order);
        }";
    let sandbox = Sandbox::with("a.c", source);
    let run = sandbox.run("lfcpa callgraph a.c");
    let expected = "\
a.c:8:26   main -> exchange (unknown code)
a.c:9:11   main -> given (indirect, unknown code)
a.c:10:11  main -> qsort
a.c:10:11  main -> order (via qsort)
";
    assert_eq!(run.stdout, expected);
    assert_eq!(run.stderr.matches("exchange").count(), 1);
    let limits = &sandbox.json("lfcpa callgraph a.c --format json")["limits"];
    assert_eq!(limits["unmodelled"], json!(["exchange"]));
    assert!(each(&limits["escaped"]).any(|name| name == "given"));
}

#[test]
fn names_cannot_drive_a_terminal_or_break_out_of_dot() {
    let source = r#"void odd(int *p) __asm__("\033[2J\"]; x -> y [\\");
        void odd(int *p) { *p = 0; /* ESCAPE */ }
        int main(void) { int a; odd(&a); }"#;
    let sandbox = Sandbox::with("a.c", &source.replace("ESCAPE", "\x1b[31m"));
    for command in
        ["analyze --contexts --liveness --stats", "callgraph", "slim", "query --at a.c:2 p --why"]
    {
        let (name, flags) = command.split_once(' ').unwrap_or((command, ""));
        let output = sandbox.stdout(&format!("lfcpa {name} a.c {flags} 2>&1"));
        assert!(!output.contains('\x1b') && output.contains("[2J"), "{command}: {output}");
    }
    let dot = sandbox.stdout("lfcpa callgraph a.c --format dot");
    assert!(dot.contains(r#"  "main" -> "\\u{1b}[2J\"]; x -> y [\\";"#), "{dot}");
}
