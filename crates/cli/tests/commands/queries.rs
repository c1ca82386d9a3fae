//! Questions, and the reasons for their answers.

use std::path::Path;

use lfcpa_analysis::{Analysis, Question};

use crate::support::{Sandbox, analyze, c_files, loader, root};

fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// Every answer of `analyze` and `callgraph`.
fn everything(analysis: &Analysis) -> Vec<String> {
    let pointers = analysis.functions().into_iter().flat_map(|function| function.pointers());
    let pointers =
        pointers.map(|it| format!("{:?} {} {}", it.location(), it.name(), it.points_to()));
    pointers.chain(analysis.calls().iter().map(|call| format!("{call:?}"))).collect()
}

#[track_caller]
fn assert_explained(analysis: &Analysis, question: Question) {
    let (answer, why) = (analysis.answer(question), analysis.why(question));
    let place = format!("{} at {}", answer.name(), answer.location().unwrap());
    assert_eq!(why.len(), answer.points_to().len(), "{place}");
    for explanation in why {
        assert!(!explanation.steps.is_empty(), "no reason for {} in {place}", explanation.pointee);
    }
}

#[test]
fn questions_in_comments_get_their_answers() {
    for path in root().join("testdata/queries").read_dir().unwrap().map(|it| it.unwrap().path()) {
        let (file, text) = (file_name(&path), std::fs::read_to_string(&path).unwrap());
        let mut all = loader(&path);
        let mut asked = Vec::new();
        for (line, text) in (1..).zip(text.lines()) {
            for case in text.split_once(" //? ").into_iter().flat_map(|it| it.1.split("; ")) {
                if let Some((expression, message)) = case.split_once(" ! ") {
                    let mut alone = loader(&path);
                    alone.ask(file, line, expression).unwrap();
                    let error = alone.load().unwrap_err().to_string();
                    assert!(error.contains(message), "{file}:{line}: {case}: {error}");
                } else {
                    let (expressions, expected) = case.split_once(" = ").unwrap();
                    let ask = |expression| all.ask(file, line, expression).unwrap();
                    asked.push((line, case, expressions.split(" ~ ").map(ask).collect(), expected));
                }
            }
        }
        assert!(!asked.is_empty());
        let analysis = analyze(&all).unwrap();
        for (line, case, questions, expected) in asked {
            assert_eq!(answer(&analysis, questions), expected, "{file}:{line}: {case}");
        }
    }
}

fn answer(analysis: &Analysis, questions: Vec<Question>) -> String {
    assert_explained(analysis, questions[0]);
    match questions[..] {
        [left, right] => analysis.answer(left).alias(&analysis.answer(right)).to_string(),
        _ => analysis.answer(questions[0]).points_to().to_string(),
    }
}

/// The two arguments of each marker that is alone on its line.
fn marker_arguments(source: &str) -> Vec<(u32, [&str; 2])> {
    fn arguments(line: &str) -> Option<[&str; 2]> {
        let call = line.strip_prefix("MAYALIAS(").or(line.strip_prefix("NOALIAS("))?;
        call.split_once(");")?.0.split_once(", ").map(Into::into)
    }
    (1..)
        .zip(source.lines())
        .filter_map(|(line, text)| Some((line, arguments(text.trim())?)))
        .collect()
}

#[test]
fn questions_agree_with_markers_and_change_nothing_else() {
    let sandbox = Sandbox::new();
    let mut compared = 0;
    for path in [c_files("cases"), c_files("samples")].concat() {
        sandbox.stdout(&format!("$CLANG -w -g -c -emit-llvm '{}' -o a.bc", path.display()));
        let plain = loader(&sandbox.path("a.bc"));
        let (mut asking, mut asked) = (plain.clone(), Vec::new());
        for (line, arguments) in marker_arguments(&std::fs::read_to_string(&path).unwrap()) {
            // Casts, calls and macros cannot be asked about.
            let mut trial = asking.clone();
            if let [Ok(left), Ok(right)] = arguments.map(|it| trial.ask(file_name(&path), line, it))
                && trial.load().is_ok()
            {
                asking = trial;
                asked.push((line, left, right));
            }
        }
        let analysis = analyze(&asking).unwrap();
        let checks = analysis.checks();
        for (line, left, right) in asked {
            let check = checks.iter().find(|it| it.location.unwrap().line() == line).unwrap();
            let answer = analysis.answer(left).alias(&analysis.answer(right));
            assert_eq!(answer, check.answer, "{}:{line}", path.display());
            assert_explained(&analysis, left);
            compared += 1;
        }
        assert_eq!(everything(&analysis), everything(&analyze(&plain).unwrap()), "{path:?}");
    }
    assert!(compared > 200, "only {compared} markers could be asked about");
}

/// The lines of the chain for `p`'s only pointee at the line marked `// here`.
fn chain(source: &str) -> Vec<u32> {
    let sandbox = Sandbox::with("a.c", source);
    let line = source.lines().position(|line| line.ends_with("// here")).unwrap() + 1;
    let mut loader = loader(&sandbox.path("a.c"));
    let question = loader.ask("a.c", line as u32, "p").unwrap();
    let analysis = analyze(&loader).unwrap();
    let [explanation] = &analysis.why(question)[..] else { panic!("not one pointee") };
    explanation.steps.iter().map(|step| step.location.unwrap().line()).collect()
}

#[test]
fn reasons_in_comments_are_the_lines_that_are_cited() {
    for path in c_files("reasons") {
        let (mut all, mut asked) = (loader(&path), Vec::new());
        let text = std::fs::read_to_string(&path).unwrap();
        for (line, text) in (1..).zip(text.lines()) {
            for case in text.split_once(" //? ").into_iter().flat_map(|it| it.1.split("; ")) {
                let (expression, expected) = case.split_once(": ").unwrap();
                asked.push((line, all.ask(file_name(&path), line, expression).unwrap(), expected));
            }
        }
        assert!(!asked.is_empty());
        let analysis = analyze(&all).unwrap();
        for (line, question, expected) in asked {
            let cited = analysis.why(question).into_iter().map(|it| {
                let lines = it.steps.iter().map(|step| step.location.unwrap().line());
                let lines = lines.filter(|&it| it != line);
                lines.fold(it.pointee.to_string(), |text, line| format!("{text} {line}"))
            });
            assert_eq!(Vec::from_iter(cited).join(", "), expected, "{path:?}:{line}");
        }
    }
}

#[test]
fn input_that_came_promoted_claims_no_exact_line() {
    let source = "int a, b;\nint *next(void) { return &b; }\nint main(int count, char **words) {
        int *p = &a;
        if (count > 1) {
          p = next();
        }
        return *p; }";
    let sandbox = Sandbox::with("a.c", source);
    sandbox.stdout("$CLANG -g -O1 -fno-inline -Xclang -disable-llvm-passes -c -emit-llvm a.c");
    let opt = "$($CLANG -print-prog-name=opt) -passes=mem2reg a.bc -o b.bc";
    let text = sandbox.stdout(&format!("{opt} && lfcpa query b.bc --at a.c:8 p --why"));
    let step = "a.c:6: returned by next, assigned to p on this line or soon after";
    assert!(text.contains(step) && !text.contains("a.c:7"), "{text}");
}

#[test]
fn listed_pointers_are_spelt_as_questions_about_references_are() {
    let source = "struct Box { int *item; }; int x;
        int get(Box &box, int *&slot) { return *box.item + *slot; }
        int main() { Box box{&x}; return get(box, box.item); }";
    let sandbox = Sandbox::with("a.cpp", source);
    let analysis = analyze(&loader(&sandbox.path("a.cpp"))).unwrap();
    let pointers = analysis.function("get").unwrap().pointers();
    let mut names = Vec::from_iter(pointers.iter().map(|it| it.name()));
    names.sort_unstable();
    assert_eq!(names, ["&box", "&slot", "box.item", "slot"]);
}

#[test]
fn a_chain_passes_through_no_overwritten_store() {
    let source = "int a, b, *g;
        void set(int *value) { g = value; }
        int main(void) {
          g = &a;
          set(&a);
          set(&b);
          int *alias = &a;
          set(alias);
          int *p = g;
          return 0; // here
        }";
    assert_eq!(chain(source), [7, 8, 2, 9]);
}

#[test]
fn a_chain_returns_to_its_own_call() {
    let source = "int a;
        int *same(int *value) { return value; }
        int main(void) {
          int *other = same(&a);
          int *p = same(&a);
          return *other; // here
        }";
    assert_eq!(chain(source), [5]);
}

#[test]
fn a_chain_follows_the_right_member_of_a_copy() {
    let source = "int a; struct pair { int *first, *second; } from, to;
        int main(void) {
          from.first = &a;
          from.second = &a;
          to = from;
          int *p = to.second;
          return 0; // here
        }";
    assert_eq!(chain(source), [4, 5, 6]);
}

#[test]
fn random_expressions_get_an_answer_or_an_error() {
    const PREFIXES: [&str; 6] = ["", "", "*", "&", "(", "*("];
    const NAMES: [&str; 8] = ["list", "local", "table", "one", "argv", "argc", "main", "é"];
    const SUFFIXES: [&str; 16] = [
        ")",
        "->next",
        ".next",
        "->item",
        ".pairs",
        "->pairs",
        ".left",
        "->text",
        "[0]",
        "[i]",
        "[-3]",
        "[4294967295]",
        "[",
        "->",
        "\0",
        " ",
    ];
    let sandbox = Sandbox::new();
    let source = c_files("queries").into_iter().find(|path| path.ends_with("members.c")).unwrap();
    sandbox.stdout(&format!("$CLANG -g -c -emit-llvm '{}' -o a.bc", source.display()));
    let mut random = fastrand::Rng::with_seed(1);
    let [mut unreadable, mut ill_typed, mut answered] = [0; 3];
    let mut accepted = loader(&sandbox.path("a.bc"));
    let mut questions = Vec::new();
    for round in 0..50_000 {
        let mut pick = |parts: &[&'static str], count| -> String {
            (0..random.usize(count)).map(|_| parts[random.usize(..parts.len())]).collect()
        };
        let text = pick(&PREFIXES, 0..3) + &pick(&NAMES, 1..2) + &pick(&SUFFIXES, 0..4);
        let mut alone = loader(&sandbox.path("a.bc"));
        if alone.ask("members.c", 25, &text).is_err() {
            unreadable += 1;
        } else if round < 1000 && alone.load().is_err() {
            ill_typed += 1;
        } else if round < 1000 {
            questions.push(accepted.ask("members.c", 25, &text).unwrap());
        }
    }
    let analysis = analyze(&accepted).unwrap();
    for question in questions {
        answered += analysis.why(question).len();
    }
    assert!(unreadable > 0 && ill_typed > 0 && answered > 0);
}

#[test]
fn a_question_that_cannot_be_asked_says_why() {
    let sandbox = Sandbox::new();
    sandbox.stdout("$CLANG -c -emit-llvm events.c -o plain.bc");
    sandbox.fails("lfcpa query plain.bc --at events.c:26 event", 2, "compile it with -g");
    sandbox.fails("lfcpa query events.c --at event.c:26 event", 2, "did you mean `events.c`");
    sandbox.fails("lfcpa query events.c --at events.c:999 event", 2, "no function");
    sandbox.fails("lfcpa query events.c --at events.c:26 'event + 1'", 2, "cannot read");
    sandbox.fails("lfcpa query events.c --at events.c:26", 2, "and then an expression");
    sandbox.fails("lfcpa query events.c --at events.c event", 2, "a file and a line");
}

#[test]
fn a_tested_pointer_is_not_null_and_a_filled_block_has_no_blanks() {
    let source = "#include <stdlib.h>
        struct item { struct item *next; int *value, *unset; }; int a; struct item *cache;
        struct item *add(struct item *next) {
          struct item *item = malloc(sizeof *item);
          if (!item) exit(1);
          item->next = next, item->value = &a;
          return item;
        }
        int main(int count) {
          struct item *list = 0;
          while (count--) list = add(list);
          if (!cache) cache = add(0);
          if (!list || !list->next) return 1;
          return *list->value;
        }";
    let sandbox = Sandbox::with("a.c", source);
    let answer =
        |expression| sandbox.stdout(&format!("lfcpa query a.c --at a.c:14 '{expression}'"));
    assert_eq!(answer("list"), "list -> {heap@a.c:11}\n");
    assert_eq!(answer("list->next"), "list->next -> {heap@a.c:11}\n");
    assert_eq!(answer("list->next->next"), "list->next->next -> {null, heap@a.c:11}\n");
    assert_eq!(answer("list->next->value"), "list->next->value -> {a}\n");
    assert_eq!(answer("list->unset"), "list->unset -> {undef}\n");
    assert_eq!(answer("cache"), "cache -> {heap@a.c:12}\n");
}

#[test]
fn one_thread_local_in_two_threads_is_never_a_must() {
    let text = "#include <pthread.h>
        void MAYALIAS(void *, void *);
        static _Thread_local int mine;
        static void *worker(void *mains) { MAYALIAS(mains, &mine); return 0; }
        int main(void) { pthread_t t; pthread_create(&t, 0, worker, &mine); pthread_join(t, 0); }";
    let document = Sandbox::with("a.c", text).json("lfcpa check a.c --format json");
    assert_eq!(document["checks"][0]["answer"], "may");
}

#[test]
fn a_difference_between_objects_that_is_not_followed_is_warned_of() {
    let text = "char from[8], to[8]; long shift;
        void measure(char *new, char *old) { shift = new - old; }
        int main(void) { measure(to, from); return from[shift]; }";
    let run = Sandbox::with("a.c", text).run("lfcpa callgraph a.c");
    assert!(run.stderr.contains("assumed to stay in its object: a.c:2\n"), "{}", run.stderr);
}
