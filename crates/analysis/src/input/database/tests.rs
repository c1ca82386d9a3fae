//! What becomes of a command's flags.

use std::path::Path;

use super::compiler::{self, Compiler};
use super::flags::Flags;
use crate::input::clang::Compilation;

/// What clang is given, and what is reported.
fn fate(command: &str) -> [String; 2] {
    let (words, directory) = (shlex::split(command).unwrap(), Path::new("/absent"));
    let (program, arguments) = compiler::split(&words);
    let compiler = Compiler::new(program, directory);
    let Compilation { mut flags, level, dropped, .. } =
        Flags::of(arguments, &compiler, directory, &[])
            .into_compilation(&compiler, Compilation::default());
    flags.retain(|flag| !flag[0].starts_with("-Wno-"));
    flags.extend(level.map(|it| vec![it]));
    [flags.concat().join(" "), dropped.join(", ")]
}

#[test]
fn a_value_stays_with_its_option() {
    assert_eq!(fate("cc -DX -multiply_defined -D -MJout.json"), ["-D X", ""]);
    assert_eq!(fate("cc -mthread-model posix -meabi -DX"), ["-mthread-model posix -D X", "-meabi"]);
    assert_eq!(fate("cc -Xlinker -DA -o -DB -MT -Xclang -DC -- -DD"), ["-D C", ""]);
    assert_eq!(fate("cc -segaddr -DA -DB -DC"), ["-D C", "-segaddr -DA -DB"]);
    assert_eq!(fate("cc -fnew-alignment -DA"), ["-D A", "-fnew-alignment"]);
    assert_eq!(fate("cc -fnew-alignment 8 -I"), ["-fnew-alignment 8", "-I"]);
}

#[test]
fn every_spelling_comes_to_one() {
    let command =
        "cc -isystem-afterA -isystemB --include-directory=C --sysroot D -target x86_64 -xc";
    let flags = "-isystem-after A -isystem B -I C --sysroot=D --target=x86_64 -x c";
    assert_eq!(fate(command), [flags, ""]);
}

#[test]
fn forwarded_words_are_a_command_of_their_own() {
    let command = "cc -Xclang -D -DA -Xclang B -Wp,-MD,a.d,-U,A -Xpreprocessor -DC -Xclang=-DD";
    assert_eq!(fate(command), ["-D A -U A -D C -D B -D D", ""]);
    assert_eq!(fate("clang-cl -Xclang -load -Xclang a.so /DA")[1], "-load a.so");
    assert_eq!(fate("cc -Xclang -Xclang -Xclang -DA"), ["", "-Xclang -DA"]);
}

#[test]
fn nothing_that_clang_could_take_for_more_flags_is_passed_on() {
    for flag in [
        "-march=@more",
        "-mcpu=cortex-m4+@more",
        "-fvisibility=@more",
        "-ftemplate-depth-@more",
        "--target=../more",
        "--config more.cfg",
        "-arch -MJout.json",
        "-I -MJout.json",
        "-O@more",
        "-ObjC",
        "-mnovel",
        "-fmodules",
        "-fpass-plugin=a.so",
        "--driver-mode=cl",
    ] {
        let [passed, reported] = fate(&format!("cc {flag}"));
        assert!(passed.is_empty() && !reported.is_empty() && flag.starts_with(&reported), "{flag}");
    }
    assert_eq!(
        fate("cc -I@more -Wp,-include-pch,@more.pch"),
        ["", "-I @more, -include-pch @more.pch"]
    );
    assert_eq!(fate("./@more-none-gcc"), ["", ""]);
}

#[test]
fn real_commands_keep_what_matters_and_report_nothing() {
    let distribution = "gcc -O2 -flto=auto -g -grecord-gcc-switches -pipe -Werror=format-security \
        -Wp,-U_FORTIFY_SOURCE,-D_FORTIFY_SOURCE=3 -specs=/rpm/hardened-cc1 -m64 -march=x86-64-v2 \
        -mtune=generic -fcf-protection -mno-omit-leaf-frame-pointer -mno-sse4.2 -I/job@2/include \
        -fmacro-prefix-map=/job@2=. -MD -MQ a.o -MF a.o.d -o a.o -c a.c";
    let flags = "-m64 -march=x86-64-v2 -fcf-protection -mno-sse4.2 -I /job@2/include \
        -fmacro-prefix-map=/job@2=. -U _FORTIFY_SOURCE -O2";
    assert_eq!(fate(distribution), [flags, ""]);
    let apple = "clang -arch arm64 -isysroot /sdk -mmacosx-version-min=11.0 -index-store-path i";
    assert_eq!(fate(apple), ["-arch arm64 -isysroot /sdk -mmacosx-version-min=11.0", ""]);
}

#[test]
fn what_changes_calls_or_addresses_is_kept_or_reported() {
    let command = "cc -finstrument-functions -finstrument-functions-exclude-file-list=a \
        -fmerge-constants -fmerge-all-constants -Wl,-z,now -Wl,--wrap=malloc";
    let reported =
        "-finstrument-functions-exclude-file-list=a, -fmerge-all-constants, -Wl,--wrap=malloc";
    assert_eq!(fate(command), ["-finstrument-functions", reported]);
}
