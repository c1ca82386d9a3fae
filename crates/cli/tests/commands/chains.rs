//! `callgraph --from` and `--to`, and several questions in one run.

use serde_json::json;

use crate::support::Sandbox;

const PROGRAM: &str = "#include <stdlib.h>
void save(void) {}
void erase(void) { abort(); }
void apply(void (*action)(void)) { action(); }
void careful(void) { apply(save); }
void rash(void) { apply(erase); }
void unused(void) {}
int main(int count, char **words) { careful(); if (count > 1) rash(); }";

fn sandbox() -> Sandbox {
    Sandbox::with("a.c", PROGRAM)
}

fn calls(arguments: &str) -> Vec<String> {
    calls_in(&sandbox(), arguments)
}

fn calls_in(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let text = sandbox.stdout(&format!("lfcpa callgraph a.c {arguments}"));
    text.lines()
        .map(|line| line.split_once("  ").map_or(line, |it| it.1).trim().to_owned())
        .collect()
}

#[test]
fn a_chain_keeps_to_contexts_that_follow_each_other() {
    assert_eq!(
        calls("--from rash --to abort"),
        ["rash -> apply", "apply -> erase (indirect)", "erase -> abort"]
    );
    assert_eq!(
        calls("--from careful --to erase"),
        ["no chain of calls leads from careful to erase"]
    );
    assert_eq!(calls("--from main --to main"), ["no chain of calls leads from main to main"]);
    sandbox().fails("lfcpa callgraph a.c --to eraze", 2, "did you mean `erase`?");
}

#[test]
fn each_flag_works_alone() {
    assert_eq!(
        calls("--to save"),
        ["main -> careful", "careful -> apply", "apply -> save (indirect)"]
    );
    assert_eq!(calls("--to main"), ["main runs without a call"]);
    assert_eq!(calls("--from careful"), ["apply -> save (indirect)", "careful -> apply"]);
}

#[test]
fn json_says_whether_there_is_a_chain_and_what_is_unreached() {
    let document = sandbox().json("lfcpa callgraph a.c --to unused --format json");
    assert_eq!(
        [&document["chain_found"], &document["calls"], &document["unreached"]],
        [&json!(false), &json!([]), &json!(["unused"])]
    );
}

const INLINED: &str = "#include <stdlib.h>
#define APART __attribute__((noinline))
volatile int seen; void *kept;
void *xmalloc(size_t size) { void *block = malloc(size); if (!block) exit(1); return block; }
static void *fresh(void) { return xmalloc(8); }
static int twice(int number) { return number * seen; }
APART void make(void) { kept = fresh(); }
APART void save(void) { seen = twice(seen); }
APART void erase(void) { seen = 0; }
static void apply(void (*action)(void)) { action(); }
static void careful(void) { apply(save); }
static void rash(void) { apply(erase); }
static void left(void) { seen = 1; abort(); }
static void right(void) { seen = 2; abort(); }
int main(int count, char **words) {
  make(); careful(); rash();
  if (count == 2)
    left();
  if (count == 7)
    right();
}";

#[test]
fn a_chain_passes_through_inlined_calls() {
    let sandbox = Sandbox::with("a.c", INLINED);
    let calls = |arguments| calls_in(&sandbox, &format!("{arguments} -- -O2"));
    let to_xmalloc = ["make -> fresh (inlined)", "fresh -> xmalloc (inlined)"];
    assert_eq!(calls("--from make --to xmalloc"), to_xmalloc);
    assert_eq!(calls("--from fresh --to exit"), [to_xmalloc[1], "xmalloc -> exit"]);
    assert_eq!(calls("--from xmalloc"), ["xmalloc -> malloc", "xmalloc -> exit"]);
    assert_eq!(
        calls("--to twice"),
        [
            "main -> careful (inlined)",
            "careful -> apply (inlined)",
            "apply -> save",
            "save -> twice (inlined)"
        ]
    );
    // The optimiser may make one call of these two.
    assert_eq!(calls("--from left --to abort"), ["left -> abort"]);
    assert_eq!(calls("--from right --to abort"), ["right -> abort"]);

    let run = sandbox.run("lfcpa callgraph a.c --from careful --to erase -- -O2");
    assert_eq!(run.stdout, "no chain of calls leads from careful to erase\n");
    assert!(run.stderr.contains("the optimiser may have removed calls"), "{}", run.stderr);
    let document = sandbox.json("lfcpa callgraph a.c --from make --to fresh --format json -- -O2");
    assert_eq!(
        [&document["calls"][0]["inlined"], &document["unreached"]],
        [&json!(true), &json!([])]
    );
}

#[test]
fn one_query_takes_several_expressions_and_lines() {
    let sandbox = Sandbox::with(
        "a.c",
        "int a, b; struct { int *c; } s;\nint main(void) {\nint *p = &a; s.c = &b;\np = s.c;\nreturn *p; }",
    );
    let both = "a.c:4:\np -> {a}\ns.c -> {b}\n\na.c:5:\np -> {b}\n";
    assert_eq!(sandbox.stdout("lfcpa query a.c --at a.c:4 p s.c --at a.c:5 p"), both);
    assert_eq!(
        sandbox.stdout("lfcpa query --at a.c:4 --at a.c:5 a.c p"),
        "a.c:4:\np -> {a}\n\na.c:5:\np -> {b}\n"
    );
    let document = sandbox.json("lfcpa query a.c --at a.c:5 p s.c --format json");
    assert_eq!(document["queries"][1]["expression"], "s.c");
}
