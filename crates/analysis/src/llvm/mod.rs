//! From LLVM IR to SLIM. No other module knows LLVM.

mod debug;
mod ffi;
mod instrument;
mod lower;
mod promote;
mod sites;
mod symbols;
#[cfg(test)]
pub(crate) mod tests;

use std::mem::ManuallyDrop;

use inkwell::context::Context;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use self::ffi::DAMAGED_DEBUG_INFORMATION;
use self::ffi::OwnedModule;
use self::ffi::child::{self, Cause, Failure, Progress};
pub(crate) use self::symbols::{Strength, Symbols};
use crate::slim::Program;

/// The version of LLVM that this build reads, such as `14.0.6`.
pub(crate) const VERSION: &str = env!("LFCPA_LLVM_VERSION");

/// The directory of that LLVM's programs, where this was built.
pub(crate) const TOOLS: &str = env!("LFCPA_LLVM_BINDIR");

/// Reading may take this much memory, and `MEMORY_PER_BYTE` more for each byte of IR. Real bitcode
/// takes about 20 bytes a byte; a damaged length field asks for far more.
const BASE_MEMORY: u64 = 1 << 30;
const MEMORY_PER_BYTE: u64 = 200;

/// Parsing a module may take this much processor time, and a second more for so many bytes. Real
/// bitcode needs about a fiftieth of that.
const BASE_SECONDS: u32 = 2;
const BYTES_PER_SECOND: usize = 200_000;

/// The named metadata by which a linked module remembers `-fno-strict-aliasing`.
const PUNS_FREELY: &std::ffi::CStr = c"lfcpa.no_strict_aliasing";

/// Why the modules could not be read.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Error {
    /// The module with this index is at fault.
    Invalid(usize, String),
    OutOfMemory(String),
    /// This library is at fault.
    Internal(String),
}

pub(crate) fn major_version() -> u32 {
    VERSION.split('.').next().and_then(|major| major.parse().ok()).expect("build.rs checked it")
}

/// Parsed modules. Nothing frees them, since their process soon ends.
pub(crate) struct Modules<'c> {
    modules: ManuallyDrop<Vec<Option<OwnedModule<'c>>>>,
    progress: &'c Progress,
    pub warnings: Vec<String>,
}

/// One module that holds the chosen ones.
pub(crate) struct Linked<'c>(ManuallyDrop<OwnedModule<'c>>);

/// A module that calls the recorder.
#[derive(Serialize, Deserialize)]
pub(crate) struct Instrumented {
    pub bitcode: Vec<u8>,
    pub triple: String,
}

/// Parses named modules, as bitcode or UTF-8 text, and gives them to `work` in a child process.
pub(crate) fn read<T: Serialize + DeserializeOwned + Send>(
    modules: Vec<(String, Vec<u8>)>,
    work: impl FnOnce(Modules) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let bytes: u64 = modules.iter().map(|module| module.1.len() as u64).sum();
    let memory = BASE_MEMORY + MEMORY_PER_BYTE * bytes;
    let outcome = child::run(memory, move |progress| {
        let (context, mut warnings) = (ManuallyDrop::new(Context::create()), Vec::new());
        let parse = |(index, (name, contents)): (usize, (String, Vec<u8>))| {
            progress.start(index, BASE_SECONDS + (contents.len() / BYTES_PER_SECOND) as u32);
            let module = OwnedModule::parse(&context, &name, contents, &mut warnings);
            module.map(Some).map_err(|cause| Error::Invalid(index, cause))
        };
        let modules = modules.into_iter().enumerate().map(parse).collect::<Result<_, _>>()?;
        progress.start(0, 0);
        work(Modules { modules: ManuallyDrop::new(modules), progress, warnings })
    });
    outcome.unwrap_or_else(|failure| Err(describe(failure, memory)))
}

fn describe(Failure { cause, step, message }: Failure, memory: u64) -> Error {
    let cause = match cause {
        Cause::OutOfMemory => return Error::OutOfMemory(message),
        Cause::Panic => return Error::Internal(message),
        // The reader verifies a module that has debug information, and prints what it finds.
        Cause::Fatal if message.contains("Broken module") => {
            format!("fails LLVM's verifier: {message}")
        }
        Cause::Fatal => format!("is truncated or damaged: {message}"),
        Cause::Crash => "LLVM crashed on it, so it is damaged or nested too deeply".into(),
        Cause::Greedy => {
            format!("reading it takes more than {} MiB, so it is damaged", memory >> 20)
        }
        Cause::Slow => {
            "LLVM does not finish reading it, so it is damaged or its types are far too large"
                .into()
        }
    };
    Error::Invalid(step, cause)
}

impl<'c> Modules<'c> {
    /// What each module defines and needs.
    pub(crate) fn symbols(&self) -> Vec<Symbols> {
        self.modules.iter().flatten().map(|module| Symbols::of(module.view())).collect()
    }

    /// Renames what a module keeps to itself. Linking does not see the names in others' assembly.
    pub(crate) fn prefix_own_symbols(&mut self, index: usize, prefix: &str) {
        self.modules[index].iter_mut().for_each(|it| it.prefix_own_symbols(prefix));
    }

    /// Links the modules with these indices, of which there is at least one.
    pub(crate) fn link(
        &mut self,
        chosen: &[usize],
        puns_freely: bool,
    ) -> Result<Linked<'c>, Error> {
        let mut take = |index: usize| self.modules[index].take().expect("each is chosen once");
        let mut linked = ManuallyDrop::new(take(chosen[0]));
        for &index in &chosen[1..] {
            self.progress.start(index, 0);
            let outcome = linked.link(take(index), &mut self.warnings);
            outcome.map_err(|cause| Error::Invalid(index, format!("cannot be linked: {cause}")))?;
        }
        if puns_freely {
            linked.add_mark(PUNS_FREELY);
        }
        Ok(Linked(linked))
    }
}

impl Linked<'_> {
    pub(crate) fn lower(mut self, probes: &[(String, u32)], warnings: &mut Vec<String>) -> Program {
        let puns_freely = self.0.view().has_mark(PUNS_FREELY);
        Program { puns_freely, ..lower::lower(&mut self.0, probes, warnings) }
    }

    /// `is_familiar` says whether a library's function is known to keep no pool.
    pub(crate) fn instrument(
        mut self,
        is_familiar: &dyn Fn(&str) -> bool,
    ) -> Result<Instrumented, String> {
        instrument::instrument(&mut self.0, is_familiar)?;
        Ok(Instrumented { bitcode: self.bitcode(), triple: self.0.view().triple() })
    }

    pub(crate) fn bitcode(&self) -> Vec<u8> {
        self.0.bitcode()
    }
}
