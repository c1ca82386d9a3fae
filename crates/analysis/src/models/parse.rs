//! A recursive-descent parser for effects.

use super::StorageId;
use super::effect::{Amount, Condition, Effect, Formatting, Length, Value};
use super::tokens::{Tokens, expected};
use crate::ids::Interner;
use crate::slim::{CallMode, Operand, Step};

/// Bounds the recursion here and in everything that walks an effect.
const MAX_DEPTH: usize = 32;
/// The number of parameters that C guarantees.
const MAX_ARGUMENT: usize = 127;

const VALUE_WORDS: [&str; 14] = [
    "null",
    "integer",
    "number",
    "unknown",
    "new",
    "new_zeroed",
    "inside",
    "symbol",
    "element",
    "contents",
    "scramble",
    "call",
    "thread",
    "signal",
];

type Parsed<T> = Result<T, String>;

/// Reads the effects of one list, each of which sees the `let`s of those before it.
pub(super) struct Parser<'a> {
    storage: &'a Interner<StorageId, String>,
    tokens: Tokens<'a>,
    locals: Vec<&'a str>,
    depth: usize,
    arity: usize,
}

impl<'a> Parser<'a> {
    pub(super) fn new(storage: &'a Interner<StorageId, String>) -> Self {
        Self { storage, tokens: Tokens::new(""), locals: Vec::new(), depth: 0, arity: 0 }
    }

    /// The highest `$N` so far.
    pub(super) fn arity(&self) -> usize {
        self.arity
    }

    pub(super) fn whole_effect(&mut self, text: &'a str) -> Parsed<Effect> {
        self.tokens = Tokens::new(text);
        self.then("", Self::effect)
    }

    pub(super) fn whole_value(&mut self, text: &'a str) -> Parsed<Value> {
        self.tokens = Tokens::new(text);
        self.then("", Self::value)
    }

    fn effect(&mut self) -> Parsed<Effect> {
        if call_mode(self.tokens.peek()).is_some() || self.tokens.peek() == "trigger" {
            return self.primary().map(Effect::Evaluate);
        }
        Ok(match self.tokens.take() {
            "return" => Effect::Return(self.value()?),
            "let" => self.binding()?,
            "*" => Effect::Store {
                address: self.then("=", Self::unary)?,
                value: self.value()?,
                length: Length::pointer(),
            },
            "fill" => {
                let (address, value, length) = self.two_values_and_length()?;
                Effect::Store { address, value, length }
            }
            "copy" => {
                let (destination, source, length) = self.two_values_and_length()?;
                Effect::Copy { destination, source, length }
            }
            "write" => self.value_and_length(|it, length| Effect::Write(*it, length))?,
            "shuffle" => self.value_and_length(|it, length| Effect::Shuffle(*it, length))?,
            "print" => self.format(Formatting::Print)?,
            "scan" => self.format(Formatting::Scan)?,
            "escape" => Effect::Escape(self.only_value()?),
            "maybe" => Effect::Maybe(Box::new(self.scoped(Self::effect)?)),
            "repeat" => Effect::Repeat(Box::new(self.scoped(Self::effect)?)),
            "background" => Effect::Background(Box::new(self.scoped(Self::effect)?)),
            "throw" => Effect::Throw(self.three_values()?),
            "destroy_exceptions" => Effect::DestroyExceptions,
            "if" => Effect::If(self.condition()?, Box::new(self.scoped(Self::effect)?)),
            "{" => Effect::Sequence(self.scoped(Self::sequence)?),
            "stop" => Effect::Stop,
            "unwind" => Effect::Unwind,
            "exit" => Effect::Exit,
            other => return Err(expected("an effect such as `return $1` or `*$1 = new`", other)),
        })
    }

    fn sequence(&mut self) -> Parsed<Vec<Effect>> {
        self.then("}", |parser| parser.separated(";", Self::effect))
    }

    /// `(ARGUMENT, VALUE)`
    fn format(&mut self, formatting: Formatting) -> Parsed<Effect> {
        self.tokens.expect("(")?;
        let format = self.then(",", Self::argument)?;
        Ok(Effect::Format(formatting, format, self.then(")", Self::value)?))
    }

    fn binding(&mut self) -> Parsed<Effect> {
        let name = self.tokens.take();
        if !name.starts_with(char::is_alphabetic) || VALUE_WORDS.contains(&name) {
            return Err(expected("a name of your own", name));
        }
        self.tokens.expect("=")?;
        let value = self.value()?;
        self.locals.push(name);
        Ok(Effect::Let(value))
    }

    fn condition(&mut self) -> Parsed<Condition> {
        if let &[b'%', letter] = self.tokens.peek().as_bytes() {
            self.tokens.take();
            self.tokens.expect("in")?;
            return Ok(Condition::Converts(self.argument()?, letter));
        }
        let argument = self.argument()?;
        let compare = match self.tokens.take() {
            "==" => Condition::Equal,
            "!=" => Condition::Different,
            "&" => Condition::Has,
            other => return Err(expected("`==`, `!=` or `&`", other)),
        };
        let number = self.tokens.take();
        Ok(compare(argument, number.parse().map_err(|_| expected("a number", number))?))
    }

    fn value(&mut self) -> Parsed<Value> {
        self.scoped(|parser| parser.separated("|", Self::member)).map(Value::Union)
    }

    fn member(&mut self) -> Parsed<Value> {
        let base = self.unary()?;
        if !self.tokens.accept("+") {
            return Ok(base);
        }
        Ok(Value::Member(Box::new(base), self.separated("+", Self::amount)?))
    }

    fn unary(&mut self) -> Parsed<Value> {
        if self.tokens.accept("*") {
            return Ok(Value::Load(Box::new(self.scoped(Self::unary)?), Length::pointer()));
        }
        if !self.tokens.peek().starts_with('$') {
            return self.primary();
        }
        let index = self.argument()?;
        Ok(if self.tokens.accept("...") {
            Value::ArgumentsFrom(index)
        } else {
            Value::Argument(index)
        })
    }

    fn primary(&mut self) -> Parsed<Value> {
        let token = self.tokens.take();
        if let Some(mode) = call_mode(token) {
            self.tokens.expect("(")?;
            let mut arguments = self.then(")", |parser| parser.separated(",", Self::value))?;
            return Ok(Value::Call { mode, callee: Box::new(arguments.remove(0)), arguments });
        }
        Ok(match token {
            "(" => self.then(")", Self::value)?,
            "null" => Value::Constant(Operand::Null),
            "integer" => Value::Constant(Operand::Integer),
            "unknown" => Value::Constant(Operand::Unknown),
            "number" => Value::number(),
            "new" | "new_zeroed" => {
                let mut length = Length::Unbounded;
                if self.tokens.accept("(") {
                    length = Length::Product(self.then(")", |it| it.separated("*", Self::amount))?);
                }
                Value::New { zeroed: token == "new_zeroed", length }
            }
            "inside" => self.value_and_length(Value::Inside)?,
            "scramble" => Value::Moved(Box::new(self.only_value()?), Step::Scramble),
            "symbol" => Value::Symbol(self.enclosed(Self::argument)?),
            "element" => self.value_and_length(Value::Element)?,
            "contents" => self.value_and_length(Value::Load)?,
            name if self.tokens.peek() == "(" => self.operation(name)?,
            name => self.named(name)?,
        })
    }

    /// These words are not reserved, so a `let` may have one as its name.
    fn operation(&mut self, word: &str) -> Parsed<Value> {
        Ok(match word {
            "anywhere" => Value::Moved(Box::new(self.only_value()?), Step::Anywhere),
            "array" => self.value_and_length(Value::Array)?,
            "va_arguments" => Value::VaArguments(Box::new(self.only_value()?)),
            "dynamic_cast" => Value::DynamicCast(Box::new(self.three_values()?)),
            "caught" => self.enclosed(|_| Ok(Value::Caught))?,
            "own" => Value::Own(self.enclosed(Self::name)?),
            "function" => Value::Function(self.enclosed(Self::name)?),
            "each" => Value::Each(self.enclosed(Self::argument)?),
            "linked" => self.enclosed(|parser| {
                let start = Box::new(parser.then(",", Self::value)?);
                Ok(Value::Linked(start, parser.separated(",", Self::amount)?))
            })?,
            "trigger" => self.enclosed(|parser| {
                let (event, mut arguments) = (parser.name()?, Vec::new());
                while parser.tokens.accept(",") {
                    arguments.push(parser.value()?);
                }
                Ok(Value::Trigger(event, arguments))
            })?,
            name => self.named(name)?,
        })
    }

    fn enclosed<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.tokens.expect("(")?;
        self.then(")", item)
    }

    fn name(&mut self) -> Parsed<String> {
        let token = self.tokens.take();
        let is_name = token.starts_with(|c: char| c.is_alphabetic() || c == '_');
        is_name.then(|| token.to_owned()).ok_or_else(|| expected("a name", token))
    }

    /// `(VALUE, VALUE, VALUE)`
    fn three_values(&mut self) -> Parsed<[Value; 3]> {
        self.enclosed(|it| {
            Ok([it.then(",", Self::value)?, it.then(",", Self::value)?, it.value()?])
        })
    }

    fn named(&self, name: &str) -> Parsed<Value> {
        if let Some(storage) = name.strip_prefix('@') {
            let missing = || format!("no [[storage]] or [[global]] is named `{storage}`");
            return self.storage.find(&storage.to_owned()).map(Value::Storage).ok_or_else(missing);
        }
        let local = self.locals.iter().rposition(|local| *local == name);
        local
            .map(Value::Local)
            .ok_or_else(|| expected("a value such as `$1`, `new` or `null`", name))
    }

    /// `(VALUE)`
    fn only_value(&mut self) -> Parsed<Value> {
        self.enclosed(Self::value)
    }

    /// `(VALUE)` or `(VALUE, LENGTH)`
    fn value_and_length<T>(&mut self, build: fn(Box<Value>, Length) -> T) -> Parsed<T> {
        self.tokens.expect("(")?;
        Ok(build(Box::new(self.value()?), self.then(")", Self::length)?))
    }

    /// `(VALUE, VALUE)` or `(VALUE, VALUE, LENGTH)`
    fn two_values_and_length(&mut self) -> Parsed<(Value, Value, Length)> {
        self.tokens.expect("(")?;
        Ok((self.then(",", Self::value)?, self.value()?, self.then(")", Self::length)?))
    }

    fn length(&mut self) -> Parsed<Length> {
        if !self.tokens.accept(",") {
            return Ok(Length::Unbounded);
        }
        self.separated("*", Self::amount).map(Length::Product)
    }

    fn amount(&mut self) -> Parsed<Amount> {
        if self.tokens.peek().starts_with('$') {
            return self.argument().map(Amount::Argument);
        }
        let token = self.tokens.take();
        let amount = match token.strip_suffix('p') {
            Some(count) => count.parse::<u32>().map(|count| Amount::Pointers(count.into())),
            None => token.parse::<u32>().map(|count| Amount::Bytes(count.into())),
        };
        amount.map_err(|_| expected("a size such as `16`, `2p` or `$3`", token))
    }

    fn argument(&mut self) -> Parsed<usize> {
        let token = self.tokens.take();
        let number = token.strip_prefix('$').and_then(|digits| digits.parse().ok());
        let Some(number @ 1..=MAX_ARGUMENT) = number else {
            return Err(expected(&format!("an argument from `$1` to `${MAX_ARGUMENT}`"), token));
        };
        self.arity = self.arity.max(number);
        Ok(number - 1)
    }

    /// One or more.
    fn separated<T>(&mut self, mark: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.tokens.accept(mark) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// An item, and the mark that must follow it.
    fn then<T>(&mut self, mark: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let item = item(self)?;
        self.tokens.expect(mark)?;
        Ok(item)
    }

    /// An item one level deeper, whose `let`s end with it.
    fn scoped<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_DEPTH {
            return Err(format!("nested more than {MAX_DEPTH} deep"));
        }
        let locals = self.locals.len();
        self.depth += 1;
        let item = item(self);
        self.depth -= 1;
        self.locals.truncate(locals);
        item
    }
}

fn call_mode(word: &str) -> Option<CallMode> {
    match word {
        "call" => Some(CallMode::Plain),
        "thread" => Some(CallMode::Thread),
        "signal" => Some(CallMode::Signal),
        _ => None,
    }
}
