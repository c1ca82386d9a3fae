//! The forward flow functions: `Aout = (Ain without keys in Kill) ∪ Def × Pointee`.

use super::domain::{Domain, Reads};
use super::state::StateIn;
use crate::ids::IdVec;
use crate::plan::Op;
use crate::slim::{FunctionId, RegisterId};
use crate::store::Store;

/// A point in a context, moving forward through a node.
pub(super) struct Cursor<S: Store> {
    pub function: FunctionId,
    pub state: StateIn<S>,
    /// The cells whose entry values have been read so far.
    pub exposed: S::Cells,
}

impl<S: Store> Domain<'_, S> {
    /// Applies a statement. Returns the pointees of the register that it defines, if any.
    #[inline]
    pub(super) fn flow(
        &mut self,
        op: Op,
        at: &mut Cursor<S>,
        registers: &IdVec<RegisterId, S::Set>,
        entry: &S::Map,
    ) -> Option<(RegisterId, S::Set)> {
        match op {
            Op::Use(_) => None,
            // x = &a and x = y
            Op::Copy { target, source } => Some((target, self.value(registers, source))),
            // x = y + offset
            Op::Offset { target, base, by } => {
                Some((target, self.moved(&self.value(registers, base), by)))
            }
            // x = *y
            Op::Load { target, address, access, limit, .. } => {
                self.live.contains(at.function, target).then(|| {
                    let Reads { cells, fixed: mut pointees } =
                        self.reads(&self.value(registers, address), access);
                    let held = self.look_up(&cells, at, entry);
                    self.store.add_pointees(&mut pointees, &held);
                    (target, limit.map_or(pointees.clone(), |limit| self.within(&pointees, limit)))
                })
            }
            // *x = y
            Op::Store { address, value, access, bound, conditional } => {
                let writes = self.writes(&self.value(registers, address), access);
                if !conditional {
                    let kill = self.must(&writes, bound, access);
                    self.kill(&mut at.state, &kill);
                }
                let pointees = self.value(registers, value);
                self.store.define(&mut at.state.written, &writes.def, &pointees);
                if writes.escapes {
                    self.store.join(&mut at.state.written, &self.clobbered);
                }
                None
            }
            Op::Allocate(object) => {
                let cells = self.cells_of(object);
                self.kill(&mut at.state, &cells);
                self.store.define(&mut at.state.written, &cells, &self.undef);
                None
            }
        }
    }

    fn kill(&mut self, state: &mut StateIn<S>, cells: &S::Cells) {
        self.store.kill(&mut state.written, cells);
        self.store.add_cells(&mut state.killed, cells);
    }

    /// `A{cells}`.
    pub(super) fn look_up(
        &mut self,
        cells: &S::Cells,
        at: &mut Cursor<S>,
        entry: &S::Map,
    ) -> S::Set {
        let exposed = self.expose(cells, at);
        let mut pointees = self.store.dereference(entry, &exposed);
        let written = self.store.dereference(&at.state.written, cells);
        self.store.add_pointees(&mut pointees, &written);
        pointees
    }

    /// `A|cells`.
    pub(super) fn project(
        &mut self,
        cells: &S::Cells,
        at: &mut Cursor<S>,
        entry: &S::Map,
    ) -> S::Map {
        let exposed = self.expose(cells, at);
        let mut map = self.store.restrict(entry, &exposed);
        let written = self.store.restrict(&at.state.written, cells);
        self.store.join(&mut map, &written);
        map
    }

    /// The cells that may still have their entry values. Reading them makes them live at entry.
    fn expose(&mut self, cells: &S::Cells, at: &mut Cursor<S>) -> S::Cells {
        let mut exposed = cells.clone();
        self.store.remove_cells(&mut exposed, &at.state.killed);
        self.store.add_cells(&mut at.exposed, &exposed);
        exposed
    }

    /// The caller's state after a callee leaves in state `exit`, and `frames` are gone.
    pub(super) fn after_call(
        &mut self,
        before: &StateIn<S>,
        exit: &StateIn<S>,
        frames: &S::Cells,
    ) -> StateIn<S> {
        let (mut state, mut exit) = (before.clone(), exit.clone());
        self.store.kill(&mut exit.written, frames);
        self.store.remove_cells(&mut exit.killed, frames);
        self.kill(&mut state, &exit.killed);
        self.store.join(&mut state.written, &exit.written);
        state
    }
}
