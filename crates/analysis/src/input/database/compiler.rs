//! What a compiler's name and place say: its target, its language and where its headers are.

use std::path::{Path, PathBuf};

use super::options::{Flag, is_plain};
use super::tables::lists;
use crate::input::clang::on_path;
use crate::input::exclude::resolved;

/// Programs that stand before the compiler in a command.
const LAUNCHERS: [&str; 7] = ["ccache", "sccache", "distcc", "icecc", "buildcache", "env", "time"];

const DRIVERS: [&str; 8] = ["gcc", "g++", "cc", "c++", "clang", "clang++", "c89", "c99"];

/// Wrappers of the host's compiler, by what they put before its name.
const HOST_PREFIXES: [&str; 5] = ["musl", "afl", "llvm", "gcc", "zig"];

pub(super) struct Compiler {
    pub target: Option<String>,
    /// It compiles `.c` files as C++.
    pub is_cxx: bool,
    /// It takes the flags of Microsoft's compiler.
    pub is_cl: bool,
    /// The folder above its `bin`.
    prefix: PathBuf,
    /// A warning, if its name says nothing.
    pub doubt: Option<String>,
}

/// A command's compiler and its arguments.
pub(super) fn split(words: &[String]) -> (&str, &[String]) {
    let is_launcher = |word: &String| LAUNCHERS.contains(&&*stem(word)) || word.contains('=');
    match &words[words.iter().take_while(|it| is_launcher(it)).count()..] {
        [program, arguments @ ..] if !program.starts_with('-') => (program, arguments),
        arguments => ("cc", arguments),
    }
}

/// The variables that a command sets before its compiler, and that say where headers are.
pub(super) fn search_paths(words: &[String]) -> impl Iterator<Item = &String> {
    let before = &words[..words.len() - split(words).1.len()];
    before.iter().filter(|it| lists("CPATH=* C_INCLUDE_PATH=* CPLUS_INCLUDE_PATH=* SDKROOT=*", it))
}

pub(super) fn starts_windows_command(command: &str) -> bool {
    let first = match command.strip_prefix('"') {
        Some(rest) => rest.split('"').next(),
        None => command.split(' ').next(),
    };
    matches!(&*stem(first.unwrap_or_default()), "cl" | "clang-cl")
}

/// A program's name without its folder, its version and `.exe`.
fn stem(program: &str) -> String {
    let name = program.rsplit(['/', '\\']).next().unwrap_or_default().to_ascii_lowercase();
    let name = ["-posix", "-win32"]
        .iter()
        .fold(name.trim_end_matches(".exe"), |name, it| name.trim_end_matches(it));
    let unversioned = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    if DRIVERS.contains(&name) { name } else { unversioned.trim_end_matches('-') }.to_owned()
}

impl Compiler {
    pub(super) fn new(program: &str, directory: &Path) -> Self {
        let name = stem(program);
        let (before, driver) = name.rsplit_once('-').unwrap_or(("", &name));
        let is_cl = starts_windows_command(&name);
        let is_driver = DRIVERS.contains(&driver);
        let is_triple = is_driver
            && is_plain(before)
            && (before.contains('-') || ["avr", "msp430", "wasm32"].contains(&before));
        let target = match driver {
            _ if is_cl => Some("x86_64-pc-windows-msvc"),
            "emcc" | "em++" => Some("wasm32-unknown-emscripten"),
            _ => is_triple.then_some(before),
        };
        let is_known = target.is_some()
            || (is_driver && (before.is_empty() || HOST_PREFIXES.contains(&before)));
        let place =
            if program.contains('/') { Some(directory.join(program)) } else { on_path(program) };
        let prefix = place.and_then(|it| Some(resolved(&it).parent()?.parent()?.to_owned()));
        Self {
            target: target.map(str::to_owned),
            is_cxx: driver.ends_with("++"),
            is_cl,
            prefix: prefix.unwrap_or_else(|| "/usr".into()),
            doubt: (!is_known).then(|| {
                format!("the compiler {program} is not known, so its files are taken for this machine's; give another target as `-- --target=TRIPLE`")
            }),
        }
    }

    /// The flags that make clang do by default what this compiler does.
    pub(super) fn defaults(&self) -> Vec<Flag> {
        let Some(target) = &self.target else { return Vec::new() };
        let has_short_enums = target.starts_with("arm") && target.ends_with("none-eabi");
        [Flag::new("--target", [target.as_str()])]
            .into_iter()
            .chain(has_short_enums.then(|| Flag::new("-fshort-enums", [])))
            .collect()
    }

    /// The flags that lead to its C and C++ libraries' headers, where GCC's installation puts them.
    pub(super) fn headers(&self, is_nano: bool) -> Vec<Flag> {
        let Some(target) = &self.target else { return Vec::new() };
        let homes = [self.prefix.join(target), self.prefix.join("lib").join(target)];
        let folders = ["include", "sys-include", "libc/usr/include", "sysroot/usr/include"];
        let folders = homes.iter().flat_map(|home| folders.map(|it| home.join(it)));
        let mut folders: Vec<_> = folders.filter(|it| it.is_dir()).collect();
        let is_hosted = target.contains("linux");
        if folders.is_empty() && (is_hosted || self.is_cl) {
            return Vec::new();
        }
        let newest = |folder: &PathBuf| {
            folder.join("c++").read_dir().ok()?.flatten().map(|it| it.path()).max()
        };
        let cxx = folders.iter().find_map(newest);
        let cxx = cxx.iter().flat_map(|it| [it.clone(), it.join(target), it.join("backward")]);
        let nano = folders
            .iter()
            .flat_map(|it| [it.join("nano"), it.join("newlib-nano")])
            .filter(|it| is_nano && it.is_dir());
        folders.splice(..0, Vec::from_iter(nano));
        // A distribution's cross compilers share its other libraries' headers.
        folders
            .extend((is_hosted && self.prefix == Path::new("/usr")).then(|| "/usr/include".into()));
        let flag = |name: &str, folder: &Path| Flag::new(name, [&*folder.to_string_lossy()]);
        [Flag::new("-nostdlibinc", [])]
            .into_iter()
            .chain(cxx.map(|it| flag("-cxx-isystem", &it)))
            .chain(folders.iter().map(|it| flag("-idirafter", it)))
            .collect()
    }
}
