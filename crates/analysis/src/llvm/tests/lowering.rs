//! Each file in `ir/` has a snapshot of its SLIM.

use std::fmt::Write;

use super::{load_c, load_ir};
use crate::slim::source::Literal;
use crate::slim::{ObjectKind, StatementKind};

macro_rules! snapshots {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            let text = include_str!(concat!("ir/", stringify!($name), ".ll"));
            insta::assert_snapshot!(load_ir(text).program);
        }
    )*};
}
snapshots!(addresses, aggregates, calls, control, globals, integers);

#[test]
fn assembly_is_reported_only_if_it_calls_out() {
    let text = include_str!("ir/calls.ll");
    assert!(load_ir(text).warnings.is_empty());
    let calling = load_ir(&text.replace("mov $1, $0", "call helper"));
    let warning = "inline assembly that calls out is treated as unseen code, in assembly";
    assert_eq!(calling.warnings, [warning]);
}

#[test]
fn direct_calls_keep_their_constant_arguments() {
    let source = "void f(const char *, long, void *); void g(void *p) { f(\"%p\", -3, p); }";
    let program = load_c(source, "-O0").program;
    let blocks = program.functions.values().flat_map(|function| function.blocks.values());
    let literals = blocks.flat_map(|block| &block.statements).find_map(|it| match &it.kind {
        StatementKind::Call(call) => Some(&call.literals),
        _ => None,
    });
    assert_eq!(literals.unwrap(), &[(0, Literal::Text((*b"%p").into())), (1, Literal::Number(-3))]);
}

#[test]
fn a_slot_made_in_a_loop_is_repeated() {
    let source = "void use(void *);
        void f(int n) { int once; use(&once); while (n--) use(__builtin_alloca(8)); }";
    let program = load_c(source, "-O0").program;
    let repeated = program.objects.values().filter_map(|object| match object.kind {
        ObjectKind::Stack { repeated, .. } => Some(repeated),
        _ => None,
    });
    assert_eq!(repeated.collect::<Vec<_>>(), [false, true]);
}

#[test]
fn a_long_function_needs_no_deep_stack_and_no_long_path() {
    const BLOCKS: usize = 20_000;
    let mut text = "define i8* @f(i8* %p0, i1 %c) {\n".to_owned();
    for i in 1..=BLOCKS {
        let step = format!("%p{i} = getelementptr i8, i8* %p{}, i64 1", i - 1);
        writeln!(text, "{step}\nstore i8 0, i8* %p{i}\nbr i1 %c, label %b{i}, label %out\nb{i}:")
            .unwrap();
    }
    let program = load_ir(&(text + "br label %out\nout:\nret i8* null\n}")).program;
    let blocks = &program.functions.values().next().unwrap().blocks;
    assert!(blocks.len() <= 2 * (BLOCKS + 1));
    for statement in blocks.values().flat_map(|block| &block.statements) {
        if let StatementKind::Store { place, .. } = statement.kind {
            assert!(program.paths[place.path].len() < 16);
        }
    }
}
