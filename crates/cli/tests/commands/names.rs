//! With debug information, answers use the source's names.

use crate::support::Sandbox;

#[test]
fn what_the_compiler_made_up_has_a_name_too() {
    let text = r#"#include <stdio.h>
        struct totals { long files, dirs, size; };
        static struct totals count(void) { struct totals sum = {0}; sum.files++; return sum; }
        int main(int argc, char **argv) {
            struct totals all; all = count();
            printf("%s%ls", argc > 1 ? "" : " ", L"wide");
            return all.files; }"#;
    let answer = Sandbox::with("a.c", text).stdout("lfcpa analyze a.c");
    assert!(answer.contains("&sum -> {main::temporary@a.c:5}"), "{answer}");
    assert!(answer.contains(r#"("" or " ") -> {" ", ""}"#), "{answer}");
    assert!(!answer.contains('%') && !answer.contains(".str"), "{answer}");
}

#[test]
fn a_block_from_a_call_through_a_pointer_names_that_line() {
    let text = "#include <stdlib.h>
        void *(*volatile get)() = (void *(*)())malloc;
        int main(void) {
            char *block = get(8, 0);
            return *block; }";
    let answer = Sandbox::with("a.c", text).stdout("lfcpa query a.c --at a.c:5 block");
    assert_eq!(answer, "block -> {null, heap@a.c:4}\n");
}

#[test]
fn why_names_a_unions_member_only_where_it_is_sure() {
    let text = "union value { char *text; int *number; long *left, *right; } first, second;
        int seven; long wide;
        int main(void) {
            first.number = &seven; second.right = &wide;
            return *first.number + *second.right; }";
    let answer = Sandbox::with("a.c", text)
        .stdout("lfcpa query a.c --at a.c:5 first.number second.right --why");
    assert!(
        answer.contains("stored in first.number\n") && answer.contains("stored in second\n"),
        "{answer}"
    );
}

#[test]
fn two_markers_on_one_line_stay_two_without_columns() {
    let text = "void MAYALIAS(void *, void *); int a, b;
        int main(void) { MAYALIAS(&a, &a); MAYALIAS(&a, &b); }";
    for flags in ["", "-gno-column-info", "-gno-column-info -O2"] {
        let run = Sandbox::with("a.c", text).run(&format!("lfcpa check a.c -- {flags}"));
        assert!(run.stdout.ends_with("1 passed, 1 failed\n"), "{flags}\n{}", run.stdout);
    }
}
