//! Turns a build's command into flags that are safe to give to clang.

use std::path::{Path, PathBuf};

use super::compiler::Compiler;
use super::microsoft;
use super::options::{self, Flag, is_plain};
use super::tables::{
    HARMLESS, HARMLESS_FEATURES, HARMLESS_MACHINE, HARMLESS_WITH_VALUE, KEPT, KEPT_FEATURES,
    KEPT_MACHINE, KEPT_WITH_NAME, KEPT_WITH_TEXT, REPORTED, lists,
};
use crate::input::clang::Compilation;
use crate::input::exclude::resolved;

/// Older compilers only warned of these, and the project built with its own.
const LENIENCE: [&str; 4] = [
    "-Wno-implicit-function-declaration",
    "-Wno-implicit-int",
    "-Wno-int-conversion",
    "-Wno-incompatible-pointer-types",
];

const LANGUAGES: [&str; 5] = ["c", "c++", "cpp-output", "c++-cpp-output", "none"];

#[derive(Default)]
pub(super) struct Flags {
    kept: Vec<Flag>,
    pub dropped: Vec<String>,
    /// The last `-O`.
    level: Option<String>,
    is_nano: bool,
    /// The command makes a precompiled header.
    pub compiles_header: bool,
}

impl Flags {
    /// `headers` are those that the build precompiles.
    pub(super) fn of(
        words: &[String],
        compiler: &Compiler,
        directory: &Path,
        headers: &[PathBuf],
    ) -> Self {
        let mut flags = Self::default();
        let words =
            if compiler.is_cl { &microsoft::translate(words, &mut flags.dropped) } else { words };
        options::parse(words).into_iter().for_each(|flag| flags.judge(flag));
        flags.replace_precompiled_headers(directory, headers);
        flags
    }

    fn judge(&mut self, flag: Flag) {
        let (name, value) = (flag.name.as_str(), flag.value());
        let after = |prefix: &str| name.strip_prefix(prefix).map(|it| it.trim_start_matches("no-"));
        let is_machine = |table| after("-m").is_some_and(|it| lists(table, it));
        let feature = after("-f").and_then(|it| it.split('=').next());
        let is_feature = |table| feature.is_some_and(|it| lists(table, it));
        // The tables of options without values have patterns that fit some with values.
        let (is_kept, is_harmless) = match flag.values.is_empty() {
            true if lists(KEPT_WITH_NAME, name) => (false, false),
            true => (
                lists(KEPT, name) || is_machine(KEPT_MACHINE) || is_feature(KEPT_FEATURES),
                lists(HARMLESS, name)
                    || is_machine(HARMLESS_MACHINE)
                    || is_feature(HARMLESS_FEATURES),
            ),
            false => (
                lists(KEPT_WITH_TEXT, name) || lists(KEPT_WITH_NAME, name),
                lists(HARMLESS_WITH_VALUE, name),
            ),
        };
        self.is_nano |= flag.text().ends_with("nano.specs");
        match name {
            "-x" if value.ends_with("-header") => self.compiles_header = true,
            "-x" if !LANGUAGES.contains(&value) => self.dropped.push(flag.text()),
            // It only puts checks in front of the library's functions.
            "-D" if value.starts_with("_FORTIFY_SOURCE") => {}
            _ if is_level(name) => self.level = Some(flag.name),
            _ if name.starts_with("-fmacro-prefix-map=") => self.kept.push(flag),
            _ if is_kept && is_inert(&flag) => self.kept.push(flag),
            _ if is_harmless && !is_kept && !lists(REPORTED, name) => {}
            _ => self.dropped.push(flag.text()),
        }
    }

    /// Another compiler has made them, so the header itself is included in their place.
    fn replace_precompiled_headers(&mut self, directory: &Path, headers: &[PathBuf]) {
        let has_include = self.kept.iter().any(|it| it.name == "-include");
        for flag in std::mem::take(&mut self.kept) {
            let header = flag.value().trim_end_matches(".pch").trim_end_matches(".gch");
            let source = || {
                let known =
                    headers.iter().find(|it| it.file_name() == Path::new(header).file_name());
                known
                    .filter(|_| !directory.join(header).is_file())
                    .map_or(header.to_owned(), |it| it.display().to_string())
            };
            let include = || Flag::new("-include", [&*source()]);
            match flag.name.as_str() {
                "-include" => self.kept.push(include()),
                "-include-pch" if header != flag.value() && directory.join(source()).is_file() => {
                    self.kept.push(include())
                }
                "-include-pch" if has_include => {}
                "-include-pch" => self.dropped.push(flag.text()),
                _ => self.kept.push(flag),
            }
        }
        self.kept.dedup_by(|next, it| it.name == "-include" && it == next);
    }

    /// What two commands for one file must agree on. Builds compile it twice for a static and a
    /// shared library.
    pub(super) fn meaning(&self, directory: &Path) -> Vec<String> {
        let is_for_sharing = |flag: &Flag| match (flag.name.as_str(), flag.value()) {
            ("-D", name) => name == "PIC" || name == "DLL_EXPORT" || name.ends_with("_EXPORTS"),
            // Meson gives each target a folder of its own to include from.
            ("-I", folder) => folder.ends_with(".p"),
            (name, _) => lists("-fpic -fPIC -fpie -fPIE -fno-pic -fno-PIC -fno-pie -fno-PIE", name),
        };
        let spelt = |flag: &Flag| match flag.values.first().map(|it| directory.join(it)) {
            Some(path) if flag.name != "-D" && path.exists() => {
                format!("{} {}", flag.name, resolved(&path).display())
            }
            _ => flag.text(),
        };
        let flags = self.kept.iter().filter(|it| !is_for_sharing(it));
        flags.map(spelt).chain(self.level.clone()).collect()
    }

    pub(super) fn into_compilation(self, compiler: &Compiler, plain: Compilation) -> Compilation {
        let has = |table| self.kept.iter().any(|it| lists(table, &it.name));
        let has_own_headers = has("--sysroot -isysroot -nostdinc --target --target=*");
        let mut flags = LENIENCE.map(|it| Flag::new(it, [])).to_vec();
        flags.extend(compiler.defaults());
        flags.extend((compiler.is_cxx && !has("-x")).then(|| Flag::new("-x", ["c++"])));
        flags.extend_from_slice(&self.kept);
        flags.extend(compiler.headers(self.is_nano).into_iter().filter(|_| !has_own_headers));
        let flags = flags.iter().map(words_for_clang).collect();
        Compilation { flags, level: self.level, dropped: self.dropped, ..plain }
    }
}

fn is_level(name: &str) -> bool {
    let is_known = |it: &str| lists("s z g fast", it) || it.bytes().all(|it| it.is_ascii_digit());
    name.strip_prefix("-O").is_some_and(is_known)
}

/// Whether no part of a kept option can be taken for more than a value. Clang's driver hands values
/// on as words of their own, and a word that starts with `@` names a file of more flags.
fn is_inert(flag: &Flag) -> bool {
    let is_value = |it: &String| !it.is_empty() && !it.starts_with(['-', '@']);
    is_plain(&flag.name)
        && flag.values.iter().all(is_value)
        && (lists(KEPT_WITH_TEXT, &flag.name) || is_plain(flag.value()))
}

fn words_for_clang(flag: &Flag) -> Vec<String> {
    match (flag.name.as_str(), flag.value()) {
        // The driver would look for a precompiled form of the header.
        ("-include", header) => ["-Xclang", "-include", "-Xclang", header].map(String::from).into(),
        (name, value) if name.starts_with("--") && !value.is_empty() => {
            vec![format!("{name}={value}")]
        }
        _ => [&flag.name].into_iter().chain(&flag.values).cloned().collect(),
    }
}
