//! Makes a module tell the recorder what it touches. `verify/recorder` has the functions called.

mod cutters;

use self::cutters::Size;
use super::ffi::{DataLayout, Editor, Opcode, OwnedModule, TypeKind, Value, ValueKind};
use super::lower::stripped;
use super::promote;
use super::sites::{Numbering, instructions, is_located};
use crate::slim::SiteId;
use crate::verify::{Probe, Role};

const ENTER: &str = "__lfcpa_enter";

/// A program may define these itself, and they must not call the recorder back.
const USED_BY_RECORDER: [&str; 2] = ["syscall", "wmemset"];

/// After these, another stack may run.
const STACK_SWITCHES: [&str; 2] = ["swapcontext", "setcontext"];

/// Longer address arithmetic is not looked through. Dead code may have cycles of it.
const MAX_STEPS: usize = 8;

struct Instrumenter<'a, 'm> {
    editor: Editor<'m>,
    layout: DataLayout<'m>,
    numbering: &'a Numbering,
    /// Whether a library's function is known to keep no pool.
    is_familiar: &'a dyn Fn(&str) -> bool,
}

/// Fails with the reason why the module cannot be recorded.
pub(super) fn instrument(
    owner: &mut OwnedModule<'_>,
    is_familiar: &dyn Fn(&str) -> bool,
) -> Result<(), String> {
    let module = owner.view();
    if module.functions().any(|it| it.name() == ENTER) {
        return Err("is instrumented already".into());
    }
    let triple = module.triple();
    if module.layout().pointer_size() != 8 || !(triple.is_empty() || triple.ends_with("linux-gnu"))
    {
        return Err(format!("is for {triple}, and the recorder needs 64-bit Linux with glibc"));
    }
    let numbering = Numbering::of(module);
    // The variables that lowering keeps in registers are no objects.
    let promoted = promote::candidates(module).into_iter().map(Value::key).collect();
    owner.promote(&promoted);
    owner.drop_lifetimes();

    let module = owner.view();
    let globals = module.variables().chain(module.functions());
    let located: Vec<_> = globals.filter(|&it| is_located(it)).collect();
    let has_code = |it: &Value<'_>| {
        !it.is_defined_elsewhere()
            && !it.has_attribute("naked")
            && !USED_BY_RECORDER.contains(&&*it.name())
    };
    let functions: Vec<_> = module
        .functions()
        .filter(has_code)
        .map(|it| (it, cutters::block_size(it, module.layout())))
        .collect();
    let (editor, layout) = (Editor::new(module), module.layout());
    let instrumenter = Instrumenter { editor, layout, numbering: &numbering, is_familiar };
    functions.into_iter().for_each(|(function, size)| instrumenter.function(function, size));
    let mut allocators =
        module.functions().chain(module.aliases()).filter(|it| it.name() == "malloc");
    instrumenter.name_globals(
        &located,
        allocators.any(|it| it.is_exported() && !it.is_defined_elsewhere()),
    );
    Ok(())
}

impl<'m> Instrumenter<'_, 'm> {
    fn hook(&self, before: Value<'m>, name: &str, arguments: &[Value<'m>]) {
        self.editor.call(before, (&format!("__lfcpa_{name}"), false), arguments);
    }

    fn site(&self, value: Value<'m>) -> Option<Value<'m>> {
        self.numbering.site(value).map(|site| self.editor.number(site.0.into()))
    }

    fn probe(&self, site: SiteId, role: Role) -> Value<'m> {
        self.editor.number(Probe { site, role }.encode().into())
    }

    fn name_globals(&self, globals: &[Value<'m>], has_own_malloc: bool) {
        let [shared, own] = ["globals", "thread_locals"]
            .map(|it| self.editor.define(&format!("__lfcpa_name_{it}")));
        let build =
            [self.numbering.build.into(), self.numbering.len() as u64, has_own_malloc.into()];
        self.hook(shared, "build", &build.map(|it| self.editor.number(it)));
        for &global in globals {
            let Some(site) = self.site(global) else { continue };
            if !global.is_variable() {
                self.hook(shared, "function", &[site, global]);
                continue;
            }
            self.editor.keep_apart(global);
            let size = self.editor.number(self.layout.size(global.value_type()).unwrap_or(0));
            let end = if global.is_thread_local() { own } else { shared };
            self.hook(end, "variable", &[site, global, size]);
        }
    }

    /// `block_size` is given if the function may cut blocks.
    fn function(&self, function: Value<'m>, block_size: Option<Size<'m>>) {
        let code: Vec<_> = instructions(function).collect();
        for &instruction in &code {
            self.note_access(instruction);
        }
        let by_value = function.parameters().zip(0..);
        let by_value: Vec<_> =
            by_value.filter_map(|(it, index)| Some((it, function.by_value_type(index)?))).collect();
        let needs_frame = |it: &Value<'m>| it.is(Opcode::LLVMAlloca) || is_real_call(*it);
        let frame = (!by_value.is_empty() || code.iter().any(needs_frame)).then(|| {
            let start = instructions(function).next().expect("a block has a terminator");
            let frame = self.editor.call(start, (ENTER, true), &[]);
            for (parameter, ty) in by_value {
                self.note_slot(
                    start,
                    frame,
                    parameter,
                    self.editor.number(1),
                    self.layout.size(ty),
                );
            }
            frame
        });
        let mut has_left = false;
        for &instruction in &code {
            if instruction.is(Opcode::LLVMRet) && !std::mem::take(&mut has_left) {
                frame.inspect(|&frame| self.hook(instruction, "leave", &[frame]));
                if let Some(size) = block_size {
                    self.note_cut(instruction, function, instruction.operand(0), size);
                }
            } else if let Some(frame) = frame {
                has_left |= self.note_in_frame(instruction, frame);
            }
        }
    }

    fn note_access(&self, instruction: Value<'m>) {
        use Opcode::*;
        let Some(site) = self.numbering.site(instruction) else { return };
        let is_plain = |address: Value<'m>| address.ty().address_space() == 0;
        let touch_as = |role, address| {
            let hook = if is_fixed(address) { "touch_once" } else { "touch" };
            if is_plain(address) {
                self.hook(instruction, hook, &[self.probe(site, role), address]);
            }
        };
        let touch = |address| touch_as(Role::Address, address);
        let touch_range = |index, roles: [Role; 2]| {
            let (address, length) = (instruction.operand(index), instruction.operand(2));
            let [first, last] = roles.map(|it| self.probe(site, it));
            match length.integer() {
                Some(0) => {}
                // The analysis lets a constant length run as far as it does.
                Some(_) => touch_as(roles[0], address),
                None if is_plain(address) => {
                    self.hook(instruction, "touch_range", &[first, last, address, length]);
                }
                None => {}
            }
        };
        match instruction.opcode() {
            Some(LLVMLoad | LLVMAtomicCmpXchg | LLVMAtomicRMW) => touch(instruction.operand(0)),
            Some(LLVMStore) => touch(instruction.operand(1)),
            Some(LLVMCall | LLVMInvoke) => match intrinsic(instruction).as_deref() {
                Some("memset") => touch_range(0, [Role::Address, Role::End]),
                Some("memcpy" | "memmove") => {
                    touch_range(0, [Role::Address, Role::End]);
                    touch_range(1, [Role::Source, Role::SourceEnd]);
                }
                _ if stripped(instruction.callee()).kind() == ValueKind::Local => {
                    touch(instruction.callee());
                }
                _ => {}
            },
            _ => {}
        }
    }

    /// Returns whether nothing may come between the instruction and its block's `ret`.
    fn note_in_frame(&self, instruction: Value<'m>, frame: Value<'m>) -> bool {
        if instruction.is(Opcode::LLVMAlloca) {
            let size = self.layout.size(instruction.allocated_type());
            let next = instruction.next().expect("a block has a terminator");
            self.note_slot(next, frame, instruction, instruction.operand(0), size);
        } else if instruction.is(Opcode::LLVMResume) {
            self.hook(instruction, "leave", &[frame]);
        } else if intrinsic(instruction).as_deref() == Some("stackrestore") {
            self.hook(instruction, "restore_stack", &[frame, instruction.operand(0)]);
        } else if let Some(site) =
            self.numbering.site(instruction).filter(|_| is_real_call(instruction))
        {
            let (probe, site) = (self.probe(site, Role::End), self.editor.number(site.0.into()));
            let is_last = may_be_musttail(instruction);
            self.hook(
                instruction,
                if is_last { "tail_call" } else { "call" },
                &[frame, site, probe],
            );
            if !is_last {
                self.note_library_call(instruction, site);
            }
            return is_last;
        }
        false
    }

    fn note_slot(
        &self,
        before: Value<'m>,
        frame: Value<'m>,
        slot: Value<'m>,
        count: Value<'m>,
        size: Option<u64>,
    ) {
        if let Some((site, size)) = self.site(slot).zip(size) {
            self.hook(before, "slot", &[frame, site, slot, count, self.editor.number(size)]);
        }
    }

    fn note_library_call(&self, call: Value<'m>, site: Value<'m>) {
        let callee = stripped(call.callee());
        if callee.kind() != ValueKind::Function || !callee.is_defined_elsewhere() {
            return;
        }
        if STACK_SWITCHES.contains(&&*callee.name()) {
            self.hook(call, "switch_stack", &[]);
        } else if call.ty().kind() == TypeKind::Pointer
            && let Some(next) = after(call)
        {
            // The recorder does not see the allocator's other names, since it calls them itself.
            if (self.is_familiar)(&callee.name()) && !callee.name().starts_with("__libc_") {
                self.hook(next, "returned", &[site, call]);
            } else {
                self.note_cut(next, callee, call, Size::of_arguments(call));
            }
        }
    }

    fn note_cut(&self, before: Value<'m>, maker: Value<'m>, block: Value<'m>, size: Size<'m>) {
        let Some(site) = self.site(maker) else { return };
        let [first, second] = size.factors.map(|it| it.unwrap_or(self.editor.number(0)));
        let [is_product, unit] =
            [size.is_product.into(), size.unit].map(|it| self.editor.number(it));
        self.hook(before, "cut", &[site, block, first, second, is_product, unit]);
    }
}

/// Whether an address is a constant distance into a variable that the code names.
fn is_fixed(address: Value<'_>) -> bool {
    let is_constant_step = |it: Value<'_>| {
        it.is(Opcode::LLVMGetElementPtr) && it.operands().skip(1).all(|it| it.integer().is_some())
    };
    let bases = std::iter::successors(Some(stripped(address)), |&it| {
        is_constant_step(it).then(|| stripped(it.operand(0)))
    });
    bases.take(MAX_STEPS).any(|it| it.is_variable() || it.is(Opcode::LLVMAlloca))
}

/// The family of the intrinsic that an instruction calls, such as `memcpy`.
fn intrinsic(instruction: Value<'_>) -> Option<String> {
    let name = instruction.is_call().then(|| instruction.callee().name())?;
    let family = name.strip_prefix("llvm.")?.split('.').next()?;
    (instruction.callee().kind() == ValueKind::Function).then(|| family.to_owned())
}

fn is_real_call(instruction: Value<'_>) -> bool {
    instruction.is_call()
        && instruction.callee().kind() != ValueKind::Assembly
        && intrinsic(instruction).is_none()
}

/// Not every LLVM tells `musttail` from `tail`.
fn may_be_musttail(call: Value<'_>) -> bool {
    let mut rest = std::iter::successors(call.next(), |it| it.next());
    let own = call.block().function().value_type();
    call.is(Opcode::LLVMCall)
        && call.is_tail_call()
        && call.called_type().parameter_count() == own.parameter_count()
        && rest
            .find(|it| !it.is_marker() && !it.is(Opcode::LLVMBitCast))
            .is_some_and(|it| it.is(Opcode::LLVMRet))
}

/// The first instruction that runs once a call has returned, if only that call leads to it.
fn after(call: Value<'_>) -> Option<Value<'_>> {
    if !call.is(Opcode::LLVMInvoke) {
        return call.next();
    }
    let block = call.successor(0);
    let first = block.instructions().find(|it| !it.is(Opcode::LLVMPHI));
    first.filter(|_| block.label().users().count() == 1)
}
