//! Turns a build's command into flags that are safe to give to clang.

use std::path::{Path, PathBuf};

use super::compiler::Compiler;
use super::tables::{
    HARMLESS, HARMLESS_CL, HARMLESS_FEATURES, HARMLESS_WITH_VALUE, KEPT, KEPT_FEATURES,
    KEPT_WITH_VALUE, LONG_NAMES, UNSAFE_WITH_VALUE, lists,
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

#[derive(Default)]
pub(super) struct Flags {
    /// Each option, and its value if that is a word of its own.
    kept: Vec<(String, Option<String>)>,
    dropped: Vec<String>,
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
        let words = if compiler.is_cl { &flags.translate_cl(words) } else { words };
        // These only pass flags on, which are then judged like any other.
        let words = words.iter().filter(|&word| word != "-Xclang" && word != "-Xpreprocessor");
        let mut words = words.flat_map(|word| {
            word.strip_prefix("-Wp,").map_or(vec![word.as_str()], |list| list.split(',').collect())
        });
        while let Some(word) = words.next() {
            flags.judge(word, &mut words);
        }
        flags.replace_precompiled_headers(directory, headers);
        flags
    }

    fn judge<'a>(&mut self, word: &'a str, rest: &mut impl Iterator<Item = &'a str>) {
        let feature = word
            .strip_prefix("-fno-")
            .or(word.strip_prefix("-f"))
            .and_then(|it| it.split('=').next());
        self.is_nano |= word.ends_with("nano.specs");
        if word == "-include-pch" {
            self.kept.push((word.into(), rest.next().map(Into::into)));
        } else if lists(HARMLESS_WITH_VALUE, word) {
            self.is_nano |= rest.next() == Some("nano.specs");
        } else if lists(UNSAFE_WITH_VALUE, word) {
            self.dropped.push(format!("{word} {}", rest.next().unwrap_or_default()));
        } else if let Some((name, value)) = with_value(word) {
            self.keep(name, value.or_else(|| rest.next()).unwrap_or_default());
        } else if word.starts_with("-O") {
            self.level = Some(word.into());
        } else if feature.is_some_and(|it| lists(KEPT_FEATURES, it)) {
            self.kept.push((word.into(), None));
        } else if lists(HARMLESS, word) || feature.is_some_and(|it| lists(HARMLESS_FEATURES, it)) {
        } else if lists(KEPT, word) && !word.starts_with("-module") {
            self.kept.push((word.into(), None));
        } else if word.starts_with(['-', '@']) && word != "--" {
            self.dropped.push(word.into());
        }
    }

    fn keep(&mut self, name: &str, value: &str) {
        match name {
            // Clang would read more flags from that file.
            _ if value.starts_with('@') || value.is_empty() => {
                self.dropped.push(format!("{name} {value}"))
            }
            "-x" if value.ends_with("-header") => self.compiles_header = true,
            "-x" if !["c", "c++", "cpp-output", "c++-cpp-output", "none"].contains(&value) => {
                self.dropped.push(format!("-x {value}"))
            }
            // It only puts checks in front of the library's functions.
            "-D" if value.starts_with("_FORTIFY_SOURCE") => {}
            _ if name.starts_with("--") => self.kept.push((format!("{name}={value}"), None)),
            _ => self.kept.push((name.into(), Some(value.into()))),
        }
    }

    /// Another compiler has made them, so the header itself is included in their place.
    fn replace_precompiled_headers(&mut self, directory: &Path, headers: &[PathBuf]) {
        let has_include = self.kept.iter().any(|it| it.0 == "-include");
        for (name, value) in std::mem::take(&mut self.kept) {
            let file = value.as_deref().unwrap_or_default();
            let header = file.trim_end_matches(".pch").trim_end_matches(".gch");
            let source = || {
                let known =
                    headers.iter().find(|it| it.file_name() == Path::new(header).file_name());
                known
                    .filter(|_| !directory.join(header).is_file())
                    .map_or(header.to_owned(), |it| it.display().to_string())
            };
            match name.as_str() {
                "-include" => self.kept.push((name, Some(source()))),
                "-include-pch" if header != file && directory.join(source()).is_file() => {
                    self.kept.push(("-include".into(), Some(source())))
                }
                "-include-pch" if has_include => {}
                "-include-pch" => self.dropped.push(format!("{name} {file}")),
                _ => self.kept.push((name, value)),
            }
        }
        self.kept.dedup_by(|next, it| it.0 == "-include" && it == next);
    }

    /// What two commands for one file must agree on. Builds compile it twice for a static and a
    /// shared library.
    pub(super) fn meaning(&self, directory: &Path) -> Vec<String> {
        let is_for_sharing = |(name, value): &&(String, Option<String>)| {
            lists("-fpic -fPIC -fpie -fPIE -fno-pic -fno-PIC -fno-pie -fno-PIE", name)
                || (name == "-D"
                    && value.as_ref().is_some_and(|it| {
                        it == "PIC" || it == "DLL_EXPORT" || it.ends_with("_EXPORTS")
                    }))
        };
        let spelt = |(name, value): &(String, Option<String>)| match value
            .as_ref()
            .map(|it| (it, directory.join(it)))
        {
            Some((_, path)) if name != "-D" && path.exists() => {
                format!("{name} {}", resolved(&path).display())
            }
            Some((value, _)) => format!("{name} {value}"),
            None => name.clone(),
        };
        // Meson gives each target a folder of its own to include from.
        let is_private = |(name, value): &&(String, Option<String>)| {
            name == "-I" && value.as_ref().is_some_and(|it| it.ends_with(".p"))
        };
        self.kept
            .iter()
            .filter(|it| !is_for_sharing(it) && !is_private(it))
            .map(spelt)
            .chain(self.level.clone())
            .collect()
    }

    pub(super) fn into_compilation(self, compiler: &Compiler, plain: Compilation) -> Compilation {
        let has = |table| self.kept.iter().any(|it| lists(table, &it.0));
        let has_own_headers = has("--sysroot=* -isysroot -nostdinc -target --target=*");
        let mut flags = LENIENCE.map(String::from).to_vec();
        flags.extend(compiler.defaults());
        flags.extend(
            ["-x", "c++"].map(String::from).into_iter().filter(|_| compiler.is_cxx && !has("-x")),
        );
        for (name, value) in &self.kept {
            match value {
                // The driver would look for a precompiled form of the header.
                Some(header) if name == "-include" => {
                    flags.extend(["-Xclang", "-include", "-Xclang", header].map(String::from))
                }
                _ => flags.extend([name].into_iter().chain(value).cloned()),
            }
        }
        flags.extend(compiler.headers(self.is_nano).into_iter().filter(|_| !has_own_headers));
        Compilation { flags, level: self.level, dropped: self.dropped, ..plain }
    }

    /// The flags of Microsoft's compiler, as clang's.
    fn translate_cl(&mut self, words: &[String]) -> Vec<String> {
        const WITH_VALUE: [(&str, &str); 6] = [
            ("D", "-D"),
            ("U", "-U"),
            ("I", "-I"),
            ("FI", "-include"),
            ("external:I", "-isystem"),
            ("imsvc", "-isystem"),
        ];
        let mut found = vec!["-fms-extensions".to_owned()];
        let mut words = words.iter().map(String::as_str);
        while let Some(word) = words.next() {
            // A path may start as an option does.
            let Some(option) = word.strip_prefix(['/', '-']).filter(|_| !Path::new(word).is_file())
            else {
                continue;
            };
            if let Some((name, value)) =
                WITH_VALUE.iter().find_map(|it| Some((it.1, option.strip_prefix(it.0)?)))
            {
                let value = Some(value)
                    .filter(|it| !it.is_empty())
                    .or_else(|| words.next())
                    .unwrap_or_default();
                found.extend([
                    name.to_owned(),
                    if name == "-D" { value.into() } else { value.replace('\\', "/") },
                ]);
                continue;
            }
            let same: &[&str] = match option {
                "TP" => &["-xc++"],
                "TC" => &["-xc"],
                "J" => &["-funsigned-char"],
                "GR-" => &["-fno-rtti"],
                "GR" | "Od" | "-" => &[],
                "O1" | "O2" | "Ox" | "Os" => &["-O2"],
                "MT" | "MTd" => &["-D_MT"],
                "MD" | "MDd" => &["-D_MT", "-D_DLL"],
                "fp:fast" => &["-ffast-math"],
                "arch:AVX" => &["-mavx"],
                "arch:AVX2" => &["-mavx2"],
                "std:c++latest" => &["-std=c++2b"],
                _ if option.starts_with("EH") => &["-fexceptions", "-fcxx-exceptions"],
                _ if lists(HARMLESS_CL, option) => &[],
                _ => {
                    let prefixes = [("std:", "-std="), ("Zp", "-fpack-struct="), ("clang:", "")];
                    match prefixes
                        .iter()
                        .find_map(|it| Some(format!("{}{}", it.1, option.strip_prefix(it.0)?)))
                    {
                        Some(flag) => found.push(flag),
                        None if word.starts_with('-') => found.push(word.into()),
                        None => self.dropped.push(word.into()),
                    }
                    continue;
                }
            };
            found.extend(same.iter().map(|&it| it.to_owned()));
            found.extend(["MTd", "MDd"].contains(&option).then(|| "-D_DEBUG".to_owned()));
        }
        found
    }
}

/// A kept option that takes a value, and the value if it is in the same word.
fn with_value(word: &str) -> Option<(&'static str, Option<&str>)> {
    let plain = KEPT_WITH_VALUE.split(' ').map(|it| (it, it));
    LONG_NAMES.into_iter().chain(plain).find_map(|(spelling, name)| {
        match word.strip_prefix(spelling)? {
            "" => Some((name, None)),
            rest if spelling.starts_with("--") => Some((name, Some(rest.strip_prefix('=')?))),
            _ if ["-target", "-arch"].contains(&name) => None,
            rest => Some((name, Some(rest))),
        }
    })
}
