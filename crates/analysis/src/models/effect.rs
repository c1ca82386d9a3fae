//! The effect language, parsed. `docs/models.md` gives its syntax and meaning.

use super::StorageId;
use crate::slim::{CallMode, Operand, Step};

#[derive(Clone, Debug)]
pub(super) enum Effect {
    /// Adds to what the call may return.
    Return(Value),
    /// Binds the next local.
    Let(Value),
    Store {
        address: Value,
        value: Value,
        length: Length,
    },
    Copy {
        destination: Value,
        source: Value,
        length: Length,
    },
    /// May put text or numbers in a range.
    Write(Value, Length),
    /// Moves bytes within an object, and never to another that the value may also point to.
    Shuffle(Value, Length),
    /// What the format in this argument does with some values.
    Format(Formatting, usize, Value),
    Escape(Value),
    /// A callback whose result is not used.
    Evaluate(Value),
    Maybe(Box<Effect>),
    Repeat(Box<Effect>),
    /// At any time from now on.
    Background(Box<Effect>),
    /// An object, its type information and its destructor.
    Throw([Value; 3]),
    DestroyExceptions,
    If(Condition, Box<Effect>),
    Sequence(Vec<Effect>),
    Stop,
    Unwind,
    Exit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Formatting {
    Print,
    Scan,
}

impl Effect {
    /// Whether it looks names up as `dlsym` does, and so belongs with code that is loaded later.
    pub(super) fn returns_symbol(&self) -> bool {
        matches!(self, Self::Return(value) if value.alternatives().iter().any(|it| matches!(it, Value::Symbol(_))))
    }
}

/// Arguments count from 0 here, and from 1 in the text.
#[derive(Clone, Debug)]
pub(super) enum Value {
    Constant(Operand),
    Argument(usize),
    ArgumentsFrom(usize),
    /// An index into the `let`s in scope.
    Local(usize),
    Storage(StorageId),
    /// The exported function or variable whose name this argument is, if that is a constant.
    Symbol(usize),
    New {
        zeroed: bool,
        length: Length,
    },
    /// The program's own exported function of this name, if it has one.
    Own(String),
    /// That, or else the modelled function.
    Function(String),
    /// What the hooks of an event return.
    Trigger(String, Vec<Value>),
    /// As the last argument of a callback, the call's own from this one on.
    Each(usize),
    /// Any argument in a `va_list`.
    VaArguments(Box<Value>),
    /// A pointer, and any that these members lead to from it, any number of times.
    Linked(Box<Value>, Vec<Amount>),
    /// Any byte of the array, or of the bytes of this length.
    Inside(Box<Value>, Length),
    /// The start of an array of this length.
    Array(Box<Value>, Length),
    /// The exception that the handler being started gets.
    Caught,
    /// An object, and the type information of the classes that it is cast from and to.
    DynamicCast(Box<[Value; 3]>),
    Union(Vec<Value>),
    Load(Box<Value>, Length),
    Moved(Box<Value>, Step),
    Member(Box<Value>, Vec<Amount>),
    Element(Box<Value>, Length),
    Call {
        mode: CallMode,
        callee: Box<Value>,
        arguments: Vec<Value>,
    },
}

impl Value {
    /// Any integer that is not an address.
    pub(super) fn number() -> Self {
        Self::Union(vec![Self::Constant(Operand::Integer), Self::Constant(Operand::Null)])
    }

    pub(super) fn alternatives(&self) -> &[Self] {
        match self {
            Self::Union(values) => values,
            other => std::slice::from_ref(other),
        }
    }

    /// Whether computing it calls back.
    pub(super) fn calls(&self) -> bool {
        match self {
            Self::Call { .. } | Self::Trigger(..) | Self::Caught => true,
            Self::Union(values) => values.iter().any(Self::calls),
            Self::Load(base, _)
            | Self::Moved(base, _)
            | Self::VaArguments(base)
            | Self::Linked(base, _)
            | Self::Inside(base, _)
            | Self::Array(base, _)
            | Self::Member(base, _)
            | Self::Element(base, _) => base.calls(),
            _ => false,
        }
    }
}

/// A number of bytes.
#[derive(Clone, Debug)]
pub(super) enum Length {
    Unbounded,
    Product(Vec<Amount>),
}

impl Length {
    pub(super) fn pointer() -> Self {
        Self::Product(vec![Amount::Pointers(1)])
    }

    /// Whether it is the same at every call.
    pub(super) fn is_fixed(&self) -> bool {
        matches!(self, Self::Product(all) if !all.iter().any(|it| matches!(it, Amount::Argument(_))))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Amount {
    Bytes(u64),
    Pointers(u64),
    Argument(usize),
}

/// A test of an argument. It holds unless the call's constants rule it out.
#[derive(Clone, Copy, Debug)]
pub(super) enum Condition {
    Equal(usize, i64),
    Different(usize, i64),
    /// Some of these bits are set.
    Has(usize, i64),
    /// The argument is a format with this conversion letter.
    Converts(usize, u8),
}
