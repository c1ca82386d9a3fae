//! Replays the values within a node, since only those at its start are kept.

use super::{Analysis, At, ContextId, Direction, Engine, NodeId, Outcome};

/// Reads a solved analysis. It enters no context, and so changes no result.
pub(crate) struct Cursor<'e, 'p, A: Analysis<'p>> {
    at: At<'e, 'p, A>,
    analysis: &'e mut A,
}

impl<'e, 'p, A: Analysis<'p>> Cursor<'e, 'p, A> {
    pub(crate) fn new(
        engine: &'e mut Engine<'p, A>,
        analysis: &'e mut A,
        context: ContextId,
    ) -> Self {
        Self { at: engine.at(context, NodeId::ENTRY), analysis }
    }

    /// The values at a node's start, after its call if it has one, and after each statement. They
    /// are in the program's order, and stop where no run gets to.
    pub(crate) fn values(&mut self, node: NodeId) -> Vec<A::Value> {
        let Self { at, analysis } = self;
        at.node = node;
        let links = &at.context().graph.nodes[node];
        let Some(start) = at.context().values[node].clone() else { return Vec::new() };
        let mut values = Vec::new();
        if A::DIRECTION == Direction::Backward {
            let mut value = at.value_at_end(analysis);
            values.push(value.clone());
            for statement in (0..links.statements).rev() {
                analysis.normal(at, statement, &mut value);
                values.push(value.clone());
            }
            values.extend(links.is_call.then_some(start));
            values.reverse();
            return values;
        }
        let returned = links.is_call.then(|| at.across_call(analysis, Outcome::Return, &start));
        values.push(start.clone());
        values.extend(returned.clone().flatten());
        let Some(mut value) = returned.unwrap_or(Some(start)) else { return values };
        for statement in 0..links.statements {
            analysis.normal(at, statement, &mut value);
            values.push(value.clone());
        }
        values
    }
}
