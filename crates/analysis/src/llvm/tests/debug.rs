//! Types, variables and probes.

use super::load_c;
use crate::slim::source::{Storage, TypeId, TypeKind};
use crate::slim::{Operand, Program};

fn describe_type(program: &Program, ty: TypeId) -> String {
    let ty = &program.source.types[ty];
    match &ty.kind {
        TypeKind::Void => "void".into(),
        TypeKind::Number => format!("number{}", ty.size),
        TypeKind::Function(_) => "function".into(),
        TypeKind::Pointer(target) => match &program.source.types[*target].kind {
            TypeKind::Record { name, members, .. } => format!("*{name}/{}", members.len()),
            _ => format!("*{}", describe_type(program, *target)),
        },
        TypeKind::Array { element, count } => {
            format!("[{}]{}", count.unwrap_or(0), describe_type(program, *element))
        }
        TypeKind::Record { union, members, .. } => {
            let members: Vec<_> = members
                .iter()
                .map(|it| format!("{}@{} {}", it.name, it.offset, describe_type(program, it.ty)))
                .collect();
            format!("{}{{{}}}", if *union { "union" } else { "struct" }, members.join(", "))
        }
    }
}

fn describe_operand(program: &Program, operand: Operand) -> String {
    match operand {
        Operand::Address(object, _) => {
            let variable = program.objects[object].source.variable.unwrap();
            format!("&{}", program.source.variables[variable].name)
        }
        Operand::Register(_) => "register".into(),
        other => format!("{other:?}").to_lowercase(),
    }
}

/// Each probe's line, and what the first variable of this name holds there.
fn probed(program: &Program, name: &str) -> Vec<String> {
    let mut probes: Vec<_> = program.source.probes.iter().collect();
    probes.sort_by_key(|probe| probe.line);
    let describe = |storage: &Storage| match storage {
        Storage::Memory(address) => format!("at {}", describe_operand(program, *address)),
        Storage::Values(values) => {
            let mut values: Vec<_> =
                values.iter().map(|value| describe_operand(program, value.1)).collect();
            values.sort();
            values.join(" ")
        }
        Storage::OptimizedOut => "optimised out".into(),
    };
    let lines = probes.into_iter().map(|probe| {
        let found = probe.variables.iter().find(|it| program.source.variables[it.0].name == name);
        let held = found.map_or("not in scope".into(), |(_, storage)| describe(storage));
        format!("{}: {held}", probe.position.line)
    });
    lines.collect()
}

#[test]
fn types_are_read_through_typedefs() {
    let source = "typedef const struct node *link;
        struct node { link next; enum { A } kind; union { char *text; long n; };
            int (*grid[2][3])(void); void *rest[]; } root;";
    let program = load_c(source, "-O0").program;
    let root = program.source.variables.values().find(|it| it.name == "root").unwrap();
    assert_eq!(
        describe_type(&program, root.ty),
        "struct{next@0 *node/5, kind@8 number4, @16 union{text@0 *number1, n@0 number8}, \
         grid@24 [2][3]*function, rest@72 [0]*void}"
    );
}

#[test]
fn a_dead_promoted_variable_can_be_probed_on_lines_that_leave_no_code() {
    let source = "int a, b;
        void f(int c) {
            int *p;   // probe
            p = &a;   // probe
            if (c)
                p = &b;   // probe
            // probe
            c++;
        }";
    let program = load_c(source, "-O0").program;
    assert_eq!(probed(&program, "p"), ["4: undef", "4: undef", "6: &a", "8: &a &b"]);
}

#[test]
fn inner_variables_hide_outer_ones() {
    let source = "int a, *p; void use(void *);
        void f(void) {
            use(0);   // probe
            {
                int *p = &a, *q = 0;
                use(q);   // probe
            }
            use(0);   // probe
        }";
    let program = load_c(source, "-O0").program;
    assert_eq!(probed(&program, "p"), ["3: at &p", "6: &a", "8: at &p"]);
    assert_eq!(probed(&program, "q"), ["3: not in scope", "6: null", "8: not in scope"]);
}

#[test]
fn optimised_code_keeps_inlined_and_escaping_variables() {
    let source = "int a, b; void use(void *); struct pair { int *x, *y; };
        static void inlined(int *p) {
            use(p);   // probe
        }
        void f(void) {
            struct pair split = { &a, &b };
            int *escaping = &a;
            use(&escaping);   // probe
            inlined(split.y);
        }";
    let program = load_c(source, "-O2").program;
    assert_eq!(probed(&program, "p"), ["3: &b", "8: not in scope"]);
    assert_eq!(probed(&program, "escaping"), ["3: not in scope", "8: at &escaping"]);
}

#[test]
fn promotion_keeps_where_variables_were_written_and_read() {
    let source = "int a;
        void f(void) {
            int *p = &a;
            int *q = p;
            *q = 1;
        }";
    let program = load_c(source, "-O0").program;
    let source = &program.functions.values().next().unwrap().source;
    let name = |variable| program.source.variables[variable].name.as_str();
    let bindings = source.bindings.iter().map(|it| (name(it.variable), it.position.unwrap().line));
    assert_eq!(bindings.collect::<Vec<_>>(), [("p", 3), ("q", 4)]);
    let reads = source.reads.iter().map(|&(at, variable)| (name(variable), at.line));
    assert_eq!(reads.collect::<Vec<_>>(), [("p", 4), ("q", 5)]);
}

#[test]
fn registers_keep_the_numbers_that_the_unpromoted_text_gives_them() {
    let text = "define i8* @f(i8** %0) {
          %2 = alloca i8**
          store i8** %0, i8*** %2
          %3 = load i8**, i8*** %2
          %4 = load i8*, i8** %3
          ret i8* %4
        }";
    let program = super::load_ir(text).program;
    let names = program.functions.values().next().unwrap().source.registers.values();
    assert_eq!(names.map(ToString::to_string).collect::<Vec<_>>(), ["%0", "%4"]);
}
