//! Numbers the sites of a module, in the same way for lowering and for instrumenting.

use hashbrown::HashMap;

use super::ffi::{BasicBlock, DataLayout, Module, Opcode, Type, Value, ValueKey, ValueKind};
use crate::ids::Id;
use crate::slim::SiteId;

/// Made before anything changes the module.
pub(super) struct Numbering {
    sites: HashMap<ValueKey, SiteId>,
    pub build: u32,
}

impl Numbering {
    pub(super) fn of(module: Module<'_>) -> Self {
        let mut sites = HashMap::new();
        let mut add = |value: Value<'_>| _ = sites.insert(value.key(), SiteId::new(sites.len()));
        let mut digest = Digest { state: 0, layout: module.layout(), places: HashMap::new() };
        for variable in module.variables() {
            add(variable);
            digest.value(variable);
            digest.ty(variable.value_type());
            variable.initializer().inspect(|&it| digest.value(it));
        }
        for function in module.functions().filter(|it| !it.name().starts_with("llvm.")) {
            add(function);
            let by_value = function.parameters().zip(0..);
            by_value.filter(|it| function.by_value_type(it.1).is_some()).for_each(|it| add(it.0));
            instructions(function).filter(|&it| is_site(it)).for_each(&mut add);
            digest.function(function);
        }
        Self { sites, build: (digest.state >> 32) as u32 }
    }

    pub(super) fn len(&self) -> usize {
        self.sites.len()
    }

    pub(super) fn site(&self, value: Value<'_>) -> Option<SiteId> {
        // What promotion adds may lie where a deleted instruction did.
        let is_new = value.opcode().is_some() && (value.is_marker() || !is_site(value));
        self.sites.get(&value.key()).copied().filter(|_| !is_new)
    }
}

/// Without those that only carry debug information.
pub(super) fn instructions(function: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    function.blocks().flat_map(BasicBlock::instructions).filter(|it| !it.is_marker())
}

/// Whether the recorder knows where this global is. Naming one that is only declared could keep
/// the program from linking.
pub(super) fn is_located(global: Value<'_>) -> bool {
    match global.kind() {
        _ if global.name().starts_with("llvm.") => false,
        ValueKind::Variable => {
            !global.is_defined_elsewhere()
                && global.section() != "llvm.metadata"
                && global.ty().address_space() == 0
        }
        _ => is_address_taken(global),
    }
}

fn is_address_taken(function: Value<'_>) -> bool {
    function.users().any(|user| match user.opcode() {
        _ if user.is_call() => user.arguments().any(|it| it == function),
        Some(Opcode::LLVMBitCast) => is_address_taken(user),
        // As its personality.
        _ => user.kind() != ValueKind::Function,
    })
}

fn is_site(instruction: Value<'_>) -> bool {
    use Opcode::*;
    matches!(
        instruction.opcode(),
        Some(
            LLVMAlloca
                | LLVMLoad
                | LLVMStore
                | LLVMAtomicCmpXchg
                | LLVMAtomicRMW
                | LLVMCall
                | LLVMInvoke
        )
    )
}

/// A hash of what the code does. It leaves out debug information and the text of strings, which
/// differ with the folder that a file is compiled from.
struct Digest<'m> {
    state: u64,
    layout: DataLayout<'m>,
    /// The order of the current function's values.
    places: HashMap<Value<'m>, u64>,
}

impl<'m> Digest<'m> {
    /// Written out, since a trace must outlive a change of library or compiler.
    fn add(&mut self, number: u64) {
        self.state = (self.state.rotate_left(23) ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn ty(&mut self, ty: Type<'m>) {
        let is_text = ty.member_count() > 0 && self.layout.alignment(ty) == 1;
        self.add(self.layout.size(ty).filter(|_| !is_text).unwrap_or(0));
    }

    fn function(&mut self, function: Value<'m>) {
        self.value(function);
        let labels = function.blocks().map(BasicBlock::label);
        let values = function.parameters().chain(labels).chain(instructions(function));
        self.places = values.zip(1..).collect();
        for instruction in instructions(function) {
            self.operation(instruction);
        }
    }

    fn operation(&mut self, value: Value<'m>) {
        self.add(value.opcode().map_or(0, |it| it as u64));
        match value.opcode() {
            Some(Opcode::LLVMAlloca) => self.ty(value.allocated_type()),
            Some(Opcode::LLVMGetElementPtr) => self.ty(value.indexed_type()),
            Some(Opcode::LLVMICmp) => self.add(value.predicate() as u64),
            _ => {}
        }
        value.operands().for_each(|it| self.value(it));
    }

    fn value(&mut self, value: Value<'m>) {
        match value.kind() {
            ValueKind::Function
            | ValueKind::Variable
            | ValueKind::Alias
            | ValueKind::IndirectFunction => {
                value.name().bytes().for_each(|it| self.add(it.into()));
            }
            ValueKind::Expression | ValueKind::Aggregate | ValueKind::Wrapper => {
                self.operation(value);
            }
            ValueKind::Number => self.add(value.integer().unwrap_or(1).cast_unsigned()),
            _ => self.add(self.places.get(&value).copied().unwrap_or(0)),
        }
    }
}
