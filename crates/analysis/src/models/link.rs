//! Writes the models into a program.

use super::body::Body;
use super::call::ModelledCall;
use super::effect::Effect;
use super::exceptions::Exceptions;
use super::expand::Expander;
use super::handlers::{self, Handlers};
use super::hooks::{self, ActiveHook, EXIT};
use super::storage::StorageObjects;
use super::{Model, ModelError, Models, StorageId, entries, marker, root, waits};
use crate::ids::{IdVec, filled};
use crate::slim::source::FunctionSource;
use crate::slim::{
    Call, Function, FunctionId, Kind, Object, ObjectId, ObjectKind, Operand, Origin, PathId,
    Program, Statement, StatementKind, Terminator,
};

/// The functions that the user says run without a call.
#[derive(Clone, Copy, Default)]
pub(crate) struct Roots<'a> {
    pub entries: &'a [String],
    pub handlers: &'a [String],
}

/// What [`link`] found.
#[derive(Clone, Debug)]
pub(crate) struct Linked {
    /// `main`, the reset handler, or the functions that a library's users may call.
    pub entries: Vec<FunctionId>,
    pub library: bool,
    /// The functions that may run at any moment.
    pub handlers: Vec<FunctionId>,
    pub warning: Option<String>,
    /// Functions that the program calls or takes the address of, with neither body nor model.
    pub unmodelled: Vec<FunctionId>,
}

/// What a call of a function runs.
#[derive(Clone, Copy)]
enum Role<'m> {
    Defined,
    Modelled(&'m Model),
    Marker,
    Unseen,
}

/// How a program refers to a function. Each case includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mention {
    Never,
    Called,
    AddressTaken,
}

/// What all the expansions in one program share.
pub(super) struct Linker<'m> {
    pub program: &'m mut Program,
    pub models: &'m Models,
    pub storage: StorageObjects<'m>,
    pub hooks: Vec<ActiveHook<'m>>,
    pub exceptions: Exceptions,
    roles: IdVec<FunctionId, Role<'m>>,
    /// The modelled functions that effects have taken the address of.
    wanted: Vec<(FunctionId, &'m Model)>,
    /// `main`, if a reset handler calls it. The constructors then run before that call.
    late_main: Option<FunctionId>,
    /// How many heap objects the current function has.
    allocations: u32,
}

/// Puts the models' effects into the program and gives it a root. This moves statements, so
/// earlier `Point`s no longer hold; registers keep their ids.
pub(crate) fn link(
    program: &mut Program,
    models: &Models,
    roots: Roots,
) -> Result<Linked, ModelError> {
    let roles: IdVec<FunctionId, Role> =
        program.functions.values().map(|function| role(function, models)).collect();
    for (id, role) in roles.iter() {
        if matches!(role, Role::Modelled(_) | Role::Marker) {
            discard_body(&mut program.functions[id]);
        }
    }
    let Handlers { interrupts, reset } = handlers::find(program, roots.handlers)?;
    let (entries, library) = entries::choose(program, roots.entries, reset)?;
    waits::find_waits(program, |id| matches!(roles[id], Role::Modelled(model) if model.builtin));
    let mentions = mentions(program);
    let mentioned = || roles.iter().filter(|(id, _)| mentions[*id] != Mention::Never);

    let is_idle =
        |id| mentions[id] == Mention::Never && !interrupts.contains(&id) && !entries.contains(&id);
    let warning = handlers::warn_of_hidden_table(program, is_idle)
        .filter(|_| !library && roots.handlers.is_empty());

    let mut hooks =
        hooks::active(program, &models.hooks, &Vec::from_iter(mentioned().map(|it| it.0)));
    hooks.extend(mentioned().filter_map(|(id, role)| match role {
        Role::Modelled(model) if !model.at_exit.is_empty() => {
            Some(ActiveHook { event: EXIT, owner: Some(id), effects: &model.at_exit })
        }
        _ => None,
    }));
    if hooks.iter().any(|it| it.event == EXIT) || !program.destructors.is_empty() {
        program.exit = Some(root::declare(program, "<exit>"));
    }
    let late_main =
        program.exported_definition("main").filter(|it| !library && !entries.contains(it));
    let mut linker = Linker {
        storage: StorageObjects::new(program, models),
        program,
        models,
        hooks,
        exceptions: Exceptions::default(),
        roles: roles.clone(),
        wanted: Vec::new(),
        late_main,
        allocations: 0,
    };

    for (id, role) in roles.iter() {
        match (role, mentions[id]) {
            (Role::Defined, _) => linker.edit(id, |linker, body| linker.rewrite(id, body)),
            (Role::Modelled(model), Mention::AddressTaken) => {
                linker.define(id, &model.effects, model.arity);
            }
            (Role::Marker, Mention::AddressTaken) => linker.define(id, &[], 0),
            _ => {}
        }
    }
    root::define_exit(&mut linker);
    root::define_start(&mut linker, &entries, &interrupts, library);

    let is_open = |(_, role): (_, &Role)| match role {
        Role::Modelled(model) => model.effects.iter().any(Effect::returns_symbol),
        role => matches!(role, Role::Unseen),
    };
    program.open_globals = open_globals(program, models, library || mentioned().any(is_open));
    let unseen = mentioned().filter(|(_, role)| matches!(role, Role::Unseen));
    Ok(Linked {
        entries,
        library,
        handlers: interrupts,
        warning,
        unmodelled: unseen.map(|(id, _)| id).collect(),
    })
}

impl<'m> Linker<'m> {
    /// Lends out a function's code to be written.
    pub(super) fn edit(&mut self, id: FunctionId, write: impl FnOnce(&mut Self, &mut Body)) {
        let mut body = Body::take(&mut self.program.functions[id]);
        let outer = std::mem::take(&mut self.allocations);
        write(self, &mut body);
        self.allocations = outer;
        body.put_back(&mut self.program.functions[id]);
    }

    /// Ends the run as `exit` does.
    pub(super) fn exit(&self, body: &mut Body) {
        if let Some(exit) = self.program.exit {
            self.call(body, exit, Vec::new());
        }
        body.leave(Terminator::Jump(Vec::new()));
    }

    pub(super) fn call(&self, body: &mut Body, callee: FunctionId, arguments: Vec<Operand>) {
        let callee = Operand::Address(self.program.functions[callee].object, PathId::EMPTY);
        body.emit(StatementKind::Call(Box::new(Call::new(callee, arguments, Vec::new()))));
    }

    pub(super) fn storage_address(&mut self, id: StorageId) -> Operand {
        Operand::Address(self.storage.object(self.program, id), PathId::EMPTY)
    }

    pub(super) fn named_storage(&mut self, name: &str) -> Option<Operand> {
        self.models.storage_names.find(&name.to_owned()).map(|id| self.storage_address(id))
    }

    /// The function with this symbol, which is declared if the input does not name it.
    pub(super) fn function(&mut self, symbol: &str) -> FunctionId {
        let known = self.program.function_named(symbol);
        let id = known.unwrap_or_else(|| root::declare(self.program, symbol));
        if known.is_none() {
            self.program.functions[id].origin = Origin::Input;
        }
        let is_defined = matches!(self.roles.get(id), Some(Role::Defined));
        self.wanted.extend(self.models.find(symbol).filter(|_| !is_defined).map(|it| (id, it)));
        id
    }

    /// Gives bodies to those functions. Returns whether there were any.
    pub(super) fn define_wanted(&mut self) -> bool {
        let wanted = std::mem::take(&mut self.wanted);
        for &(id, model) in &wanted {
            if self.program.functions[id].origin != Origin::Model {
                self.define(id, &model.effects, model.arity);
            }
        }
        !wanted.is_empty()
    }

    pub(super) fn constructs_late(&self) -> bool {
        self.late_main.is_some()
    }

    /// Tells heap objects apart where there is no debug information: `main.malloc.2`.
    pub(super) fn heap_name(&mut self, site: &ModelledCall) -> String {
        self.allocations += 1;
        let name = |id: FunctionId| self.program.functions[id].name.as_str();
        let (caller, number) = (name(site.caller), self.allocations);
        match site.callee.filter(|&callee| callee != site.caller) {
            Some(callee) => format!("{caller}.{}.{number}", name(callee)),
            None => format!("{caller}.{number}"),
        }
    }

    fn rewrite(&mut self, function: FunctionId, body: &mut Body) {
        for block in body.blocks.keys() {
            let original = body.reopen(block);
            for statement in original.statements {
                self.rewrite_statement(function, body, statement);
            }
            body.leave(original.terminator);
        }
    }

    fn rewrite_statement(&mut self, caller: FunctionId, body: &mut Body, statement: Statement) {
        let StatementKind::Call(call) = &statement.kind else { return body.push(statement) };
        let Some(callee) = self.program.function_at(call.callee) else {
            return body.push(statement);
        };
        (body.position, body.site) = (statement.position, statement.site);
        let (effects, arguments): (&[Effect], _) = match self.roles[callee] {
            Role::Modelled(model) => (&model.effects, pointer_arguments(call, body)),
            Role::Marker => (&[], call.arguments.as_slice().into()),
            Role::Defined if self.late_main == Some(callee) => {
                root::run_constructors(self, body);
                return body.push(statement);
            }
            Role::Unseen | Role::Defined => return body.push(statement),
        };
        let kind = StatementKind::External { function: callee, arguments };
        body.push(Statement { kind, ..statement });
        let site = ModelledCall::of_call(caller, callee, call);
        match self.roles[callee] {
            Role::Marker => Expander::new(self, body, &site).call(effects),
            _ => Expander::new(self, body, &site).cancellation_point().call(effects),
        }
    }

    /// Builds a body from a model, for calls through pointers.
    fn define(&mut self, id: FunctionId, effects: &[Effect], arity: usize) {
        self.edit(id, |linker, body| {
            body.registers = IdVec::default();
            linker.program.functions[id].origin = Origin::Model;
            let kinds = linker.program.functions[id].prototype.signature.parameters.clone();
            let mut inputs: Vec<_> = (0..=arity)
                .map(|index| body.registers.push(kinds.get(index) != Some(&Kind::Integer)))
                .collect();
            let arguments: Vec<_> = inputs.iter().copied().map(Operand::Register).collect();
            let result = body.registers.push(false);
            let entry = body.block();
            body.enter(entry);
            let site = ModelledCall {
                arguments: &arguments,
                results: &[result],
                ..ModelledCall::bare(id, Some(id))
            };
            Expander::new(linker, body, &site).cancellation_point().call(effects);
            body.leave(Terminator::Return(vec![Operand::Register(result)]));

            let function = &mut linker.program.functions[id];
            function.variadic = inputs.pop();
            function.parameters = inputs;
        });
    }
}

/// The C library writes some globals that a program may define, such as `optind`.
fn open_globals(program: &Program, models: &Models, runs_unseen_code: bool) -> Vec<ObjectId> {
    let is_open = |object: &Object| {
        matches!(object.kind, ObjectKind::Global { exported: true, constant: false, .. })
            && (runs_unseen_code || models.storage_names.find(&object.name).is_some())
    };
    program.objects.keys().filter(|&id| is_open(&program.objects[id])).collect()
}

fn role<'m>(function: &Function, models: &'m Models) -> Role<'m> {
    if marker(&function.name).is_some() {
        return Role::Marker;
    }
    let defined = !function.blocks.is_empty();
    // Linking renames static functions, but users know them by their names in the source.
    let by_source_name = || models.find(function.source.name.as_ref().filter(|_| defined)?);
    match models.find(&function.name).or_else(by_source_name) {
        Some(model) if !(defined && model.builtin) || function.is_inline_copy => {
            Role::Modelled(model)
        }
        _ if defined => Role::Defined,
        _ => Role::Unseen,
    }
}

fn discard_body(function: &mut Function) {
    function.blocks = IdVec::default();
    function.registers = IdVec::default();
    function.parameters.clear();
    function.variadic = None;
    let FunctionSource { position, name, .. } = std::mem::take(&mut function.source);
    function.source = FunctionSource { position, name, ..FunctionSource::default() };
}

fn pointer_arguments(call: &Call, body: &Body) -> Box<[Operand]> {
    let is_pointer = |operand: &Operand| match *operand {
        Operand::Register(register) => body.registers[register],
        Operand::Address(..) => true,
        _ => false,
    };
    call.arguments.iter().copied().filter(is_pointer).collect()
}

fn mentions(program: &Program) -> IdVec<FunctionId, Mention> {
    let mut mentions = filled(Mention::Never, program.functions.len());
    let mut note = |mention: Mention, operands: &[Operand]| {
        for id in operands.iter().filter_map(|&operand| program.function_at(operand)) {
            mentions[id] = mention.max(mentions[id]);
        }
    };
    for initializer in program.objects.values().flat_map(|object| &object.initializers) {
        note(Mention::AddressTaken, &[initializer.value]);
    }
    for block in program.functions.values().flat_map(|function| function.blocks.values()) {
        for statement in &block.statements {
            match &statement.kind {
                StatementKind::Call(call) => {
                    note(Mention::Called, &[call.callee]);
                    note(Mention::AddressTaken, &call.arguments);
                }
                StatementKind::Copy { source: operand, .. }
                | StatementKind::Offset { base: operand, .. }
                | StatementKind::Store { value: operand, .. } => {
                    note(Mention::AddressTaken, &[*operand]);
                }
                _ => {}
            }
        }
        if let Terminator::Return(operands) = &block.terminator {
            note(Mention::AddressTaken, operands);
        }
    }
    for &id in program.constructors.iter().chain(&program.destructors) {
        mentions[id] = Mention::AddressTaken;
    }
    mentions
}
