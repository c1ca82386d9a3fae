//! `instrument` and `verify`.

use lfcpa_analysis::{Cause, Options, Trace};
use serde_json::{Value, json};

use crate::support::{Sandbox, loader, root};

/// `pick` returns its second argument.
const PICK: &str = "\
int a, b, pair[2];
int *pick(int *first, int *second) { return second; }
int main(void) {
  *pick(&a, &b) = 1;
  *pick(&pair[0], &pair[1]) = 2;
}";

fn with_sample(name: &str) -> Sandbox {
    Sandbox::with(name, &std::fs::read_to_string(root().join("testdata/runs").join(name)).unwrap())
}

/// Makes `./program` from the inputs.
fn build(sandbox: &Sandbox, inputs: &str, libraries: &str) {
    sandbox.stdout(&format!("lfcpa instrument -o program.bc {inputs}"));
    sandbox.stdout(&format!("$CLANG program.bc -lm {libraries} -o program"));
}

fn recorded(name: &str, text: &str) -> Sandbox {
    let sandbox = Sandbox::with(name, text);
    build(&sandbox, name, "");
    sandbox.stdout("./program");
    sandbox
}

fn write_model(sandbox: &Sandbox, functions: &str, effect: &str) {
    let model =
        format!("format = 1\n[[model]]\nfunctions = [{functions}]\neffects = [\"{effect}\"]");
    sandbox.write("model.toml", &model);
}

/// The misses of a `verify` that must find some, each as these of its keys.
#[track_caller]
fn misses(sandbox: &Sandbox, arguments: &str, keys: &[&str]) -> Value {
    let run = sandbox.run(&format!("lfcpa verify --format json {arguments}"));
    assert_eq!(run.code, 1, "{}{}", run.stdout, run.stderr);
    let report: Value = serde_json::from_str(&run.stdout).unwrap();
    let fields = |miss: &Value| Value::from_iter(keys.iter().map(|&key| miss[key].clone()));
    report["missed"].as_array().unwrap().iter().map(fields).collect()
}

/// The objects that runs touched at a line, where the answer must have them all.
#[track_caller]
fn seen_at(sandbox: &Sandbox, name: &str, options: &Options, line: u32) -> Vec<String> {
    let analysis = loader(&sandbox.path(name)).load().unwrap().analyze(options).unwrap();
    let found = analysis.verify(&Trace::read([sandbox.path("lfcpa.trace")]).unwrap()).unwrap();
    assert!(found.missed.is_empty(), "{:#?}", found.missed);
    let there = found.dereferences.iter().filter(|it| it.location.unwrap().line() == line);
    let mut seen: Vec<_> = there.flat_map(|it| &it.seen).map(|&it| it.to_owned()).collect();
    seen.sort();
    seen.dedup();
    seen
}

#[test]
fn the_figures_count_what_is_listed_and_what_is_seen() {
    let sandbox = recorded(
        "a.c",
        "int a, b, c, escaped;
         int *unseen(int *) __attribute__((weak));
         void set(int *p) { *p = 1; }
         void other(int *p) {}
         int main(int argc, char **argv) {
           (argc > 1 ? other : set)(argc > 1 ? &a : argc ? &b : &c);
           return *(argc > 1 ? unseen(&escaped) : &a);
         }",
    );
    let report = sandbox.json("lfcpa verify a.c --trace lfcpa.trace --format json");
    assert_eq!((&report["observed"], &report["missed"]), (&json!(3), &json!([])));
    let largest = json!([
        {"function": "set", "location": "a.c:3:32", "listed": 3, "seen": ["b"]},
        {"function": "main", "location": "a.c:7:19", "listed": 3, "seen": ["a"]},
    ]);
    assert_eq!(
        report["dereferences"],
        json!({"count": 2, "listed": 3.0, "seen": 1.0, "at_most_eight": 1.0, "largest": largest})
    );
    assert_eq!(report["indirect_calls"]["listed"], 2.0);
    assert_eq!(report["calls"][0]["seen"], json!(["set"]));
    assert!(
        sandbox.stdout("lfcpa verify a.c -v").contains("  a.c:3:32 in set: 3 listed, 1 seen\n")
    );
}

#[test]
fn a_wrong_model_is_caught_with_its_line() {
    let sandbox = recorded("a.c", PICK);
    sandbox.stdout("lfcpa verify a.c");
    let missed = |effect, keys: &[&str]| {
        write_model(&sandbox, "'pick'", effect);
        misses(&sandbox, "a.c --models model.toml", keys)
    };
    assert_eq!(
        missed("return $1", &["kind", "function", "location", "object", "offset", "option"]),
        json!([
            ["access", "main", "a.c:4:17", "b", null, "--models"],
            ["access", "main", "a.c:5:29", "pair", 4, "--models"],
        ])
    );
    // Neither has escaped, and neither is a block.
    for effect in ["return unknown", "return new"] {
        assert_eq!(missed(effect, &["object"]), json!([["b"], ["pair"]]));
    }
    assert_eq!(
        missed("stop", &["kind", "object", "reached"]),
        json!([["access", "b", false], ["call", "pick", false], ["access", "pair", false]])
    );
}

#[test]
fn a_library_s_blocks_go_by_the_names_that_its_model_gives() {
    let sandbox = Sandbox::with(
        "a.c",
        "#include <stdlib.h>
         int *take(long), *same(int *);
         int main(void) {
           int *first = take(4);
           int *second = take(4), *block = malloc(4);
           *first = *second = 1;
           *same(block) = 2;
           return *block - 2;
         }",
    );
    let library = "int *take(long size) { static int all[9], used; return all + used++; }
                   int *same(int *block) { return block; }";
    sandbox.write("library.c", library);
    build(&sandbox, "a.c", "library.c");
    sandbox.stdout("./program && lfcpa verify a.c");
    write_model(&sandbox, "'take'", "return new($1)");
    let mut options = Options::default();
    options.model_files.push(sandbox.path("model.toml"));
    assert_eq!(seen_at(&sandbox, "a.c", &options, 6), ["heap@a.c:4", "heap@a.c:5:26"]);
    write_model(&sandbox, "'take', 'same'", "return new");
    assert_eq!(
        misses(&sandbox, "a.c --models model.toml", &["location", "object"]),
        json!([["a.c:8:19", "heap@a.c:7"]])
    );
}

#[test]
fn a_pun_without_evidence_is_caught_with_its_line() {
    let sandbox = with_sample("pun.c");
    build(&sandbox, "pun.c", "");
    sandbox.stdout("./program && lfcpa verify pun.c --no-strict-aliasing");
    let program = loader(&sandbox.path("pun.c")).load().unwrap();
    let (options, trace) =
        (Options::default(), Trace::read([sandbox.path("lfcpa.trace")]).unwrap());
    let analysis = program.clone().analyze(&options).unwrap();
    let mut found = analysis.verify(&trace).unwrap();
    found.explain(&program, &options, &trace).unwrap();
    let miss = found.missed.iter().find(|it| it.object == "tom").unwrap();
    assert_eq!((miss.location.unwrap().line(), miss.cause), (10, Some(Cause::StrictAliasing)));
    assert_eq!(misses(&sandbox, "pun.c --no-explain", &["option"])[0], json!([null]));
}

#[test]
fn a_broken_assumption_is_named() {
    let sandbox = recorded(
        "a.c",
        "#include <string.h>
         struct { int *first, *few[2], *next, *last; } from, to, *p = &to;
         int main(int argc, char **argv) { memcpy(p->few, &from, 24 * argc); }",
    );
    let cause = "the run breaks the assumption that a copy stays in its array";
    assert_eq!(misses(&sandbox, "a.c", &["object", "offset", "cause"]), json!([["to", 31, cause]]));
}

#[test]
fn one_trace_suits_any_options_and_models() {
    let sandbox = with_sample("pools.c");
    build(&sandbox, "pools.c", "");
    sandbox.stdout("./program");
    let seen = |options: &Options, lines: &[u32]| -> Vec<_> {
        lines.iter().flat_map(|&line| seen_at(&sandbox, "pools.c", options, line)).collect()
    };
    let mut options = Options::default();
    assert_eq!(seen(&options, &[36, 37]), ["heap@pools.c:34", "heap@pools.c:35"]);
    options.strict_aliasing = false;
    assert_eq!(seen(&options, &[36, 37]), ["arena", "arena"]);
    write_model(&sandbox, "'take', 'new_node', 'counted'", "return new");
    options.model_files.push(sandbox.path("model.toml"));
    let blocks = [34, 35, 40, 43, 46].map(|line| format!("heap@pools.c:{line}"));
    assert_eq!(seen(&options, &[36, 37, 41, 44]), blocks[..4]);
    assert_eq!(seen(&options, &[47]), blocks[3..]);
    sandbox.stdout("lfcpa verify pools.c --budget 0 && lfcpa verify pools.c --prepass-only");
}

#[test]
fn a_run_is_recorded_however_it_goes_and_ends() {
    let sandbox = with_sample("control.c");
    build(&sandbox, "control.c", "-pthread");
    let wanted = "after_jump at_the_end coroutine::kept descend::deep heap@control.c:33 in_child \
                  in_coroutine in_handler in_thread main::argument main::variable own worker::local";
    for (ending, code) in [("", 0), ("crash", 139), ("kill", 137)] {
        assert_eq!(
            sandbox.run(&format!("rm -f lfcpa.trace; ./program {ending}; exit $?")).code,
            code
        );
        let seen = seen_at(&sandbox, "control.c", &Options::default(), 26);
        let lost = wanted.split_whitespace().find(|&it| !seen.iter().any(|seen| seen == it));
        assert_eq!(lost, None, "{seen:?}");
    }
    sandbox.stdout("lfcpa instrument control.c -o program.bc -- -O2");
    sandbox.stdout("$CLANG -O2 program.bc -pthread && LFCPA_TRACE=fast ./a.out");
    sandbox.stdout("lfcpa verify control.c --trace fast -- -O2");
}

#[test]
fn cxx_is_recorded_at_each_level() {
    let sandbox = with_sample("classes.cpp");
    for level in ["-O0", "-O2"] {
        sandbox.stdout(&format!("lfcpa link classes.cpp -o all.bc -- {level}"));
        build(&sandbox, "all.bc", "-lstdc++ -pthread");
        assert_eq!(sandbox.stdout(&format!("LFCPA_TRACE=at{level} ./program")), "x\n");
        let report = sandbox.json(&format!("lfcpa verify all.bc --trace at{level} --format json"));
        assert!(report["calls"].to_string().contains("_ZNK8Triangle5sidesEv"), "{report}");
    }
}

#[test]
fn a_trace_grows_only_with_new_facts() {
    let sandbox = recorded(
        "a.c",
        "#include <stdlib.h>
         int a, b;
         int main(int argc, char **argv) {
           for (int i = 0; i < (argc > 2 ? 20000 : 400); i++) {
             char *block = malloc(i + 1);
             block[i] = *(argc > 1 ? &a : &b);
             free(block);
           }
         }",
    );
    let observed = |traces| {
        sandbox.json(&format!("lfcpa verify a.c --format json --trace {traces}"))["observed"]
            .clone()
    };
    sandbox.stdout("LFCPA_TRACE=other ./program 1");
    assert_eq!(["lfcpa.trace", "other", "lfcpa.trace --trace other"].map(observed), [2, 2, 3]);
    let records = || std::fs::read(sandbox.path("lfcpa.trace")).unwrap()[8..12].to_vec();
    sandbox.stdout("./program 1");
    let before = records();
    sandbox.stdout("for run in 1 2 3 4; do ./program long run & done; wait");
    assert_eq!((observed("lfcpa.trace"), records()), (json!(3), before));
}

#[test]
fn a_trace_is_of_the_ir_wherever_it_is_compiled() {
    let sandbox =
        recorded("a.c", "#include <assert.h>\nint main(int n, char **v) { assert(**v); }");
    let database = json!([{"directory": sandbox.path(""), "file": "a.c", "command": "cc -c a.c"}]);
    sandbox.write("compile_commands.json", &database.to_string());
    sandbox.stdout("lfcpa verify $PWD/a.c && lfcpa verify compile_commands.json");
    sandbox.stdout("$CLANG -S -emit-llvm a.c -o - | lfcpa verify -");
}

#[test]
fn other_builds_and_bad_traces_are_refused() {
    let sandbox = recorded("a.c", PICK);
    sandbox.write("b.c", &PICK.replace("return second", "return first"));
    let refuses = |command: &str, message| sandbox.fails(command, 2, message);
    refuses("lfcpa verify b.c", "lfcpa.trace: is a trace of another build");
    refuses("lfcpa verify a.c -- -O2", "another build");
    refuses("lfcpa verify a.c --trace none", "none: cannot be read");
    refuses("lfcpa verify a.c --trace .", ".: cannot be read");
    refuses("lfcpa verify a.c --trace /dev/zero", "is not a trace");
    refuses("lfcpa verify a.c -o lfcpa.trace", "would overwrite");
    refuses("lfcpa instrument program.bc -o again.bc", "is instrumented already");
    refuses("lfcpa instrument a.c -o a.bc -- --target=i686-linux-gnu", "needs 64-bit Linux");
    for (making, message) in [
        (": >", "bad: is not a trace"),
        ("cp a.c", "bad: is not a trace"),
        ("head -c 200 lfcpa.trace >", "bad: is cut short"),
        ("cat lfcpa.trace lfcpa.trace >", "several traces"),
        ("(head -c 128 lfcpa.trace; yes | head -c 4096) >", "bad: is damaged"),
    ] {
        refuses(&format!("{making} bad; lfcpa verify a.c --trace bad"), message);
    }

    // The program runs on, and leaves alone what is not its trace.
    for (file, message) in [("b.c", "is not a whole trace"), ("no/such", "cannot be opened")] {
        let run = sandbox.run(&format!("LFCPA_TRACE={file} ./program"));
        assert!(run.code == 0 && run.stderr.contains(message), "{}", run.stderr);
    }
    let run = sandbox.run("$CLANG -static program.bc && LFCPA_TRACE=static ./a.out");
    assert!(run.code == 0 && run.stderr.contains("as with -static"), "{}", run.stderr);
    build(&sandbox, "b.c", "");
    let run = sandbox.run("./program && lfcpa verify b.c");
    assert!(
        run.code == 0 && run.stderr.contains("also has runs of another build"),
        "{}",
        run.stderr
    );
}

#[test]
fn pools_libraries_and_tail_calls_give_no_false_miss() {
    for name in ["resets.c", "library.c", "tail_calls.c"] {
        let sandbox = with_sample(name);
        build(&sandbox, name, "");
        let report = sandbox.json(&format!("./program && lfcpa verify {name} --format json"));
        assert!(report["dereferences"]["count"].as_u64() > Some(2), "{name}");
    }
}
