//! Which functions the calls in small programs admit, whatever their callees point to.

use crate::llvm::tests::link_as;

/// For each call through a pointer in `probe`, the functions with a body that it admits.
fn admitted(language: &str, source: &str) -> Vec<String> {
    let mut program = link_as(language, source);
    super::apply(&mut program);
    let (_, taken) = program.survey();
    let probe = &program.functions[program.function_named("probe").unwrap()];
    let calls = probe.calls().filter(|(_, call)| call.callee.register().is_some());
    let names = calls.map(|(_, call)| {
        let functions = taken.iter().map(|&it| &program.functions[it]).filter(|it| call.admits(it));
        let mut names: Vec<_> = functions.filter_map(|it| it.source.name.as_deref()).collect();
        names.sort_unstable();
        names.join(" ")
    });
    names.collect()
}

const ANIMALS: &str = "
    struct cat { long legs; int *name; }; struct car { int *plate; double speed; };
    void feed(struct cat *it) {} void park(struct car *it) {}
    void (*on_cat)(struct cat *) = feed, (*on_car)(struct car *) = park, (*on_any)(void *);
    void probe(void) { on_cat(0); on_car(0); on_any(0); }";

fn after(statements: &str) -> Vec<String> {
    admitted("c", &format!("{ANIMALS} void *data; int main(void) {{ {statements} probe(); }}"))
}

#[test]
fn a_cast_opens_one_type_to_another_in_one_direction() {
    assert_eq!(after(""), ["feed", "park", ""]);
    assert_eq!(after("on_car = (void (*)(struct car *))on_cat;"), ["feed", "feed park", ""]);
}

#[test]
fn data_leads_only_to_like_types() {
    let all_through_data =
        "data = on_cat, data = on_car; on_cat = data, on_car = data, on_any = data;";
    assert_eq!(after(all_through_data), ["feed", "park", "feed park"]);
}

#[test]
fn a_type_that_is_cast_to_other_kinds_may_hold_any_function() {
    let by_way_of_holder = "static int (*holder)(int); data = on_cat; holder = data;
        on_car = (void (*)(struct car *))holder;";
    assert_eq!(after(by_way_of_holder), ["feed", "feed park", ""]);
}

#[test]
fn what_is_read_through_a_cast_may_have_been_data() {
    let read =
        "data = on_cat; void **at = &data; void (*it)(void *) = *(void (**)(void *))at; it(0);";
    assert_eq!(after(read), ["feed", "park", "feed"]);
}

#[test]
fn structs_without_tags_are_told_apart() {
    let source = "typedef struct { long a; } small; typedef struct { long a, b; } large;
        void one(small *it) {} void two(large *it) {}
        void (*first)(small *) = one, (*second)(large *) = two;
        void probe(void) { first(0); second(0); }
        int main(void) { probe(); }";
    assert_eq!(admitted("c", source), ["one", "two"]);
}

#[test]
fn a_virtual_call_admits_the_methods_in_its_slot_of_related_classes() {
    let source = r#"struct Shape { virtual void draw() = 0; virtual void hide() = 0; };
        struct Disc : Shape { void draw() override {} void hide() override {} };
        struct Gun { virtual void fire() {} };
        extern "C" void probe(Shape *shape) { shape->draw(); shape->hide(); }
        int main() { Disc disc; Gun gun; probe(&disc); }"#;
    assert_eq!(admitted("c++", source), ["draw", "hide"]);
}
