//! Lowers a module to SLIM. Nothing here reads the pointee type of a pointer.

mod address;
mod arithmetic;
mod assembly;
mod assembly_symbols;
mod assignments;
mod body;
mod call;
mod catch;
mod condition;
mod constant;
mod cxx;
mod globals;
mod hierarchy;
mod instruction;
mod intrinsic;
mod layout;
mod leaves;
mod number;
mod pointers;
mod sections;
mod setjmp;
mod simplify;
mod sites;
mod startup;
mod temporaries;
mod variables;
mod variadic;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use self::assembly_symbols::Symbols;
pub(super) use self::constant::stripped;
use self::layout::Records;
use self::leaves::Leaves;
use self::sections::Sections;
use super::debug::{self, History, LineStart, Sources};
use super::ffi::{DataLayout, Module, OwnedModule, Type, Value, ValueKey};
use super::promote::{self, Numbers};
use super::sites::Numbering;
use crate::slim::{FunctionId, ObjectId, Operand, Program};

/// Either a value's scalars, one for each leaf, or the alternatives for one scalar.
type Operands = SmallVec<[Operand; 1]>;

/// What promotion would erase from a function.
struct Unpromoted {
    numbers: Numbers,
    history: History,
}

/// The state that all functions share.
struct Lowering<'m> {
    module: Module<'m>,
    layout: DataLayout<'m>,
    triple: String,
    /// Whether any of the module has been through the optimiser.
    optimised: bool,
    is_cxx: bool,
    /// Found when it is first needed.
    adjusts_no_member: Option<bool>,
    program: Program,
    sources: Sources,
    functions: HashMap<Value<'m>, FunctionId>,
    variables: HashMap<ValueKey, ObjectId>,
    /// Whether nothing writes a global, for those that have been asked about.
    unchanged: HashMap<ObjectId, bool>,
    sections: Sections<'m>,
    /// Empty if the module has no assembly.
    symbols: Symbols,
    leaves: HashMap<Type<'m>, Leaves>,
    records: Records<'m>,
    expressions: HashMap<Value<'m>, Operands>,
    returns_twice: HashSet<Value<'m>>,
    /// The placeholders that stand before the lines to probe.
    sites: HashMap<ValueKey, LineStart>,
    has_probes: bool,
    numbering: Numbering,
    /// The functions with inline assembly that calls out.
    with_assembly: Vec<FunctionId>,
}

pub(super) fn lower(
    owner: &mut OwnedModule<'_>,
    probes: &[(String, u32)],
    warnings: &mut Vec<String>,
) -> Program {
    let module = owner.view();
    let numbering = Numbering::of(module);
    let mut sources = Sources::default();
    let mut unpromoted = HashMap::new();
    for function in promote::candidates(module) {
        let numbers = promote::number_values(function);
        let history = History::record(module, &mut sources, function, !probes.is_empty());
        unpromoted.insert(function.key(), Unpromoted { numbers, history });
    }
    let sites = debug::place_probes(module, &mut sources, probes);
    if !unpromoted.is_empty() {
        owner.promote(&unpromoted.keys().copied().collect());
    }

    let module = owner.view();
    let mut lowering = Lowering::new(module, sources, sites, numbering);
    lowering.lower_globals();
    lowering.find_symbols_in_assembly();
    lowering.lower_startup();
    lowering.read_hierarchy();
    for function in module.functions().filter(|function| function.entry().is_some()) {
        body::lower(&mut lowering, function, unpromoted.remove(&function.key()));
    }
    lowering.warn_of_assembly(warnings);
    lowering.finish_sites();
    lowering.sources.finish(&mut lowering.program.source);
    lowering.program.layouts.word = lowering.program.pointer_size;
    lowering.program.optimised = lowering.optimised;
    // With opaque pointers, the linker takes structs of one layout for one type.
    lowering.program.layouts.names_may_be_shared = !cfg!(feature = "llvm14");
    lowering.program
}

impl<'m> Lowering<'m> {
    fn new(
        module: Module<'m>,
        sources: Sources,
        sites: HashMap<ValueKey, LineStart>,
        numbering: Numbering,
    ) -> Self {
        let (layout, triple) = (module.layout(), module.triple());
        let program = Program {
            pointer_size: layout.pointer_size().into(),
            va_list: variadic::va_list(&triple),
            is_firmware: triple.split('-').any(|it| ["none", "elf", "avr", "msp430"].contains(&it)),
            ..Program::default()
        };
        Self {
            module,
            layout,
            triple,
            optimised: module.functions().chain(module.variables()).any(Value::was_optimised),
            is_cxx: module.functions().any(|it| it.name().starts_with("_Z")),
            adjusts_no_member: None,
            program,
            sources,
            functions: HashMap::new(),
            variables: HashMap::new(),
            unchanged: HashMap::new(),
            sections: Sections::new(module),
            symbols: Symbols::default(),
            leaves: HashMap::new(),
            records: Records::default(),
            expressions: HashMap::new(),
            returns_twice: promote::calls_that_return_twice(module),
            has_probes: !sites.is_empty(),
            sites,
            numbering,
            with_assembly: Vec::new(),
        }
    }

    fn warn_of_assembly(&mut self, warnings: &mut Vec<String>) {
        const SHOWN: usize = 5;
        self.with_assembly.dedup();
        if !self.with_assembly.is_empty() {
            let name = |&id| self.program.functions[id].name.as_str();
            let names: Vec<_> = self.with_assembly.iter().take(SHOWN).map(name).collect();
            let more = match self.with_assembly.len() - names.len() {
                0 => String::new(),
                count => format!(" and {count} more"),
            };
            let names = names.join(", ");
            warnings.push(format!(
                "inline assembly that calls out is treated as unseen code, in {names}{more}"
            ));
        }
        if !self.module.assembly().is_empty() {
            warnings.push("file-scope assembly is not read: what it defines is unseen code".into());
        }
    }
}
