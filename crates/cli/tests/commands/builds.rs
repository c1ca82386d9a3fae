//! From a build to one program: compilation databases, `--main`, archives and `link`.

use serde_json::json;

use crate::support::{Sandbox, root};

/// A library, two programs that use it, and a test that does not compile.
fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.stdout("mkdir src tools tests");
    let files = [
        ("src/core.c", "int item; int *helper(void); int *core(void) { return helper(); }"),
        ("src/helper.c", "extern int item; int *helper(void) { return &item; }"),
        ("src/spare.c", "void spare(void) {}"),
        ("tools/show.c", "int *core(void); int main(void) { return *core(); }"),
        ("tools/idle.c", "int main(void) {}"),
        ("tests/check.c", "#include <absent.h>\nint *core(void);\nint main(void) { core(); }"),
    ];
    files.iter().for_each(|(name, text)| sandbox.write(name, text));
    database(&sandbox, &files.map(|(name, _)| (name, "cc")));
    sandbox
}

/// Writes `db.json`, with each file's compiler and flags.
fn database(sandbox: &Sandbox, commands: &[(&str, &str)]) {
    let entry = |(file, start): &(&str, &str)| json!({"directory": ".", "file": file, "command": format!("{start} -c {file}")});
    sandbox.write("db.json", &json!(Vec::from_iter(commands.iter().map(entry))).to_string());
}

fn functions(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let document = sandbox.json(&format!("lfcpa analyze {arguments} --format json"));
    let functions = document["functions"].as_array().unwrap().iter();
    let mut names: Vec<_> = functions.map(|it| it["name"].as_str().unwrap().to_owned()).collect();
    names.sort();
    names
}

#[test]
fn one_error_lists_every_program_and_shows_the_command() {
    let listing = "3 files define `main`, so pick one program with --main:\n  show.c\n  idle.c\n  check.c\n\
        note: for example: lfcpa callgraph db.json --main show.c -- -DX\n";
    project().fails("lfcpa callgraph db.json -- -DX", 2, listing);
}

#[test]
fn main_takes_what_it_needs_and_minds_only_those_errors() {
    let sandbox = project();
    assert_eq!(functions(&sandbox, "db.json --main show.c"), ["core", "helper", "main"]);
    assert_eq!(functions(&sandbox, "db.json --main idle.c --main spare.c"), ["main", "spare"]);
    sandbox.fails("lfcpa slim db.json --main check.c", 2, "absent.h");
    sandbox.fails("lfcpa slim db.json --main shew.c", 2, "did you mean `show.c`?");
    sandbox.write("src/helper.c", "#include <absent.h>\nint *helper(void) {\n  return 0;\n}");
    sandbox.fails("lfcpa slim db.json --main show.c", 2, "the program needs its `helper`");
    assert_eq!(functions(&sandbox, "db.json --main idle.c"), ["main"]);
}

#[test]
fn a_file_that_acts_unasked_is_not_left_out_in_silence() {
    let sandbox = project();
    sandbox.write("src/spare.c", "__attribute__((constructor)) static void enrol(void) {}");
    let run = sandbox.run("lfcpa slim db.json --main show.c");
    assert!(run.stderr.contains("with another --main: src/spare.c"), "{}", run.stderr);
}

#[test]
fn exclude_takes_folders_and_globs_and_warns_before_any_error() {
    let sandbox = project();
    assert_eq!(
        functions(&sandbox, "db.json --exclude tests/ --exclude 'tools/i*.c' --exclude 's?are.c'"),
        ["core", "helper", "main"]
    );
    let run = sandbox.run("lfcpa slim db.json --exclude test");
    assert!(
        run.stderr.starts_with("warning: --exclude test matches no input\nerror:"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_linked_program_and_archives_give_the_same_answers() {
    let sandbox = project();
    let expected = sandbox.stdout("lfcpa analyze db.json --main show.c");
    let expected = expected.split("warning:").next().unwrap();
    sandbox.stdout("lfcpa link db.json --main show.c -o show.bc");
    assert_eq!(sandbox.stdout("lfcpa analyze show.bc"), expected);
    sandbox.stdout("$CLANG -g -c -emit-llvm src/*.c && ar rcS fat.a core.bc helper.bc spare.bc && ar rcST src/thin.a core.bc helper.bc spare.bc");
    for archive in ["fat.a", "src/thin.a"] {
        assert_eq!(sandbox.stdout(&format!("lfcpa analyze tools/show.c {archive}")), expected);
        assert_eq!(functions(&sandbox, archive), ["core", "helper", "spare"]);
    }
    sandbox.fails(
        "head -c 100 fat.a > cut.a; lfcpa slim cut.a",
        2,
        "cut.a: is a truncated or damaged archive",
    );
    sandbox.stdout("lfcpa link events.c -o loose.bc -- -fno-strict-aliasing");
    assert_eq!(sandbox.json("lfcpa callgraph loose.bc --format json")["strict_aliasing"], false);
}

#[test]
fn each_sample_database_means_what_its_build_meant() {
    for entry in root().join("testdata/databases").read_dir().unwrap() {
        let (sample, sandbox) = (entry.unwrap().path(), Sandbox::new());
        let before = sandbox.stdout(&format!("cp -R {} it && ls -AR", sample.display()));
        let report = sandbox.stdout("lfcpa check it/compile_commands.json");
        assert!(report.ends_with("1 passed, 0 failed\n"), "{sample:?}\n{report}");
        assert_eq!(sandbox.stdout("ls -AR"), before, "{sample:?}");
    }
}

#[test]
fn hooks_are_called_in_an_optimised_build_too() {
    let sandbox = Sandbox::new();
    let hook = root().join("testdata/databases/instrumented/hook.c");
    database(&sandbox, &[(hook.to_str().unwrap(), "gcc -O2 -finstrument-functions")]);
    assert!(sandbox.stdout("lfcpa check db.json").ends_with("1 passed, 0 failed\n"));
}

#[test]
fn a_refused_option_takes_its_value_with_it() {
    let sandbox = Sandbox::with("a.c", "int main(void) { return ZERO; }");
    database(&sandbox, &[("a.c", "CPATH=. cc -mthread-model none -DZERO=0")]);
    let run = sandbox.run("lfcpa slim db.json");
    assert!(run.stderr.ends_with(": -mthread-model none CPATH=.\n"), "{}", run.stderr);
    assert_eq!(run.code, 0);
}

#[test]
fn a_files_name_cannot_bring_in_flags() {
    let sandbox = Sandbox::with("@a.c", "int main(void) {}");
    sandbox.write("a.c", "a.c -dependency-file written -MT a");
    sandbox.write("db.json", r#"[{"directory": ".", "file": "@a.c", "command": "cc -c ./@a.c"}]"#);
    sandbox.fails("lfcpa slim db.json", 2, "@a.c: clang takes a name that starts with `@`");
    assert!(!sandbox.path("written").exists());
}

#[test]
fn flags_that_write_or_load_are_never_passed_and_unknown_ones_are_reported() {
    let sandbox = Sandbox::with(
        "a.c",
        "#if defined __AVX2__ || !defined __OPTIMIZE__\n#error\n#endif\nint main(void) {}",
    );
    let start = "ccache gcc -O2 -mavx2 -mno-avx2 -Wall -MD -MF a.d -save-temps -ftime-trace --coverage \
        -Xclang -load -Xclang ./plugin.so -fplugin=./plugin.so -mno-such-thing -fnovel -o a.o";
    database(&sandbox, &[("a.c", start)]);
    let before = sandbox.stdout("ls -AR");
    let run = sandbox.run("lfcpa slim db.json");
    assert!(
        run.stderr.ends_with(": -fnovel -fplugin=./plugin.so -load ./plugin.so -mno-such-thing\n"),
        "{}",
        run.stderr
    );
    assert_eq!((run.code, sandbox.stdout("ls -AR")), (0, before));
}

#[test]
fn commands_for_a_static_and_a_shared_library_count_as_one() {
    let sandbox = Sandbox::new();
    database(
        &sandbox,
        &[("events.c", "gcc -I. -fPIC -DPIC -o .libs/e.o"), ("./events.c", "gcc -I./ -o e.o")],
    );
    assert_eq!(sandbox.run("lfcpa slim db.json").stderr, "");
}

#[test]
fn another_compilers_precompiled_header_is_replaced_by_its_source() {
    let sandbox = Sandbox::with("a.c", "int main(void) { return ZERO; }");
    sandbox.write("pch.h", "#define ZERO 0");
    sandbox.write("pch.h.c", "");
    sandbox.stdout("echo gpch > pch.h.gch; echo CPCH > pch.h.pch");
    for flags in [
        "gcc -Winvalid-pch -include pch.h",
        "clang -Xclang -include-pch -Xclang pch.h.pch -Xclang -include -Xclang pch.h",
    ] {
        database(&sandbox, &[("pch.h.c", "gcc -x c-header -include pch.h"), ("a.c", flags)]);
        assert_eq!(functions(&sandbox, "db.json"), ["main"]);
    }
}

#[test]
fn a_cross_compilers_headers_are_found_without_running_it() {
    let sandbox = Sandbox::with(
        "a.c",
        "#include <board.h>\nenum e { E };\n_Static_assert(sizeof(long) == BOARD && sizeof(enum e) == 1, \"\");\nint main(void) {}",
    );
    sandbox.stdout("mkdir -p kit/bin kit/arm-none-eabi/include");
    sandbox.write("kit/arm-none-eabi/include/board.h", "#define BOARD 4");
    sandbox.write("kit/bin/arm-none-eabi-gcc", "#!/bin/sh\ntouch ran");
    sandbox.stdout("chmod +x kit/bin/*");
    database(&sandbox, &[("a.c", "kit/bin/arm-none-eabi-gcc -mcpu=cortex-m0 --specs=nano.specs")]);
    assert_eq!(sandbox.run("lfcpa slim db.json").stderr, "");
    assert!(!sandbox.path("ran").exists());
    database(&sandbox, &[("events.c", "iccarm")]);
    assert!(sandbox.run("lfcpa slim db.json").stderr.contains("the compiler iccarm is not known"));
}

#[test]
fn no_output_replaces_an_input() {
    let sandbox = project();
    sandbox.stdout("ln -s src/core.c soft; ln src/core.c hard");
    let text = sandbox.read("src/core.c");
    for command in [
        "analyze src/core.c -o src/../src/core.c",
        "slim src/core.c -o soft",
        "link db.json --main show.c -o hard",
        "callgraph db.json --main idle.c -o db.json",
    ] {
        sandbox.fails(&format!("lfcpa {command}"), 2, "would overwrite the input");
    }
    assert_eq!(sandbox.read("src/core.c"), text);
}

#[test]
fn wrong_inputs_are_called_what_they_are() {
    let sandbox = Sandbox::with("a.h", "int f(void);");
    sandbox.fails("lfcpa slim a.h", 2, "a.h: is a header");
    sandbox.write("db.json", "[{\"file\": \"a.c\",}]");
    sandbox.fails(
        "lfcpa slim db.json",
        2,
        "db.json: is a compilation database with a syntax error",
    );
    sandbox.write("loop.rsp", "@loop.rsp");
    database(&sandbox, &[("events.c", "cc @loop.rsp")]);
    sandbox.fails("lfcpa slim db.json", 2, "name each other without end");
    sandbox.fails("rm loop.rsp; mkfifo loop.rsp; lfcpa slim db.json", 2, "is not a regular file");

    let doubled = (0..40).map(|it| format!("%t{} = type {{ %t{it}, %t{it} }}\n", it + 1));
    sandbox.write(
        "a.ll",
        &format!(
            "%t0 = type {{ i8 }}\n{}@g = global %t40 zeroinitializer",
            String::from_iter(doubled)
        ),
    );
    sandbox.fails("lfcpa slim a.ll", 2, "a.ll: the type of `g` has more than");

    sandbox.stdout("$CLANG -g -S -emit-llvm events.c -o - | sed 's/, unit: ![0-9]*//' > a.ll");
    sandbox.fails("lfcpa query a.ll --at events.c:26 event", 2, "debug information is damaged");
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_exit_code_3() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "truncate -s 1000M big.bc; ulimit -v 900000; lfcpa analyze big.bc",
        3,
        "out of memory",
    );
}
