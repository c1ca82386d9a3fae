//! What is given up on hard programs, what may be assumed, and programs of extreme shapes.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Sandbox, root};

const MARKERS: &str = "void MAYALIAS(void *, void *); void NOALIAS(void *, void *);\n";

fn repeat(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).fold(String::new(), |mut text, index| {
        writeln!(text, "{}", line(index)).unwrap();
        text
    })
}

fn names(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect()
}

#[test]
fn joined_contexts_are_reported_and_keep_their_pointees() {
    let source = format!(
        "{MARKERS}int x[4]; int *id(int *p) {{ return p; }} int main(void) {{\n{}
        MAYALIAS(p3, &x[3]); NOALIAS(p3, p2); }}",
        repeat(4, |n| format!("int *p{n} = id(&x[{n}]);"))
    );
    let sandbox = Sandbox::with("a.c", &source);
    assert!(sandbox.stdout("lfcpa check a.c").ends_with("2 passed, 0 failed\n"));
    let run = sandbox.run("lfcpa check a.c --budget 0");
    assert!(run.stdout.starts_with("pass") && run.stdout.ends_with("1 passed, 1 failed\n"));
    assert!(run.stderr.contains("1 function had contexts joined (see --budget): id"));
}

/// One pointer reaches many nodes, and goes through each of their fields.
fn knot() -> String {
    const NODES: usize = 300;
    format!(
        "{MARKERS}struct node {{ struct node *a, *b, *c, *d; }} *any;
        struct {{ int *left, *right; }} apart; int one, other;\n{}int main(int count) {{\n{}{}
        apart.left = &one; apart.right = &other;
        MAYALIAS(any, &n7); NOALIAS(apart.left, apart.right); NOALIAS(any, &one);
        return 0; }}",
        repeat(NODES, |n| format!("struct node n{n};")),
        repeat(NODES, |n| format!("n{n}.a = &n{}; if (count == {n}) any = &n{n};", n / 2)),
        repeat(40, |n| format!(
            "if (count) any->b = any = (void *)&any->{}->d;",
            ["a", "b", "c"][n % 3]
        )),
    )
}

#[test]
fn a_knot_merges_only_its_own_objects() {
    let sandbox = Sandbox::with("a.c", &knot());
    let document = sandbox.json("lfcpa check a.c --budget 1 --backend both --format json");
    let merged = names(&document["limits"]["merged"]);
    assert!(merged.contains(&"n7") && !merged.contains(&"apart"), "{merged:?}");
}

#[test]
fn a_knot_keeps_members_apart_and_stores_into_every_tied_object() {
    let (source, end) = (knot(), "return 0; }");
    let source = source.replace(
        "int main(",
        "struct hook { long id; void (*run)(int *); } hook;
        void first(int *p) { MAYALIAS(p, &one); } int main(",
    );
    let source = source.replace(
        end,
        "if (count) any = (void *)&hook; ((struct hook *)any)->run = first;
        hook.run(&one); NOALIAS(&any->a, &any->a->b); MAYALIAS(&any->a, &n7.a); return 0; }",
    );
    let document = Sandbox::with("a.c", &source).json("lfcpa check a.c --budget 1 --format json");
    assert!(names(&document["limits"]["merged"]).contains(&"hook"));
}

#[test]
fn merged_objects_keep_their_members_apart_by_class() {
    const SLOTS: usize = 100;
    let source = format!(
        "{MARKERS}void *malloc(unsigned long); char *pool, *any; int one, other;
        struct cat {{ long legs; int *name; }}; struct car {{ double speed; int *plate; }};
        void name(void *cat) {{ ((struct cat *)cat)->name = &one; }}
        void number(void *car) {{ ((struct car *)car)->plate = &other; }}
        int *plate(void *car) {{ return ((struct car *)car)->plate; }}
        int main(int count) {{ pool = malloc(count);\n{}{}
        name(any); number(any); MAYALIAS(plate(any), &other); NOALIAS(plate(any), &one); }}",
        repeat(SLOTS, |n| format!("if (count == {n}) any = pool + {};", n * 512)),
        repeat(60, |n| format!("((void **)any)[{}] = 0;", n + 2)),
    );
    let document = Sandbox::with("a.c", &source).json("lfcpa check a.c --budget 1 --format json");
    assert_eq!(names(&document["limits"]["merged"]), ["heap@a.c:7"]);
}

#[test]
fn constructors_share_their_blocks_when_copies_cost_too_much() {
    let source = format!(
        "void *malloc(unsigned long); struct box {{ struct box *next; }} *any;
        struct box *make(void) {{ struct box *box = malloc(8); box->next = any; return box; }}
        int main(void) {{ any = make(); any = make();\n{} }}",
        repeat(6000, |_| "any = any->next->next;".into()),
    );
    let sandbox = Sandbox::with("a.c", &source);
    let uncopied = |flag| {
        sandbox.json(&format!("lfcpa callgraph a.c --format json {flag}"))["limits"]["uncopied"]
            .clone()
    };
    assert_eq!((uncopied(""), uncopied("--budget 1")), (json!([]), json!(["make"])));
}

#[test]
fn every_pointee_of_a_knot_is_explained() {
    let source = knot();
    let line = source.lines().count();
    let command = format!("lfcpa query a.c --budget 1 --at a.c:{line} any --why");
    let text = Sandbox::with("a.c", &source).stdout(&command);
    assert!(text.matches("\nwhy n").count() >= 300 && !text.contains("no single chain"), "{text}");
}

#[test]
fn strict_prototypes_drop_callees_of_another_arity() {
    let source = "void one(int *p) {} void two(int *p, int *q) {} void more(int *p, ...) {}
        void (*table[])() = {one, two, (void (*)())more};
        int main(int i) { table[i](&i, &i); }";
    let sandbox = Sandbox::with("a.c", source);
    let callees = |flag| {
        sandbox.json(&format!("lfcpa callgraph a.c --format json {flag}"))["calls"][0]["callees"]
            .clone()
    };
    assert_eq!(callees(""), json!(["more", "one", "two"]));
    assert_eq!(callees("--strict-prototypes"), json!(["more", "two"]));
}

#[test]
fn code_and_memory_at_fixed_addresses_are_unseen() {
    let source = format!(
        "{MARKERS}int a; int main(int page) {{ int *p = &a;
        ((void (*)(void))0x8000)();
        ((void (*)(void))(page * 4096L))();
        (*(void (**)(void))4)();
        *(int **)0x40 = p;
        MAYALIAS(*(int **)0x40, &a); }}"
    );
    let sandbox = Sandbox::with("a.c", &source);
    assert!(sandbox.stdout("lfcpa check a.c").ends_with("1 passed, 0 failed\n"));
    assert_eq!(sandbox.stdout("lfcpa callgraph a.c").matches("unknown code").count(), 3);
}

#[test]
fn sentinels_and_null_constants_call_no_unseen_code() {
    let source = "#include <signal.h>
        static const struct hooks { void (*run)(void); long size; } none = {0, 8};
        static void handle(int number) {}
        static void use(const struct hooks *hooks) { if (hooks->run) hooks->run(); }
        int main(int quiet) { signal(SIGINT, quiet ? SIG_IGN : handle); use(&none); }";
    let sandbox = Sandbox::with("a.c", source);
    assert!(!sandbox.stdout("lfcpa callgraph a.c").contains("unknown"));
    assert_eq!(sandbox.stdout("lfcpa query a.c --at a.c:4 'hooks->run'"), "hooks->run -> {null}\n");
}

#[test]
fn neither_a_deep_call_chain_nor_a_long_function_needs_a_deep_stack() {
    let chain = format!(
        "int *f0(int *p) {{ return p; }}\n{}int main(void) {{ MAYALIAS(f10000(&a), &a); }}",
        repeat(10_000, |n| format!("int *f{}(int *p) {{ return f{n}(p); }}", n + 1))
    );
    let blocks = format!(
        "int *p, *q = &a; int main(int c) {{\n{}MAYALIAS(p, &a); }}",
        repeat(50_000, |_| "if (c) p = q;".into())
    );
    for source in [chain, blocks] {
        let sandbox = Sandbox::with("a.c", &format!("{MARKERS}int a;\n{source}"));
        let text = sandbox.stdout("$CLANG -c -emit-llvm a.c && ulimit -s 1024 && lfcpa check a.bc");
        assert!(text.ends_with("1 passed, 0 failed\n"), "{text}");
    }
}

#[test]
fn conditions_and_heap_overwrites_can_be_turned_off() {
    let failures = |sample: &str, flag: &str| {
        let path = root().join("testdata/cases").join(sample);
        Sandbox::new()
            .run(&format!("lfcpa check '{}' {flag}", path.display()))
            .stdout
            .matches("FAIL")
            .count()
    };
    for (sample, flag) in [
        ("checked_for_null.c", "--no-conditions"),
        ("constant_index.c", "--no-conditions"),
        ("heap_overwrite.c", "--no-heap-overwrites"),
    ] {
        assert_eq!((failures(sample, ""), failures(sample, flag)), (0, 1), "{sample}");
    }
}

/// A loop moves pointers round a ring of cells, and each step calls functions that read them all.
fn churning(cell: impl Fn(usize) -> String) -> String {
    const CELLS: usize = 12;
    format!(
        "{MARKERS}void *malloc(unsigned long); int x[{CELLS}], *ring[{CELLS}], **heap, *calm, *out, early, late;
        void read(void) {{\n{} }}\n{}
        int main(int count) {{ heap = malloc(8 * {CELLS}); calm = &early; calm = &late;\n{}
        while (count--) {{\n{} }}
        MAYALIAS(out, &x[0]); NOALIAS(calm, &early); }}",
        repeat(CELLS, |n| format!("if (out) out = {};", cell(n))),
        repeat(8, |n| format!("void pass{n}(void) {{ {}(); }}", if n == 0 { "read".into() } else { format!("pass{}", n - 1) })),
        repeat(CELLS, |n| format!("out = {} = &x[{n}];", cell(n))),
        repeat(CELLS, |n| format!("if (count % 2) {} = {}; pass7();", cell(n), cell((n + 1) % CELLS))),
    )
}

#[test]
fn the_solver_gives_up_the_heap_then_the_costliest_variables_then_all() {
    let flattened = |source: &str, budget: &str| {
        let run = Sandbox::with("a.c", source).run(&format!(
            "lfcpa check a.c --budget {budget} --backend both --self-check --format json"
        ));
        let document: Value = serde_json::from_str(&run.stdout).unwrap();
        let passed = |index: usize| document["checks"][index]["passed"] == true;
        assert!(passed(0), "{}", run.stdout);
        (names(&document["limits"]["flattened"]).join(" "), passed(1))
    };
    let (on_heap, in_variables) =
        (churning(|n| format!("heap[{n}]")), churning(|n| format!("ring[{n}]")));
    assert_eq!(flattened(&on_heap, "none"), (String::new(), true));
    assert_eq!(flattened(&on_heap, "2"), ("heap@a.c:26".into(), true));
    assert_eq!(flattened(&in_variables, "2"), ("ring".into(), true));
    assert_eq!(flattened(&in_variables, "0"), ("calm out ring".into(), false));
}

#[test]
fn the_prepass_alone_answers_in_copies_that_skip_a_branch() {
    let text = "void MAYALIAS(void *, void *); int a;
        void pick(int flag, int *p) { if (flag) MAYALIAS(p, &a); else *p = 0; }
        int main(void) { pick(0, &a); pick(1, &a); }";
    let sandbox = Sandbox::with("a.c", text);
    assert!(sandbox.stdout("lfcpa check a.c --prepass-only").ends_with("1 passed, 0 failed\n"));
    assert!(sandbox.stdout("lfcpa analyze a.c --prepass-only").contains("p -> {a}"));
}
