//! A call of a modelled function, and what its constant arguments settle.

use super::effect::{Amount, Condition};
use super::formats::has_conversion;
use crate::slim::source::Literal;
use crate::slim::{BlockId, Call, FunctionId, ObjectId, Operand, RegisterId};

/// Lengths and offsets from here up are as good as unknown.
const HUGE: u64 = 1 << 40;

pub(super) struct ModelledCall<'a> {
    /// The function that receives the statements.
    pub caller: FunctionId,
    /// The function whose model this is.
    pub callee: Option<FunctionId>,
    pub arguments: &'a [Operand],
    pub results: &'a [RegisterId],
    pub literals: &'a [(u32, Literal)],
    pub landing: Option<BlockId>,
    pub waits: &'a [RegisterId],
    pub catches: &'a [ObjectId],
    pub catches_reference: bool,
}

impl<'a> ModelledCall<'a> {
    pub(super) fn of_call(caller: FunctionId, callee: FunctionId, call: &'a Call) -> Self {
        let Call { arguments, results, literals, landing, waits, catches, .. } = call;
        Self {
            caller,
            callee: Some(callee),
            arguments,
            results,
            literals,
            landing: *landing,
            waits,
            catches,
            catches_reference: call.catches_reference,
        }
    }

    /// For effects that have no arguments and no result.
    pub(super) fn bare(caller: FunctionId, callee: Option<FunctionId>) -> Self {
        Self {
            caller,
            callee,
            arguments: &[],
            results: &[],
            literals: &[],
            landing: None,
            waits: &[],
            catches: &[],
            catches_reference: false,
        }
    }

    /// `None` if it depends on the run.
    pub(super) fn decide(&self, condition: Condition) -> Option<bool> {
        match condition {
            Condition::Equal(index, number) => match self.arguments.get(index)? {
                Operand::Address(..) => Some(false),
                _ => Some(self.number(index)? == number),
            },
            Condition::Different(index, number) => {
                self.decide(Condition::Equal(index, number)).map(|equal| !equal)
            }
            Condition::Has(index, bits) => Some(self.number(index)? & bits != 0),
            Condition::Converts(index, letter) => Some(has_conversion(self.text(index)?, letter)),
        }
    }

    pub(super) fn sum(&self, amounts: &[Amount], pointer_size: u64) -> Option<u64> {
        self.fold(amounts, pointer_size, 0, u64::checked_add)
    }

    pub(super) fn product(&self, amounts: &[Amount], pointer_size: u64) -> Option<u64> {
        self.fold(amounts, pointer_size, 1, u64::checked_mul)
    }

    /// The registers that a length is the product of. Empty if it has other factors than ones.
    pub(super) fn factors(&self, amounts: &[Amount]) -> Vec<RegisterId> {
        let others = amounts
            .iter()
            .filter(|&&it| !matches!(it, Amount::Argument(index) if self.number(index) == Some(1)));
        let register = |amount: &Amount| match *amount {
            Amount::Argument(index) => match self.arguments.get(index)? {
                Operand::Register(register) => Some(*register),
                _ => None,
            },
            _ => None,
        };
        others.map(register).collect::<Option<_>>().unwrap_or_default()
    }

    fn fold(
        &self,
        amounts: &[Amount],
        pointer_size: u64,
        start: u64,
        combine: fn(u64, u64) -> Option<u64>,
    ) -> Option<u64> {
        let total = amounts.iter().try_fold(start, |total, amount| match *amount {
            Amount::Bytes(bytes) => combine(total, bytes),
            Amount::Pointers(count) => combine(total, count * pointer_size),
            Amount::Argument(index) => combine(total, self.number(index)?.try_into().ok()?),
        });
        total.filter(|&total| total < HUGE)
    }

    pub(super) fn text(&self, index: usize) -> Option<&[u8]> {
        match self.literal(index)? {
            Literal::Text(text) => Some(text),
            Literal::Number(_) | Literal::Computed(_) => None,
        }
    }

    fn number(&self, index: usize) -> Option<i64> {
        match self.literal(index) {
            Some(Literal::Number(number)) => Some(*number),
            _ => (self.arguments.get(index) == Some(&Operand::Null)).then_some(0),
        }
    }

    fn literal(&self, index: usize) -> Option<&Literal> {
        self.literals.iter().find(|(at, _)| *at as usize == index).map(|(_, literal)| literal)
    }
}
