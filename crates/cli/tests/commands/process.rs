//! Exit codes, streams, files and limits.

use std::process::{Command, Stdio};

use crate::support::{LFCPA, Sandbox, tour};

#[test]
fn bad_input_names_the_file() {
    let sandbox = Sandbox::with("notes.txt", "not IR");
    sandbox.write("empty.ll", "");
    for command in ["analyze", "check", "callgraph", "slim"] {
        for file in ["missing.ll", "empty.ll", "notes.txt"] {
            sandbox.fails(&format!("lfcpa {command} {file}"), 2, file);
        }
    }
    sandbox.fails("lfcpa analyze events.c --models missing.toml", 2, "missing.toml");
    sandbox.fails("lfcpa analyze events.c --function drian", 2, "did you mean `drain`");
    sandbox.fails("lfcpa analyze events.c --entry drian", 2, "drian");
    sandbox.fails("lfcpa analyze events.c --jobs 0", 2, "--jobs");
    sandbox.fails("lfcpa analyze events.c --spill-dir notes.txt", 2, "notes.txt");
}

#[test]
fn a_failed_marker_exits_with_1() {
    let source = "void MAYALIAS(void *, void *), NOALIAS(void *, void *);
        void EXPECTEDFAIL_NOALIAS(void *, void *); int a, b;
        void never(void) { NOALIAS(&a, &a);
          MAYALIAS(&a, &a); }
        int main(void) { NOALIAS(&a, &a);
          NOALIAS(&a, &b);
          EXPECTEDFAIL_NOALIAS(&a, &a); }";
    let run = Sandbox::with("a.c", source).run("lfcpa check a.c");
    let expected = "\
pass  a.c:3:28  NOALIAS in never: unreachable
FAIL  a.c:4:11  MAYALIAS in never: unreachable
FAIL  a.c:5:26  NOALIAS in main: must
pass  a.c:6:11  NOALIAS in main: no
pass  a.c:7:11  EXPECTEDFAIL_NOALIAS in main: must
3 passed, 2 failed
";
    assert_eq!((run.code, &*run.stdout), (1, expected));
}

#[test]
fn copies_of_a_marker_are_one_check_but_markers_in_a_macro_are_not() {
    let source = "void MAYALIAS(void *, void *); int a, b, *all[] = {&a, &b};
        #define BOTH(p) MAYALIAS(p, &a), MAYALIAS(p, &b)
        int main(void) {
        #ifdef __OPTIMIZE__
          for (int i = 0; i < 2; i++) MAYALIAS(all[i], &a);
        #else
          int *p = &a; BOTH(p);
        #endif
        }";
    let sandbox = Sandbox::with("a.c", source);
    assert!(sandbox.run("lfcpa check a.c").stdout.ends_with("1 passed, 1 failed\n"));
    assert!(sandbox.run("lfcpa check a.c -- -O2").stdout.ends_with("1 passed, 0 failed\n"));
}

#[test]
fn the_output_file_is_replaced_only_on_success() {
    let sandbox = Sandbox::with("out", "old");
    sandbox.fails("lfcpa analyze missing.c -o out", 2, "missing.c");
    sandbox.fails("lfcpa analyze events.c --function missing -o out", 2, "missing");
    sandbox.fails("lfcpa analyze events.c --timeout 0.000001 -o out", 3, "--timeout");
    assert_eq!(sandbox.read("out"), "old");
    assert_eq!(
        sandbox.stdout("chmod 640 out && ln -s out link && lfcpa analyze events.c -o link"),
        ""
    );
    assert_eq!(sandbox.read("out"), sandbox.stdout("lfcpa analyze events.c -o /dev/stdout"));
    assert_eq!(
        sandbox.stdout("test -L link && stat -c %a out && ls -A"),
        "640\nevents.c\nlink\nout\n"
    );
}

#[test]
fn an_output_that_cannot_be_written_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.fails("lfcpa analyze events.c -o missing/out", 2, "missing/out: cannot write");
    sandbox.fails("lfcpa analyze events.c -o .", 2, "cannot write");
    sandbox.fails("lfcpa analyze events.c >/dev/full", 2, "standard output: cannot write");
}

#[test]
fn a_closed_pipe_is_quiet() {
    for arguments in [&["slim"][..], &["analyze"], &["callgraph", "--format=json"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(LFCPA);
        command.args(arguments).arg(tour()).stdout(writer).stderr(Stdio::piped());
        let output = command.output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}

#[test]
fn limits_end_the_run_with_advice() {
    let sandbox = Sandbox::new();
    sandbox.fails("lfcpa analyze events.c --max-memory 1M", 3, "raise it");
    // This input never comes, so only the watchdog can end the run.
    sandbox.fails("mkfifo never && lfcpa analyze - --timeout 0.05 0<>never", 3, "while loading");
    sandbox.stdout("lfcpa analyze events.c --timeout 1h --max-memory 1T");
}

#[test]
fn how_the_analysis_runs_does_not_show_in_its_output() {
    let sandbox = Sandbox::new();
    sandbox.stdout("$CLANG -g -S -emit-llvm events.c && mkdir spill");
    let command = "lfcpa analyze --contexts --liveness --format json";
    let expected = sandbox.stdout(&format!("{command} events.ll"));
    let flags = [
        "--backend naive",
        "--backend both",
        "--jobs 1",
        "--jobs 7",
        "--spill-dir spill",
        "--stats -vv",
    ];
    for flags in flags {
        assert_eq!(sandbox.stdout(&format!("{command} events.ll {flags}")), expected, "{flags}");
    }
    assert_eq!(sandbox.stdout(&format!("{command} - <events.ll")), expected);
}

#[test]
fn stats_keep_their_keys() {
    let run = Sandbox::new().run("lfcpa callgraph events.c --stats --backend both");
    let figure = |key: &str| -> f64 {
        let line = run.stderr.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(' '));
        line.unwrap_or_else(|| panic!("no {key} in\n{}", run.stderr)).trim().parse().unwrap()
    };
    for key in ["time.total_s", "memory.peak_rss_bytes", "lhf.peak_heap_bytes", "naive.solve_s"] {
        assert!(figure(key) > 0.0, "{key}");
    }
    assert_eq!(figure("result.functions"), 5.0);
    assert_eq!(figure("result.mean_targets_per_indirect_call"), 2.0);
    for heading in ["cold misses", "costliest functions", "the back ends agree"] {
        assert!(run.stderr.contains(heading), "{heading}");
    }
}

#[test]
fn the_version_names_llvm_and_completions_name_flags() {
    let sandbox = Sandbox::new();
    let llvm = format!("(LLVM {})", lfcpa_analysis::llvm_version());
    assert!(sandbox.stdout("lfcpa --version").contains(&llvm));
    for shell in ["bash", "zsh", "fish"] {
        assert!(sandbox.stdout(&format!("lfcpa completions {shell}")).contains("max-memory"));
    }
}
