//! A fast flow-insensitive pass that bounds what the solver can meet: the locations and cells that
//! exist, possible callees, recursion, and what escapes or is shared.

mod calls;
mod copies;
mod differences;
mod evidence;
mod facts;
mod graph;
mod inclusion;
mod instances;
mod knots;
mod memory;
mod pieces;
mod sets;
mod sharing;
mod transit;

use hashbrown::HashSet;

pub(crate) use calls::{callee_at, trust_prototypes};
pub(crate) use facts::Facts;
pub(crate) use sets::Set;

use self::differences::Differences;
use self::inclusion::Inclusion;
use crate::fallback::Detail;
use crate::ids::filled;
use crate::memory::{Geometry, Location, Locations};
use crate::rewrite::Rewritten;
use crate::slim::{Cancellation, ObjectId, Program, StatementKind};
use crate::tuning::OFFSETS_KEPT;

/// Runs the prepass. Where it starts again, it may undo some rewriting or loosen some types.
pub(crate) fn prepare(program: &mut Program, rewritten: Rewritten, budget: Option<u64>) -> Facts {
    let root = program.root.expect("the models have added a root");
    let (unseen, mut classes) = (rewritten.unseen, rewritten.typing.classes.clone());
    let size = program.statement_count() as u64;
    let mut detail =
        if rewritten.constructors.is_empty() { Detail::Fields } else { Detail::Constructors };
    let (mut merged, mut knot) = (Vec::new(), None);
    let mut followed = HashSet::new();
    loop {
        let mut geometry = Geometry::new(program, classes.clone());
        merged.iter().for_each(|&object| geometry.merge_fields(object));
        knot.inspect(|&knot| geometry.allow_knot(knot));
        let mut analysis = Inclusion::new(program, root, unseen, Locations::new(geometry));
        let allowance = detail.allowance(budget, size);
        let finished = analysis.run(allowance);
        let (work, locations) = (analysis.graph.work(), analysis.locations.all().len());
        tracing::debug!(?detail, work, allowance, locations, finished, "prepass round");
        if !finished {
            let crowded = crowded_objects(&analysis.locations);
            detail = detail.next();
            match detail {
                Detail::Constructors | Detail::Fields => rewritten.share_constructors(program),
                Detail::Classes if !crowded.is_empty() => merged = crowded,
                Detail::Classes | Detail::Knot => {
                    (detail, merged, knot) =
                        (Detail::Knot, Vec::new(), Some(knots::add_knot(program)));
                }
            }
            continue;
        }
        let (evidence, differences) = (evidence::gather(&analysis), Differences::find(&analysis));
        if evidence.is_some() || differences.moves_pointers() {
            differences.follow(program, &mut followed);
            let Some(evidence) = evidence else { continue };
            classes = evidence.classes;
            for object in evidence.reused {
                program.objects[object].layout = None;
            }
            for function in evidence.strays {
                program.functions[function].prototype.stray();
            }
            for (function, point) in evidence.misfits {
                let statement = program.functions[function].statement_mut(point);
                if let StatementKind::Call(call) = &mut statement.kind {
                    call.prototype.loosen();
                }
            }
        } else {
            let mut facts = Facts::new(analysis, root);
            facts.uncopied =
                if detail == Detail::Constructors { Vec::new() } else { rewritten.constructors };
            let geometry = &facts.locations.geometry;
            merged.extend(geometry.tied().filter(|&object| !geometry.shapes[object].inert));
            facts.merged = merged;
            facts.crossings = differences.unfollowed(&followed);
            if !sharing::find_shared_cells(program, &mut facts)
                && program.cancellation == Cancellation::Nowhere
            {
                sharing::rule_out_interruptions(program);
            }
            return facts;
        }
    }
}

/// The objects that are pointed into at many different offsets. Sorted.
fn crowded_objects(locations: &Locations) -> Vec<ObjectId> {
    let mut counts = filled::<ObjectId, _>(0, locations.geometry.shapes.len());
    let mut seen = HashSet::new();
    for location in locations.all().values() {
        if let Location::Address(address) = location {
            counts[address.object] += usize::from(seen.insert((address.object, &address.offsets)));
        }
    }
    counts.keys().filter(|&object| counts[object] > OFFSETS_KEPT).collect()
}
