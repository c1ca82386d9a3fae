//! Where the analysis stops for want of a callee or a pointee, it says so.

use crate::support::{Sandbox, analyze, loader};

const FOLLOWS: &str = ", so what follows counts as unreachable";

/// The warnings about `m.c`, whose external functions these models describe.
fn warnings(source: &str, models: &str) -> Vec<String> {
    let sandbox = Sandbox::with("m.c", source);
    sandbox.write("m.toml", &format!("format = 1\n{models}"));
    let result = sandbox.json("lfcpa analyze m.c --models m.toml --format json");
    let warnings = result["limits"]["warnings"].as_array().unwrap().iter();
    warnings.map(|it| it.as_str().unwrap().strip_suffix(FOLLOWS).unwrap().to_owned()).collect()
}

#[test]
fn a_call_without_a_callee_is_named_in_text_json_and_the_library() {
    let source = "void (*hook)(void);\nint main(void) {\n  hook();\n}\n";
    let warning = "m.c:3:3: a call in main has no callee: its pointer can only be {null}";
    assert_eq!(warnings(source, ""), [warning]);
    let (sandbox, warning) = (Sandbox::with("m.c", source), format!("{warning}{FOLLOWS}"));
    assert!(sandbox.stdout("lfcpa analyze m.c").contains(&format!("warning: {warning}\n")));
    for command in ["lfcpa callgraph m.c", "lfcpa callgraph m.c --prepass-only"] {
        assert_eq!(sandbox.run(command).stderr, format!("warning: {warning}\n"));
    }
    assert_eq!(analyze(&loader(&sandbox.path("m.c"))).unwrap().limits().warnings, [warning]);
}

#[test]
fn a_model_that_leaves_out_a_store_shows_as_a_dead_end() {
    let source = "struct node { struct node *next; };
void fill(struct node **);
int a, *p;
int main(void) {
  struct node first = {&first}, *list = &first;
  list = 0, fill(&list);
  if (list->next) p = &a;
}";
    let model = |effects| format!("[[model]]\nfunctions = ['fill']\neffects = [{effects}]");
    let warning = "m.c:7:7: a test in main has no outcome: its pointer has no pointee";
    assert_eq!(warnings(source, &model("")), [warning]);
    assert_eq!(warnings(source, &model("'*$1 = new_zeroed'")), [""; 0]);
}

#[test]
fn a_callback_that_a_model_must_make_needs_a_callee() {
    let source = "void run(void (*)(void));\nint a, *p;\nvoid (*hook)(void);\nint main(void) {\n  run(hook);\n  p = &a;\n}\n";
    let model = |effect| format!("[[model]]\nfunctions = ['run']\neffects = ['{effect}']");
    let warning = "m.c:5:3: a call via run in main has no callee: its pointer can only be {null}";
    assert_eq!(warnings(source, &model("call($1)")), [warning]);
    assert_eq!(warnings(source, &model("maybe call($1)")), [""; 0]);
}

#[test]
fn a_stop_in_one_context_counts_if_it_cuts_a_caller_off() {
    let source = |last: &str| {
        format!(
            "int a, *p;
void work(void) {{}}
void run(void (*f)(void), int n) {{ {last} f(); }}
int main(int argc, char **argv) {{
  run(work, argc);
  run(0, argc - 1);
  p = &a;
}}"
        )
    };
    let warning =
        "m.c:3:37: a call in run has no callee: its pointer can only be {null} for some callers";
    assert_eq!(warnings(&source(""), ""), [warning]);
    assert_eq!(warnings(&source("if (n)"), ""), [""; 0]);
}

#[test]
fn a_hook_that_is_tested_and_never_set_is_no_dead_end() {
    let source = "#include <stdlib.h>
struct parser { void (*on_text)(void); struct parser *parent; };
static void report(struct parser *p) { p->on_text(); }
static int depth(struct parser *p) { return p->parent ? 1 + depth(p->parent) : 0; }
static void reset(struct parser *p, int n) { if (n) p->on_text = 0, p->parent = 0; }
int main(int argc, char **argv) {
  struct parser *p = malloc(sizeof *p);
  if (!p) abort();
  reset(p, argc);
  if (p->on_text) report(p);
  int wanted = 0;
  if (p->on_text) wanted = 1;
  if (wanted) p->on_text();
  return depth(p);
}";
    assert_eq!(warnings(source, ""), [""; 0]);
}

#[test]
fn nor_is_one_that_another_function_tests() {
    let source = "#include <functional>
#include <memory>
#include <vector>
struct Logger { virtual void log() {} };
struct Job { std::function<void()> done; std::unique_ptr<Logger> logger; };
int main() {
  Job job;
  if (job.done) job.done();
  if (job.logger) job.logger->log();
  std::vector<std::function<void()>> observers;
  for (auto &observer : observers) observer();
}";
    assert_eq!(Sandbox::with("m.cpp", source).run("lfcpa callgraph m.cpp").stderr, "");
}

#[test]
fn a_switch_on_arity_may_have_arms_that_no_function_fits() {
    let source = "static int negate(int n) { return -n; }
struct { int arity; void (*code)(void); } table[] = {{1, (void (*)(void))negate}};
int main(int argc, char **argv) {
  switch (table[argc - 1].arity) {
    case 1: return ((int (*)(int))table[argc - 1].code)(1);
    case 2: return ((int (*)(int, int))table[argc - 1].code)(1, 2);
  }
}";
    let run = Sandbox::with("m.c", source).run("lfcpa callgraph m.c --strict-prototypes");
    assert!(run.stdout.contains("main -> nothing"), "{}", run.stdout);
    assert_eq!(run.stderr, "");
}

#[test]
fn a_library_that_is_given_no_callback_is_not_said_to_call_nothing() {
    let source = "#include <glob.h>
static int failed(const char *path, int error) { return 1; }
int main(int argc, char **argv) {
  glob_t found;
  return glob(\"*\", argc, failed, &found);
}";
    let run = Sandbox::with("m.c", source).run("lfcpa callgraph m.c");
    let calls = "m.c:5:10  main -> glob\nm.c:5:10  main -> failed (via glob)\n";
    assert_eq!((&*run.stdout, &*run.stderr), (calls, ""));
}
