//! The parts of the library that no command shows.

use lfcpa_analysis::{Alias, Analysis, Cell};

use crate::support::{Sandbox, analyze, loader, tour};

fn names<'a>(cells: &'a [Cell]) -> Vec<&'a str> {
    cells.iter().map(|cell| cell.name.as_str()).collect()
}

#[test]
fn effects_include_those_of_callees() {
    let source = "struct { int *left, *right; } pair; int a, b, *out;
        static void put(int **slot) { *slot = pair.left; }
        void outer(void) { put(&out); b = 1; }
        int main(void) { pair.left = &a; pair.right = &b; outer(); return *pair.right; }";
    let sandbox = Sandbox::with("a.c", source);
    let analysis = analyze(&loader(&sandbox.path("a.c"))).unwrap();
    let effects = analysis.function("outer").unwrap().effects();
    assert_eq!(names(&effects.reads), ["pair.left"]);
    assert_eq!(names(&effects.writes), ["b", "out"]);
}

#[test]
fn effects_include_numbers_whose_values_go_nowhere() {
    let source = "struct { int count; double weight; char name[8]; int spare; } box;
        int limit, table[4], skipped; float scale; volatile int port;
        static int test(__typeof__(box) *box, int i, int deeply) {
          if (deeply && skipped) return 2;
          port;
          switch (box->name[i]) { case 'a': return 1; }
          return box->count < limit || box->weight > scale || !table[i];
        }
        int main(int count, char **words) { limit = skipped = count; return test(&box, count, 0); }";
    let sandbox = Sandbox::with("a.c", source);
    let analysis = analyze(&loader(&sandbox.path("a.c"))).unwrap();
    let expected = ["box.count", "box.name[*]", "box.weight", "limit", "port", "scale", "table[*]"];
    assert_eq!(names(&analysis.function("test").unwrap().effects().reads), expected);
}

#[test]
fn effects_tell_apart_the_numbers_in_one_word() {
    let source = "#include <stdlib.h>
        struct size { short id, kind; int width; } fixed;
        static void widen(struct size *size, short *kind) { if (*kind > 1) size->width = 2; }
        int main(void) { struct size *made = calloc(1, 8); widen(made, &fixed.kind); }";
    let sandbox = Sandbox::with("a.c", source);
    let analysis = analyze(&loader(&sandbox.path("a.c"))).unwrap();
    let effects = analysis.function("widen").unwrap().effects();
    assert_eq!(names(&effects.reads), ["fixed.kind"]);
    assert_eq!(names(&effects.writes), ["heap@a.c:4.width"]);
}

#[test]
fn a_call_of_unseen_code_may_touch_unknown_memory() {
    let sandbox = Sandbox::with("a.c", "void unseen(void); int main(void) { unseen(); }");
    let analysis = analyze(&loader(&sandbox.path("a.c"))).unwrap();
    let effects = analysis.function("main").unwrap().effects();
    assert!(names(&effects.reads).contains(&"unknown"));
    assert!(names(&effects.writes).contains(&"unknown"));
}

#[test]
fn pointers_of_different_functions_can_be_compared() {
    let analysis = analyze(&loader(&tour())).unwrap();
    let pointer = |function, name| {
        let pointers = analysis.function(function).unwrap().pointers();
        pointers.into_iter().find(|pointer| pointer.name() == name).unwrap()
    };
    assert_eq!(pointer("count", "counter").alias(&pointer("reset", "counter")), Alias::No);
    assert_eq!(pointer("post", "event").alias(&pointer("drain", "event")), Alias::May);
}

#[test]
fn threads_can_share_an_analysis() {
    let analysis: Analysis = analyze(&loader(&tour())).unwrap();
    let first = || analysis.function("count").unwrap().pointers()[0].points_to().to_string();
    let there = std::thread::scope(|scope| scope.spawn(first).join().unwrap());
    assert_eq!(there, first());
}
