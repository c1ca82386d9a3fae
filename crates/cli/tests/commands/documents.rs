//! The examples in the documentation do what they show.

use crate::support::{Sandbox, root};

/// Each `$ lfcpa` line of a `console` block, with the lines that follow it. So too the steps that
/// record a run.
fn examples(page: &str) -> Vec<(&str, Vec<&str>)> {
    let blocks = page.split("```console").skip(1).filter_map(|rest| rest.split("```").next());
    let commands = blocks.flat_map(|block| block.split("\n$ ").skip(1));
    let starts = ["lfcpa ", "clang recorded.bc", "./recorded"];
    let examples =
        commands.filter(|example| starts.iter().any(|it| example.starts_with(it))).map(|example| {
            let mut lines = example.trim_end().lines();
            (lines.next().unwrap(), lines.collect())
        });
    examples.collect()
}

/// A line of `...` stands for any lines.
fn shows(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=actual.len()).any(|skipped| shows(rest, &actual[skipped..]))
        }
        Some((line, rest)) => actual.first() == Some(line) && shows(rest, &actual[1..]),
    }
}

#[test]
fn the_readme_prints_what_it_shows() {
    run_examples(&["README.md"]);
}

#[test]
fn the_manual_prints_what_it_shows() {
    run_examples(&[
        "docs/commands.md",
        "docs/json.md",
        "docs/real-project.md",
        "docs/cxx.md",
        "docs/firmware.md",
        "docs/verify.md",
    ]);
}

fn run_examples(pages: &[&str]) {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(root().join("testdata"), sandbox.path("testdata")).unwrap();
    for name in pages {
        let page = std::fs::read_to_string(root().join(name)).unwrap();
        let examples = examples(&page);
        assert!(!examples.is_empty(), "{name} has no example");
        for (command, expected) in examples {
            let output =
                sandbox.run(&format!("exec 2>&1; clang() {{ $CLANG \"$@\"; }}; {command}")).stdout;
            let actual: Vec<_> = output.trim_end().lines().collect();
            assert!(shows(&expected, &actual), "{name}: `{command}` printed\n{output}");
        }
    }
}

#[test]
fn every_flag_is_documented() {
    let page = std::fs::read_to_string(root().join("docs/commands.md")).unwrap();
    for command in
        ["analyze", "check", "callgraph", "query", "slim", "link", "instrument", "verify"]
    {
        let help = Sandbox::new().stdout(&format!("lfcpa {command} --help"));
        assert!(help.contains("Example"), "{command} has no example");
        let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(page.contains(flag), "{flag} is not in docs/commands.md");
        }
    }
}
