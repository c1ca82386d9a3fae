//! Integers that a function computes from its parameters and from globals.

use serde::{Deserialize, Serialize};

use super::{ObjectId, Program};
use crate::ids::{Interner, ids};

ids! {
    /// An interned [`Number`].
    NumberId;
}

pub(crate) type Numbers = Interner<NumberId, Number>;

/// Every value is extended from its own width with its sign, so `true` is -1.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Number {
    Constant(i64),
    /// An index into `Function::parameters`.
    Parameter {
        index: u32,
        bits: u8,
    },
    /// The initial value of some bytes of a global that the program never writes.
    Global {
        object: ObjectId,
        value: i64,
    },
    /// Some other value. Within a function, equal ids mean equal values.
    Opaque(u32),
    Binary {
        operator: Operator,
        left: NumberId,
        right: NumberId,
        bits: u8,
    },
    /// Whether it is one of these.
    Among(NumberId, Box<[i64]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    Equal,
    Less,
    LessUnsigned,
    /// No value: it only names the two together.
    Pair,
}

impl Program {
    /// A number's value in a call with these arguments, if they decide it. The lowering bounds the depth.
    pub(crate) fn evaluate(&self, id: NumberId, arguments: &[Option<i64>]) -> Option<i64> {
        match self.numbers[id] {
            Number::Constant(value) => Some(value),
            Number::Parameter { index, bits } => {
                Some(wrap((*arguments.get(index as usize)?)?, bits))
            }
            Number::Global { object, value } => {
                self.open_globals.binary_search(&object).is_err().then_some(value)
            }
            Number::Opaque(_) => None,
            Number::Binary { operator, left, right, bits } => {
                let (left, right) =
                    (self.evaluate(left, arguments)?, self.evaluate(right, arguments)?);
                Some(wrap(operator.apply(left, right, bits)?, bits))
            }
            Number::Among(number, ref cases) => {
                Some(-i64::from(cases.contains(&self.evaluate(number, arguments)?)))
            }
        }
    }
}

impl Numbers {
    /// The parameter that it is, if any.
    pub(crate) fn parameter(&self, id: NumberId) -> Option<u32> {
        match self[id] {
            Number::Parameter { index, .. } => Some(index),
            _ => None,
        }
    }
}

impl Operator {
    /// `None` where LLVM gives no value.
    fn apply(self, left: i64, right: i64, bits: u8) -> Option<i64> {
        let distance = u8::try_from(right).ok().filter(|&it| it < bits);
        Some(match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left.checked_div(right)?,
            Self::Remainder => left.checked_rem(right)?,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left << distance?,
            Self::ShiftRight => left >> distance?,
            Self::ShiftRightUnsigned => {
                ((left & mask(bits)).cast_unsigned() >> distance?).cast_signed()
            }
            Self::Equal => -i64::from(left == right),
            Self::Less => -i64::from(left < right),
            Self::LessUnsigned => -i64::from(left.cast_unsigned() < right.cast_unsigned()),
            Self::Pair => return None,
        })
    }
}

/// So many low bits, from 1 to 64.
pub(crate) fn mask(bits: u8) -> i64 {
    (u64::MAX >> (64 - bits)).cast_signed()
}

fn wrap(value: i64, bits: u8) -> i64 {
    value << (64 - bits) >> (64 - bits)
}
