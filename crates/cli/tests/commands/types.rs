//! What types keep apart, and the ways to turn that off.

use serde_json::{Value, json};

use crate::support::Sandbox;

/// A pool's block is written as one struct and read as another, with no evidence of it.
const PUN: &str = "#include <stdlib.h>
    void MAYALIAS(void *, void *);
    struct cat { long legs; int *name; }; struct car { double speed; int *plate; };
    static int tom, number; static char *pool;
    static void *at(int index) { return pool + index; }
    static void name(void *any) { ((struct cat *)any)->name = &tom; }
    static void number_it(void *any) { ((struct car *)any)->plate = &number; }
    static int *plate(void *any) { return ((struct car *)any)->plate; }
    int main(int count) {
        pool = malloc(64); number_it(pool + 16 * count); name(pool + 32 * count);
        MAYALIAS(plate(pool + 8 * count), &tom); }";

/// Whether strict aliasing held, and the answer.
fn outcome(sandbox: &Sandbox, arguments: &str) -> (Value, Value) {
    let run = sandbox.run(&format!("lfcpa check --format json {arguments}"));
    let document: Value = serde_json::from_str(&run.stdout).unwrap();
    (document["strict_aliasing"].clone(), document["checks"][0]["answer"].clone())
}

#[test]
fn the_flag_and_the_compilers_flag_each_turn_types_off() {
    let sandbox = Sandbox::with("a.c", PUN);
    let command = "cc -O2 -fno-strict-aliasing -c a.c";
    let database = json!([{"directory": sandbox.path(""), "file": "a.c", "command": command}]);
    sandbox.write("compile_commands.json", &database.to_string());
    for typed in ["a.c", "a.c -- -fno-strict-aliasing -fstrict-aliasing"] {
        assert_eq!(outcome(&sandbox, typed), (json!(true), json!("no")), "{typed}");
    }
    for untyped in
        ["a.c --no-strict-aliasing", "a.c -- -fno-strict-aliasing", "compile_commands.json"]
    {
        assert_eq!(outcome(&sandbox, untyped), (json!(false), json!("may")), "{untyped}");
    }
    let run = sandbox.run("lfcpa check a.c --no-strict-aliasing");
    assert!(run.stderr.contains("strict aliasing is not assumed"), "{}", run.stderr);
}

#[test]
fn a_question_reads_a_member_as_the_program_does() {
    let source = PUN.replace(
        "return ((struct car *)any)->plate;",
        "struct car *car = any;\nreturn car->plate;",
    );
    let sandbox = Sandbox::with("a.c", &source);
    let answer = sandbox.stdout("lfcpa query a.c --at a.c:9 'car->plate'");
    assert!(answer.contains("number") && !answer.contains("tom"), "{answer}");
}

#[test]
fn callees_must_fit_by_their_declared_types_unless_they_are_cast() {
    let source = "struct cat { int legs; }; struct car { long wheels; };
        static void pet(struct cat *cat) {} static void park(struct car *car) {}
        static void wash(struct car *car) {} static void count(long number) {}
        struct { void (*run)(struct cat *); } for_cats; struct { void (*run)(struct car *); } for_cars;
        struct { void (*run)(long); } for_longs; void *any;
        int main(int kind) {
            for_cats.run = kind ? pet : (void (*)(struct cat *))wash;
            for_cars.run = park; for_longs.run = count;
            any = kind == 1 ? (void *)&for_cats : kind == 2 ? (void *)&for_cars : &for_longs;
            __typeof__(for_cats) *chosen = any; chosen->run(0); }";
    let sandbox = Sandbox::with("a.c", source);
    let callees = |flag| {
        let command = format!("lfcpa callgraph a.c --indirect --format json {flag}");
        sandbox.json(&command)["calls"][0]["callees"].clone()
    };
    assert_eq!(callees(""), json!(["pet", "wash"]));
    assert_eq!(callees("--no-strict-aliasing"), json!(["count", "park", "pet", "wash"]));
}

#[test]
fn a_call_without_arguments_or_result_reaches_only_such_functions() {
    let source = "static void (*hook)(void); long other(char *text) { return 0; }
        void set(void (*given)(void)) { hook = given; } void run(void) { hook(); }";
    let document = Sandbox::with("a.c", source).json("lfcpa callgraph a.c --format json");
    assert_eq!(document["calls"][0]["callees"], json!(["run"]));
}

#[test]
fn the_prepass_alone_ignores_the_order_of_stores() {
    let source = "int a, b, *p; int main(void) { p = &a; p = &b;\nreturn *p; }";
    let sandbox = Sandbox::with("a.c", source);
    let answer = |flag| sandbox.stdout(&format!("lfcpa query a.c --at a.c:2 p {flag}"));
    assert_eq!(answer(""), "p -> {b}\n");
    assert_eq!(answer("--prepass-only"), "p -> {null, a, b}\n");
}

#[test]
fn a_union_member_that_is_never_set_calls_none_of_the_many_functions_beside_it() {
    let functions: String = (0..20).map(|n| format!("void f{n}(int *p) {{}}")).collect();
    let stores: String = (0..20).map(|n| format!("if (kind == {n}) slot.call = f{n};")).collect();
    let source = format!(
        "{functions} union {{ void (*call)(int *); void (*finish)(int *, void *); }} slot;
        struct {{ void (*finish)(int *, void *); }} hooks;
        int main(int kind) {{ {stores} void (*call)(int *) = slot.call; call(0);
        hooks.finish = slot.finish;
        if (kind < 0) hooks.finish(0, 0); }}"
    );
    let document = Sandbox::with("a.c", &source).json("lfcpa callgraph a.c --format json");
    assert_eq!(document["calls"][1]["callees"], json!([]));
}

#[test]
fn unseen_code_supplies_only_functions_of_the_declared_type() {
    let source =
        "struct cat; struct car; void pet(struct cat *cat) {} void park(struct car *car) {}
        void visit(void (*action)(struct cat *)) { action(0); }";
    let sandbox = Sandbox::with("a.c", source);
    let call = |flag| {
        sandbox.json(&format!("lfcpa callgraph a.c --format json {flag}"))["calls"][0].clone()
    };
    assert_eq!((&call("")["callees"], &call("")["unknown"]), (&json!(["pet"]), &json!(true)));
    assert_eq!(call("--no-strict-aliasing")["callees"], json!(["park", "pet", "visit"]));
}

#[test]
fn an_access_lists_only_the_objects_that_have_its_member() {
    let source = r#"struct cat { long legs; int *name; } cat;
        struct car { double speed; int *plate; } car;
        void *all[] = { &cat, &car, "text" }; int *seen;
        void one(void *any) { seen = ((struct cat *)any)->name; }
        void two(void *any, int n) { seen = n ? ((struct cat *)any)->name : ((struct car *)any)->plate; }
        int byte(void *any) { return *(char *)any; }
        int main(int n) { one(all[n]); two(all[n], n); return byte(all[n]); }"#;
    let sandbox = Sandbox::with("a.c", source);
    let sets = |flag: &str| {
        let text = sandbox.stdout(&format!("lfcpa analyze a.c {flag}"));
        let sets = text.lines().filter_map(|line| line.split_once(" any -> "));
        sets.map(|it| it.1.to_owned()).collect::<Vec<_>>()
    };
    let all = r#"{"text", car, cat}"#;
    assert_eq!(sets(""), ["{cat}", "{car, cat}", all]);
    assert_eq!(sets("--no-strict-aliasing"), [all; 3]);
}
