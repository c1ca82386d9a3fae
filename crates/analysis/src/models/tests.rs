//! The language's errors and the shape of what `link` writes. The C samples test what models mean.

use super::root::declare;
use super::*;
use crate::slim::source::Literal;
use crate::slim::{
    Block, BlockId, Call, FunctionId, ObjectKind, Operand, Origin, PathId, Program, Size,
    Statement, StatementKind, Terminator,
};

fn user_model(effects: &str) -> String {
    format!("format = 1\n\n[[model]]\nfunctions = ['f']\neffects = [\n{effects}\n]\n")
}

fn refusal(text: &str) -> String {
    Models::default().add_text("my.toml", text).unwrap_err().to_string()
}

fn add_function(program: &mut Program, name: &str, defined: bool) -> FunctionId {
    let id = declare(program, name);
    let function = &mut program.functions[id];
    (function.origin, function.exported) = (Origin::Input, true);
    if defined {
        function.blocks.push(Block::empty(Terminator::Return(vec![])));
    }
    id
}

/// A `main` that calls each callee with `count` pointers, and takes its address too.
fn caller_of<'a>(callees: impl IntoIterator<Item = &'a str>, count: usize) -> Program {
    let mut program = Program { pointer_size: 8, ..Program::default() };
    let main = add_function(&mut program, "main", true);
    for name in callees {
        let callee = add_function(&mut program, name, false);
        let callee = Operand::Address(program.functions[callee].object, PathId::EMPTY);
        let main = &mut program.functions[main];
        let (argument, result) = (main.registers.push(true), main.registers.push(true));
        let call = Call::new(callee, vec![Operand::Register(argument); count], vec![result]);
        let copy = StatementKind::Copy { target: argument, source: callee };
        for kind in [copy, StatementKind::Call(Box::new(call))] {
            let statement =
                Statement { kind, position: None, synthetic: false, number: None, site: None };
            main.blocks[BlockId::ENTRY].statements.push(statement);
        }
    }
    program
}

/// What one call of a built-in function becomes.
fn expansion(name: &str, literals: Vec<(u32, Literal)>) -> Vec<StatementKind> {
    let mut program = caller_of([name], 4);
    let main = FunctionId(0);
    if let StatementKind::Call(call) =
        &mut program.functions[main].blocks[BlockId::ENTRY].statements[1].kind
    {
        call.literals = literals;
    }
    link(&mut program, &Models::builtin(), Roots::default()).unwrap();
    let statements = program.functions[main].blocks.values().flat_map(|block| &block.statements);
    statements.filter(|s| s.synthetic).map(|statement| statement.kind.clone()).collect()
}

fn assert_jumps_are_valid(program: &Program) {
    for function in program.functions.values() {
        for block in function.blocks.values() {
            if let Terminator::Jump(targets) = &block.terminator {
                assert!(
                    targets.iter().all(|to| (1..function.blocks.len()).contains(&(to.0 as usize)))
                );
            }
        }
    }
}

#[test]
fn mistakes_in_effects_name_the_file_and_line() {
    for (effect, cause) in [
        ("retrun $1", "expected an effect such as `return $1` or `*$1 = new`, found `retrun`"),
        ("return $0", "expected an argument from `$1` to `$127`, found `$0`"),
        ("return @pool", "no [[storage]] or [[global]] is named `pool`"),
        ("return new new", "expected the end, found `new`"),
        ("copy($1, $2", "expected `)`, found the end"),
        ("fill($1, null, -1)", "expected a size such as `16`, `2p` or `$3`, found `-1`"),
        ("let new = $1", "expected a name of your own, found `new`"),
        (
            "{ maybe let x = $1; return x }",
            "expected a value such as `$1`, `new` or `null`, found `x`",
        ),
    ] {
        let text = user_model(&format!("'return null',\n'{effect}'"));
        assert_eq!(refusal(&text), format!("my.toml:7: in `{effect}`: {cause}"));
    }
}

#[test]
fn mistakes_in_tables_name_the_file_and_line() {
    for (text, start) in [
        ("", "my.toml:1: a models file must start with `format = 1`"),
        ("\nformat = 2\nnovelty = 1", "my.toml:2: this version of lfcpa reads format 1, not 2"),
        ("format = 1\n[[model]]\nfunction = ['f']", "my.toml:3: unknown field `function`"),
        ("format = 1\n[[model]]\nfunctions = ['f']", "my.toml:2: missing field `effects`"),
        ("format = 1\n[[model]]\nfunctions = ['f g']\neffects = []", "my.toml:3: in `f g`"),
        ("format = 1\n[[model]]\nfunctions = ['f',\n'f']\neffects = []", "my.toml:4: `f` already"),
        ("format = 1\n[[storage]]\nnames = ['s']\nwords = 0", "my.toml:4: `words` must be"),
        ("format = 1\n[[storage]]\nnames = ['s']\nholds = '$1'", "my.toml:4: in `$1`: this runs"),
        ("format = 1\n\n[[model", "my.toml:3: "),
    ] {
        assert!(refusal(text).starts_with(start), "{text:?} gave: {}", refusal(text));
    }
}

#[test]
fn deep_nesting_is_refused() {
    for (start, piece) in
        [("", "maybe "), ("", "{"), ("return ", "("), ("return ", "*"), ("", "call(")]
    {
        let text = user_model(&format!("'{start}{}'", piece.repeat(100_000)));
        assert!(refusal(&text).ends_with("nested more than 32 deep"), "{piece}");
    }
}

#[test]
fn the_format_1_fixture_reads_in_every_encoding() {
    let text = include_str!("format-1.toml");
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let encodings: [Vec<u8>; 4] = [
        text.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let path = std::env::temp_dir().join(format!("lfcpa-models-{}.toml", std::process::id()));
    let read = encodings.map(|bytes| {
        std::fs::write(&path, bytes).unwrap();
        let mut models = Models::default();
        models.add_file(&path).unwrap();
        assert_eq!(models.find("pool_take").unwrap().arity, 1);
        format!("{:?}", (models.models, models.storage))
    });
    std::fs::remove_file(&path).unwrap();
    assert!(read.iter().all(|models| *models == read[0]));
}

#[test]
fn damaged_files_are_refused_or_link() {
    let original: Vec<_> =
        include_str!("format-1.toml").split_inclusive([' ', '(', '\n']).collect();
    let noise = ["$", "@", "é", "\0", "...", "%", "'", "\"", "]", "4294967295p", "-", "$127 "];
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..2000 {
        let mut pieces = original.clone();
        for _ in 0..random.usize(1..3) {
            let at = random.usize(..pieces.len());
            match random.u8(..3) {
                0 => _ = pieces.remove(at),
                1 => pieces[at] = original[random.usize(..original.len())],
                _ => pieces.insert(at, noise[random.usize(..noise.len())]),
            }
        }
        let (text, mut models) = (pieces.concat(), Models::default());
        match models.add_text("my.toml", &text) {
            Err(ModelError::Invalid { line, .. }) => assert!(line <= text.lines().count() + 1),
            result => {
                result.unwrap();
                let callees = ["pool_take", "pool_each", "pool_log", "pool_fail"];
                let mut program = caller_of(callees, random.usize(..5));
                link(&mut program, &models, Roots::default()).unwrap();
                assert_jumps_are_valid(&program);
                accepted += 1;
            }
        }
    }
    assert!((100..1900).contains(&accepted), "{accepted} accepted");
}

#[test]
fn every_builtin_links_with_any_number_of_arguments() {
    let models = Models::builtin();
    for count in [0, 1, 8] {
        let mut program = caller_of(models.by_symbol.keys().map(String::as_str), count);
        assert_eq!(link(&mut program, &models, Roots::default()).unwrap().unmodelled, []);
        assert!(program.functions.values().all(|function| !function.blocks.is_empty()));
        assert_jumps_are_valid(&program);
    }
}

#[test]
fn no_builtin_file_overrides_another() {
    let count = |text: &str| {
        let tables: toml::Table = toml::from_str(text).unwrap();
        let models = tables["model"].as_array().unwrap().iter();
        let length =
            |model: &toml::Value, key| model.get(key).map_or(1, |it| it.as_array().unwrap().len());
        models.map(|model| length(model, "functions") * length(model, "prefixes")).sum::<usize>()
    };
    let models = Models::builtin();
    let listed: usize = BUILTIN.iter().map(|(_, text)| count(text)).sum();
    assert_eq!(listed, models.by_symbol.len() + models.by_prefix.len());
}

#[test]
fn constant_lengths_bound_an_effect() {
    let size = |literals| match expansion("fread", literals)[1] {
        StatementKind::BlockCopy { size, .. } => size,
        ref other => panic!("{other:?}"),
    };
    assert_eq!(size(vec![(1, Literal::Number(8)), (2, Literal::Number(3))]), Size::Bytes(24));
    assert_eq!(size(vec![(1, Literal::Number(8))]), Size::Rest);
    assert_eq!(size(vec![(1, Literal::Number(8)), (2, Literal::Number(-1))]), Size::Rest);
}

#[test]
fn scanf_stores_pointers_only_if_its_format_may_ask() {
    let stores = |format: Option<&str>| {
        let literals =
            Vec::from_iter(format.map(|text| (0, Literal::Text(text.as_bytes().into()))));
        expansion("scanf", literals)
            .iter()
            .filter(
                |k| matches!(k, StatementKind::Store { value, .. } if *value != Operand::Integer),
            )
            .count()
    };
    assert_eq!(stores(Some("%d 100%%p map %s")), 0);
    assert_eq!(stores(Some("%d %16p")), 1);
    assert_eq!(stores(Some("%ms")), 1);
    assert_eq!(stores(Some("%as")), 1);
    assert_eq!(stores(None), 2);
}

#[test]
fn only_a_users_model_replaces_a_definition() {
    let heap_objects = |models: &Models| {
        let mut program = caller_of(["malloc"], 1);
        let body = Block::empty(Terminator::Return(vec![]));
        program.functions[FunctionId(1)].blocks.push(body);
        link(&mut program, models, Roots::default()).unwrap();
        program.objects.values().filter(|object| object.kind == ObjectKind::Heap).count()
    };
    let mut models = Models::builtin();
    assert_eq!(heap_objects(&models), 0);
    models.add_text("my.toml", &user_model("'return new'").replace("'f'", "'mall*'")).unwrap();
    // One for the call, and one in the body that calls through pointers use.
    assert_eq!(heap_objects(&models), 2);
}

#[test]
fn entries_are_main_or_else_the_exported_functions() {
    let choose = |defined: &[&str], entries: &[&str]| {
        let mut program = Program { pointer_size: 8, ..Program::default() };
        for name in defined {
            let id = add_function(&mut program, name, true);
            program.functions[id].exported = !name.starts_with("static");
        }
        let entries: Vec<_> = entries.iter().map(ToString::to_string).collect();
        match link(&mut program, &Models::default(), Roots { entries: &entries, handlers: &[] }) {
            Ok(Linked { entries, library, .. }) => {
                let names = entries.iter().map(|&id| &program.functions[id].name);
                format!("{:?} library: {library}", Vec::from_iter(names))
            }
            Err(error) => error.to_string(),
        }
    };
    assert_eq!(choose(&["open", "main"], &[]), r#"["main"] library: false"#);
    assert_eq!(choose(&["open", "main"], &["main", "main"]), r#"["main"] library: false"#);
    assert_eq!(choose(&["open", "static_a", "NOALIAS"], &[]), r#"["open"] library: true"#);
    assert_eq!(choose(&["main", "static_a"], &["static_a"]), r#"["static_a"] library: true"#);
    assert_eq!(
        choose(&["close", "open"], &["opne"]),
        "the input defines no function `opne` to use as an entry; did you mean `open`?"
    );
    assert_eq!(choose(&[], &[]), "nothing to analyse: the input defines no function");
    assert!(choose(&["static_a"], &[]).ends_with("name an entry, as in `--entry static_a`"));
}

#[test]
fn markers_are_known_by_any_of_their_symbols() {
    for symbol in ["NOALIAS", "NOALIAS.12", "_Z7NOALIASPvS_", "_ZL7NOALIASPKvS0_"] {
        assert_eq!(marker(symbol), Some("NOALIAS"), "{symbol}");
    }
    for symbol in ["", "NOALIAS2", "_Z", "_Z8NOALIAS2v", "_Z99NOALIAS", "_ZN1a7NOALIASEv"] {
        assert_eq!(marker(symbol), None, "{symbol}");
    }
}

#[test]
fn the_fixture_with_hooks_reads_and_links() {
    let mut models = Models::builtin();
    models.add_text("hooks.toml", include_str!("format-1-hooks.toml")).unwrap();
    let mut program = caller_of(["timer_run", "clock_run"], 3);
    assert_eq!(link(&mut program, &models, Roots::default()).unwrap().unmodelled, []);
    assert_jumps_are_valid(&program);
    for glue in ["<background>", "<catch>", "<end catch>", "abort"] {
        assert!(
            !program.functions[program.function_named(glue).unwrap()].blocks.is_empty(),
            "{glue}"
        );
    }
}
