//! The C expressions that a question may hold.

/// Longer than anyone writes; it bounds the statements that one question adds.
const MAX_LENGTH: usize = 1000;

/// A name, and the operators applied to it from the inside out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Expression {
    pub name: String,
    pub operators: Vec<Operator>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Dereference,
    AddressOf,
    /// `a->b` is a `Dereference` and then this.
    Member(String),
    /// `None` unless the subscript is a number: any element.
    Subscript(Option<i64>),
}

pub(super) fn parse(text: &str) -> Result<Expression, String> {
    if text.len() > MAX_LENGTH {
        return Err(format!("the expression is longer than {MAX_LENGTH} bytes"));
    }
    Parser { rest: text }.expression().map_err(|cause| {
        format!("cannot read `{text}`: {cause}; write a variable with *, &, ., -> and []")
    })
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn expression(&mut self) -> Result<Expression, String> {
        // The prefix operators that wait for their operand; `None` is an open parenthesis.
        let mut waiting = Vec::new();
        loop {
            waiting.push(match () {
                () if self.eat("*") => Some(Operator::Dereference),
                () if self.eat("&") => Some(Operator::AddressOf),
                () if self.eat("(") => None,
                () => break,
            });
        }
        let mut expression = Expression { name: self.qualified_name()?, operators: Vec::new() };
        self.postfix(&mut expression)?;
        while let Some(prefix) = waiting.pop() {
            match prefix {
                Some(operator) => expression.apply(operator),
                None if self.eat(")") => self.postfix(&mut expression)?,
                None => return Err(self.expected("`)`")),
            }
        }
        if self.rest.trim().is_empty() { Ok(expression) } else { Err(self.expected("the end")) }
    }

    fn postfix(&mut self, expression: &mut Expression) -> Result<(), String> {
        loop {
            if self.eat("->") {
                expression.apply(Operator::Dereference);
                expression.apply(Operator::Member(self.name()?));
            } else if self.eat(".") {
                expression.apply(Operator::Member(self.name()?));
            } else if self.eat("[") {
                expression.apply(Operator::Subscript(number(self.subscript()?)));
            } else {
                return Ok(());
            }
        }
    }

    /// The text up to the matching `]`.
    fn subscript(&mut self) -> Result<&str, String> {
        let mut depth = 1;
        let closes = |character| {
            depth += i32::from(character == '[') - i32::from(character == ']');
            depth == 0
        };
        let (inside, rest) = self.rest.split_once(closes).ok_or("a `[` is not closed")?;
        self.rest = rest;
        Ok(inside)
    }

    /// Such as `::count` or `Box<int>::count`.
    fn qualified_name(&mut self) -> Result<String, String> {
        let mut name = String::from(if self.eat("::") { "::" } else { "" });
        loop {
            name += &self.name()?;
            let arguments = self.rest.starts_with('<').then(|| self.rest.find(">::")).flatten();
            if let Some(end) = arguments {
                name += &self.rest[..=end];
                self.rest = &self.rest[end + 1..];
            }
            if !self.eat("::") {
                return Ok(name);
            }
            name += "::";
        }
    }

    fn name(&mut self) -> Result<String, String> {
        let text = self.rest.trim_start();
        let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '$');
        let name = &text[..text.len() - rest.len()];
        if name.is_empty() || name.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(self.expected("a name"));
        }
        self.rest = rest;
        Ok(name.into())
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what} at the end"),
            rest => format!("expected {what} at `{rest}`"),
        }
    }
}

impl Expression {
    /// `*&x` is `x`, even for a variable that has no address.
    fn apply(&mut self, operator: Operator) {
        let undoes = matches!(operator, Operator::Dereference | Operator::Subscript(Some(0)));
        if undoes && self.operators.last() == Some(&Operator::AddressOf) {
            self.operators.pop();
        } else {
            self.operators.push(operator);
        }
    }
}

/// An integer constant as C writes it.
fn number(text: &str) -> Option<i64> {
    let text = text.trim().to_ascii_lowercase();
    let (sign, text) = text.strip_prefix('-').map_or((1, &*text), |rest| (-1, rest));
    let (digits, radix) = match text.strip_prefix("0x") {
        Some(digits) => (digits, 16),
        None => (text, if text.starts_with('0') { 8 } else { 10 }),
    };
    let magnitude = u32::from_str_radix(digits.trim_end_matches(['u', 'l']), radix).ok()?;
    Some(sign * i64::from(magnitude))
}

#[cfg(test)]
mod tests {
    use super::Operator::{AddressOf, Dereference, Member, Subscript};
    use super::*;

    fn operators(text: &str) -> Vec<Operator> {
        parse(text).unwrap().operators
    }

    #[test]
    fn postfix_operators_bind_tighter_than_prefix_ones() {
        let next = || Member("next".into());
        assert_eq!(operators("*p.next"), [next(), Dereference]);
        assert_eq!(operators("(*p).next"), operators("p -> next"));
        assert_eq!(operators("&a[2]"), [Subscript(Some(2)), AddressOf]);
        assert_eq!(operators("(&s)->next"), [next()]);
    }

    #[test]
    fn a_subscript_is_a_constant_or_any_element() {
        let subscripts = [Some(16), Some(8), Some(-1), Some(0), None, None, None].map(Subscript);
        assert_eq!(operators("a[0x10][010][-1L][0][i + b[1]][*][]"), subscripts);
    }

    #[test]
    fn errors_say_where() {
        let error = |text| parse(text).unwrap_err();
        assert!(error("p + 1").contains("expected the end at `+ 1`"));
        assert!(error("(p").contains("expected `)` at the end"));
        assert!(error("p->").contains("expected a name at the end"));
        assert!(error("a[1").contains("not closed"));
        assert!(error(&"*".repeat(100_000)).contains("longer than"));
    }
}
