//! The flow-insensitive call graph.

use hashbrown::HashMap;

use crate::graphs::components;
use crate::ids::{IdVec, filled};
use crate::memory::Location;
use crate::slim::{Call, FunctionId, ObjectKind, Operand, Point, Program, StatementKind};

/// The body that runs when `call`'s callee points to `location`.
pub(crate) fn callee_at(
    program: &Program,
    unseen: FunctionId,
    call: &Call,
    location: &Location,
) -> Option<FunctionId> {
    if location.outside().is_some_and(|(is_unseen, _)| is_unseen || call.calls_numbers) {
        return Some(unseen);
    }
    let ObjectKind::Function(function) = program.objects[location.object()?].kind else {
        return None;
    };
    if !call.admits(&program.functions[function]) {
        return None;
    }
    if program.functions[function].blocks.is_empty() {
        return Some(unseen);
    }
    Some(call.body_for(function))
}

/// Makes every call through a pointer strict.
pub(crate) fn trust_prototypes(program: &mut Program) {
    let blocks = program.functions.values_mut().flat_map(|function| function.blocks.values_mut());
    for statement in blocks.flat_map(|block| &mut block.statements) {
        if let StatementKind::Call(call) = &mut statement.kind {
            call.strict = matches!(call.callee, Operand::Register(_));
        }
    }
}

pub(crate) struct CallGraph {
    at: HashMap<(FunctionId, Point), Vec<FunctionId>>,
    pub callees: IdVec<FunctionId, Vec<FunctionId>>,
    /// Functions that can call each other share a number. Otherwise callees have lower ones.
    pub component: IdVec<FunctionId, u32>,
    recursive: IdVec<FunctionId, bool>,
}

impl CallGraph {
    pub(super) fn new(functions: usize, mut calls: Vec<(FunctionId, Point, FunctionId)>) -> Self {
        calls.sort_unstable();
        let mut at: HashMap<_, Vec<_>> = HashMap::new();
        let mut callees = filled(Vec::new(), functions);
        for (caller, point, callee) in calls {
            at.entry((caller, point)).or_default().push(callee);
            callees[caller].push(callee);
        }
        let component = components(functions, |caller| &callees[caller]);
        let recursive = callees
            .iter()
            .map(|(caller, callees)| {
                callees.iter().any(|&callee| component[callee] == component[caller])
            })
            .collect();
        Self { at, callees, component, recursive }
    }

    pub(crate) fn callees_at(&self, caller: FunctionId, point: Point) -> &[FunctionId] {
        self.at.get(&(caller, point)).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn is_recursive(&self, function: FunctionId) -> bool {
        self.recursive[function]
    }
}
