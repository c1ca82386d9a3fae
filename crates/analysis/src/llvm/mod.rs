//! From LLVM IR to SLIM. No other module knows LLVM.

mod debug;
mod ffi;
mod lower;
mod promote;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hashbrown::HashMap;
use inkwell::context::Context;

use self::ffi::guard::{self, Failure};
use self::ffi::{Module, OwnedModule};
use crate::slim::Program;

/// The version of LLVM that this build reads, such as `14.0.6`.
pub(crate) const VERSION: &str = env!("LFCPA_LLVM_VERSION");

/// The directory of that LLVM's programs, where this was built.
pub(crate) const TOOLS: &str = env!("LFCPA_LLVM_BINDIR");

/// Reading may take this much memory, and `MEMORY_PER_BYTE` more for each byte of IR. Real bitcode
/// takes about 20 bytes a byte; a damaged length field asks for far more.
const BASE_MEMORY: u64 = 1 << 30;
const MEMORY_PER_BYTE: u64 = 200;

/// Why the modules could not be read. Each number is a module's index.
#[derive(Debug)]
pub(crate) enum Error {
    Invalid(usize, String),
    /// Two modules define one symbol.
    Clash {
        symbol: String,
        is_variable: bool,
        first: usize,
        second: usize,
    },
}

pub(crate) fn major_version() -> u32 {
    VERSION.split('.').next().and_then(|major| major.parse().ok()).expect("build.rs checked it")
}

/// Links named modules, as bitcode or UTF-8 text, and lowers them. Also returns warnings.
pub(crate) fn lower(
    modules: Vec<(String, Vec<u8>)>,
    probes: Vec<(String, u32)>,
) -> Result<(Program, Vec<String>), Error> {
    let bytes: u64 = modules.iter().map(|module| module.1.len() as u64).sum();
    let memory = BASE_MEMORY + MEMORY_PER_BYTE * bytes;
    let current = Arc::new(AtomicUsize::new(0));
    let progress = Arc::clone(&current);
    let outcome = guard::run(memory, move |finish| {
        let context = Context::create();
        let mut warnings = Vec::new();
        match link(&context, modules, &progress, &mut warnings) {
            Ok(mut module) => {
                let program = lower::lower(&mut module, &probes, &mut warnings);
                finish(Ok((program, warnings)));
            }
            Err(error) => finish(Err(error)),
        }
    });
    outcome.unwrap_or_else(|failure| {
        Err(Error::Invalid(current.load(Ordering::Relaxed), describe(failure, memory)))
    })
}

fn describe(failure: Failure, memory: u64) -> String {
    match failure {
        // The reader verifies a module that has debug information, and prints what it finds.
        Failure::Fatal(message) if message.starts_with("Broken module") => {
            "fails LLVM's verifier, which has printed why on standard error".into()
        }
        Failure::Fatal(message) => format!("is truncated or damaged: {message}"),
        Failure::Crash => "LLVM crashed on it, so it is damaged or nested too deeply".into(),
        Failure::Memory => {
            format!("reading it takes more than {} MiB, so it is damaged", memory >> 20)
        }
        Failure::NoThread(cause) => format!("cannot start a thread to read it: {cause}"),
    }
}

fn link<'c>(
    context: &'c Context,
    modules: Vec<(String, Vec<u8>)>,
    current: &AtomicUsize,
    warnings: &mut Vec<String>,
) -> Result<OwnedModule<'c>, Error> {
    let several = modules.len() > 1;
    let mut definitions = HashMap::new();
    let mut linked: Option<OwnedModule<'c>> = None;
    for (index, (name, contents)) in modules.into_iter().enumerate() {
        current.store(index, Ordering::Relaxed);
        let invalid = |cause| Error::Invalid(index, cause);
        let module = OwnedModule::parse(context, &name, contents, warnings).map_err(invalid)?;
        if several {
            record_definitions(module.view(), index, &mut definitions)?;
        }
        match &mut linked {
            Some(linked) => linked
                .link(module, warnings)
                .map_err(|cause| invalid(format!("cannot be linked: {cause}")))?,
            None => linked = Some(module),
        }
    }
    Ok(linked.expect("the loader refuses an empty list of inputs"))
}

/// LLVM's linker would find a clash too, but it cannot say where the first definition came from.
fn record_definitions(
    module: Module<'_>,
    index: usize,
    definitions: &mut HashMap<String, usize>,
) -> Result<(), Error> {
    let globals = module.functions().chain(module.variables()).chain(module.aliases());
    for global in globals.filter(|global| global.is_strong_definition()) {
        if let Some(first) = definitions.insert(global.name().into_owned(), index) {
            let (symbol, is_variable) = (global.name().into_owned(), global.is_variable());
            return Err(Error::Clash { symbol, is_variable, first, second: index });
        }
    }
    Ok(())
}
