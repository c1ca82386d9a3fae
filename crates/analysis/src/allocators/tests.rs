//! What the stage makes of small C programs. The samples test the answers that follow from it.

use hashbrown::HashSet;

use crate::llvm::tests::link_as;
use crate::slim::{FunctionId, Handout, Object, ObjectKind, Program, StatementKind};
use crate::typing;

fn staged(source: &str) -> Program {
    let mut program =
        link_as("c", &["#include <stdlib.h>\n#include <string.h>\n", source].concat());
    let typing = typing::apply(&mut program);
    super::apply(&mut program, &typing);
    program
}

/// The heap objects in the copies that each call in `main` runs, for the calls that have any.
fn blocks(program: &Program) -> Vec<Vec<&Object>> {
    let main = &program.functions[program.function_named("main").unwrap()];
    let made_by = |mut pending: Vec<FunctionId>| {
        let (mut seen, mut objects) = (HashSet::new(), Vec::new());
        while let Some(copy) = pending.pop() {
            for (_, statement) in
                program.functions[copy].statements().filter(|_| !seen.contains(&copy))
            {
                match &statement.kind {
                    &StatementKind::Allocate { object } => objects.push(object),
                    StatementKind::Call(call) => pending.extend(call.copies.iter().map(|it| it.1)),
                    _ => {}
                }
            }
            seen.insert(copy);
        }
        objects.sort_unstable();
        objects.dedup();
        let objects = objects.into_iter().map(|it| &program.objects[it]);
        objects.filter(|it| it.kind == ObjectKind::Heap).collect::<Vec<_>>()
    };
    let all = main.calls().map(|(_, call)| made_by(call.copies.iter().map(|it| it.1).collect()));
    all.filter(|it| !it.is_empty()).collect()
}

fn sizes(program: &Program) -> Vec<Vec<Option<u64>>> {
    blocks(program).iter().map(|it| it.iter().map(|it| it.size).collect()).collect()
}

#[test]
fn handouts_tell_fresh_from_cut_and_recycled_blocks() {
    let program = staged(
        "char *next; void *spare;
        void *fresh(size_t n) { return malloc(n); }
        void out(size_t n, void **to) { *to = fresh(n); }
        void *by_way_of_local(size_t n) { void *p; out(n, &p); return p; }
        void *cut(size_t n) { char *p = next; next += n; return p; }
        void *cached(size_t n) { return spare ? spare : fresh(n); }
        void *outer(size_t n) { return cached(n); }
        int main(void) { by_way_of_local(1), cut(1), outer(1); return *next; }",
    );
    let handout = |name| program.functions[program.function_named(name).unwrap()].handout;
    let fresh = Handout { is_fresh: true, ..Handout::default() };
    assert_eq!(handout("by_way_of_local"), fresh);
    assert_eq!(handout("outer"), Handout { is_recycled: true, ..fresh });
    assert_eq!(handout("cut"), Handout { is_fresh: false, is_cut: true, is_recycled: true });
}

#[test]
fn a_large_recursive_allocator_gives_each_call_one_block_of_its_size() {
    let program = staged(&format!(
        "int *volatile work;
        void *take(size_t n);
        void collect(void) {{ work = take(4); }}
        void *retry(size_t n) {{ return take(n); }}
        void *take(size_t n) {{ void *p = malloc(n); {} return p ? p : retry(n); }}
        void *array(size_t count, size_t size) {{ return take(count * size); }}
        int main(void) {{ take(16), array(3, 8); }}",
        "work = work;".repeat(500)
    ));
    assert_eq!(sizes(&program), [[Some(16)], [Some(24)]]);
}

#[test]
fn hooks_that_call_each_other_keep_a_block_with_a_header_apart() {
    let program = staged(
        "void *(*hook)(size_t) = malloc, *(*below)(size_t) = malloc;
        void *debug(size_t n) { return (char *)below(n + 16) + 16; }
        int main(int argc, char **argv) { if (argc > 1) hook = debug; return !hook(40); }",
    );
    assert_eq!(sizes(&program), [[Some(40), None]]);
    assert!(blocks(&program)[0].iter().all(|it| it.requested == Some(40)));
}

#[test]
fn a_free_list_in_front_of_a_hook_is_a_pool_even_if_it_is_counted() {
    let program = staged(
        "struct slot { struct slot *next; } *spare;
        void *(*hook)(size_t) = malloc;
        void *take(size_t n) { struct slot *p = spare; if (!p || n > 64) return hook(n); spare = p->next; return p; }
        void give(struct slot *p) { p->next = spare; spare = p; }
        int count(void) { int n = 0; for (struct slot *p = spare; p; p = p->next) n++; return n; }
        int main(void) { give(take(24)); return count(); }",
    );
    let [block] = blocks(&program)[0][..] else { panic!("one block is expected") };
    assert_eq!((block.pool.is_some(), block.size, block.requested), (true, None, Some(24)));
}

#[test]
fn a_count_of_bytes_is_no_cursor() {
    let program = staged(
        "size_t total; void *(*hook)(size_t) = malloc;
        void *take(size_t n) { void *p = hook(n); total += n; return p; }
        int main(void) { return !take(8); }",
    );
    assert!(program.pools.is_empty());
    assert_eq!(sizes(&program), [[Some(8)]]);
}

#[test]
fn each_push_has_a_block_of_its_own_but_an_arenas_chunks_are_shared() {
    let calls = |grow: &str| {
        let program = staged(&format!(
            "struct vector {{ void *items; size_t used, size; }} v;
            void *push(struct vector *v, size_t n) {{
              void *more = malloc(v->size * (v->used + n)); {grow}
              v->items = more; v->used += n;
              return (char *)v->items + v->size * v->used;
            }}
            int main(void) {{ {} return *(char *)v.items; }}",
            "push(&v, 1);".repeat(20)
        ));
        blocks(&program).len()
    };
    assert_eq!(calls("memcpy(more, v->items, v->size * v->used);"), 20);
    assert_eq!(calls(""), 0);
}
