//! SLIM as text. docs/inputs.md explains the notation.

use std::fmt::{self, Display, Formatter};

use super::{
    Call, CallMode, Condition, Contents, Function, FunctionId, Number, NumberId, Object, ObjectId,
    ObjectKind, Operand, Operator, PathId, Place, Program, RegisterId, Size, Statement,
    StatementKind, Step, Subscript, Terminator,
};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let printer = Printer(self);
        for (id, object) in self.objects.iter() {
            if matches!(object.kind, ObjectKind::Global { .. } | ObjectKind::Library) {
                printer.global(f, id, object)?;
            }
        }
        let lists = [
            ("constructor", &self.constructors),
            ("destructor", &self.destructors),
            ("handler", &self.interrupt_handlers),
        ];
        for (role, functions) in lists {
            functions.iter().try_for_each(|&id| writeln!(f, "{role} {}", printer.symbol(id)))?;
        }
        for (id, _) in self.functions.iter().filter(|(_, function)| function.blocks.is_empty()) {
            writeln!(f, "declare {}", printer.symbol(id))?;
        }
        let mut defined = self.functions.iter().filter(|(_, function)| !function.blocks.is_empty());
        defined.try_for_each(|(id, function)| printer.function(f, id, function))
    }
}

impl Program {
    /// One statement, without its position.
    pub(crate) fn display(&self, statement: &Statement) -> impl Display {
        from_fn(move |f| Printer(self).statement(f, &statement.kind))
    }
}

impl Display for RegisterId {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "r{}", self.0)
    }
}

impl Display for Size {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bytes(bytes) => write!(f, "{bytes}"),
            Self::Rest => f.write_str("rest"),
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Field(offset) => write!(f, "field({offset})"),
            Self::Array { length: None, .. } => f.write_str("array(..)"),
            Self::Array { length: Some(length), trailing } => {
                write!(f, "array({length}{})", if trailing { ".." } else { "" })
            }
            Self::Index(distance) => write!(f, "index({distance})"),
            Self::Bytes(distance) => write!(f, "bytes({distance})"),
            Self::Walk(size, Subscript { row: 0, .. }) => write!(f, "walk({size})"),
            Self::Walk(size, Subscript { row, .. }) => write!(f, "walk({size}, {row})"),
            Self::Within(bound) => write!(f, "within({bound})"),
            Self::AlignDown(alignment) => write!(f, "align({alignment})"),
            Self::SetBits(bits) => write!(f, "or({bits})"),
            Self::FlipBits(bits) => write!(f, "xor({bits})"),
            Self::Member(_) | Self::Has(_) | Self::Is(_) | Self::Holds(_) => Ok(()),
            Self::Blend => f.write_str("blend"),
            Self::Anywhere => f.write_str("anywhere"),
            Self::Scramble => f.write_str("scramble"),
            Self::Unscramble => f.write_str("unscramble"),
        }
    }
}

impl Display for Operator {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::ShiftRightUnsigned => ">>u",
            Self::Equal => "==",
            Self::Less => "<",
            Self::LessUnsigned => "<u",
            Self::Pair => ",",
        })
    }
}

/// Displays as whatever the function writes.
fn from_fn(write: impl Fn(&mut Formatter<'_>) -> fmt::Result) -> impl Display {
    struct Writer<F>(F);

    impl<F: Fn(&mut Formatter<'_>) -> fmt::Result> Display for Writer<F> {
        fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
            self.0(f)
        }
    }

    Writer(write)
}

fn list<T: Display>(items: impl Iterator<Item = T> + Clone) -> impl Display {
    from_fn(move |f| {
        let separators = std::iter::once("").chain(std::iter::repeat(", "));
        separators.zip(items.clone()).try_for_each(|(before, item)| write!(f, "{before}{item}"))
    })
}

#[derive(Clone, Copy)]
struct Printer<'a>(&'a Program);

impl<'a> Printer<'a> {
    fn global(self, f: &mut Formatter<'_>, id: ObjectId, object: &Object) -> fmt::Result {
        let keyword = match object.kind {
            ObjectKind::Global { thread_local: true, .. } => "thread_local",
            ObjectKind::Global { constant: true, .. } => "constant",
            _ => "global",
        };
        write!(f, "{keyword} {}", self.sized_object(id))?;
        if object.contents == Contents::Unknown {
            f.write_str(" = unknown")?;
        } else if !object.initializers.is_empty() {
            let entries = object.initializers.iter().map(|entry| {
                from_fn(move |f| write!(f, "{}: {}", entry.offset, self.operand(entry.value)))
            });
            write!(f, " = {{{}}}", list(entries))?;
        }
        writeln!(f)
    }

    fn function(self, f: &mut Formatter<'_>, id: FunctionId, function: &Function) -> fmt::Result {
        let fixed = function.parameters.iter().map(ToString::to_string);
        let parameters = fixed.chain(function.variadic.map(|rest| format!("...{rest}")));
        writeln!(f, "\nfunction {}({})", self.symbol(id), list(parameters))?;
        for (id, block) in function.blocks.iter() {
            writeln!(f, "  b{}:", id.0)?;
            for &condition in &block.conditions {
                writeln!(f, "    assume {}", self.condition(condition))?;
            }
            for statement in &block.statements {
                let text = self.0.display(statement).to_string();
                match statement.position {
                    Some(at) => {
                        let file = self.0.source.files[at.file].name.rsplit('/').next();
                        let file = file.unwrap_or_default().escape_debug();
                        writeln!(f, "    {text:<43} ; {file}:{}", at.line)?;
                    }
                    None => writeln!(f, "    {text}")?,
                }
            }
            match &block.terminator {
                Terminator::Jump(targets) if targets.is_empty() => writeln!(f, "    stop")?,
                Terminator::Jump(targets) => {
                    let labels = targets.iter().map(|target| format!("b{}", target.0));
                    writeln!(f, "    goto {}", list(labels))?;
                }
                Terminator::Return(values) if values.is_empty() => writeln!(f, "    return")?,
                Terminator::Return(values) => writeln!(f, "    return {}", self.operands(values))?,
                Terminator::Unwind => writeln!(f, "    unwind")?,
            }
        }
        Ok(())
    }

    fn condition(self, condition: Condition) -> impl Display {
        from_fn(move |f| match condition {
            Condition::Pointers { sides, equal } => {
                let [left, right] = sides.map(|side| self.operand(side));
                write!(f, "{left} {} {right}", if equal { "==" } else { "!=" })
            }
            Condition::Interrupted => f.write_str("interrupted"),
            Condition::Number { number, holds } => {
                f.write_str(if holds { "" } else { "not " })?;
                self.number(f, number)
            }
        })
    }

    fn number(self, f: &mut Formatter<'_>, id: NumberId) -> fmt::Result {
        let shown = |id| from_fn(move |f| self.number(f, id));
        match self.0.numbers[id] {
            Number::Constant(value) => write!(f, "{value}"),
            Number::Parameter { index, .. } => write!(f, "${}", index + 1),
            Number::Global { object, value } => write!(f, "{}={value}", self.object(object)),
            Number::Opaque(_) => f.write_str("?"),
            Number::Binary { operator, left, right, .. } => {
                write!(f, "({} {operator} {})", shown(left), shown(right))
            }
            Number::Among(number, ref cases) => {
                write!(f, "({} in {})", shown(number), list(cases.iter()))
            }
        }
    }

    fn statement(self, f: &mut Formatter<'_>, kind: &StatementKind) -> fmt::Result {
        match *kind {
            StatementKind::Copy { target, source } => {
                write!(f, "{target} = {}", self.operand(source))
            }
            StatementKind::Offset { target, base, path } => {
                write!(f, "{target} = {}{}", self.operand(base), self.path(path))
            }
            StatementKind::Load { target, place } => write!(f, "{target} = {}", self.place(place)),
            StatementKind::Store { place, value, conditional } => {
                let sign = if conditional { "?=" } else { "=" };
                write!(f, "{} {sign} {}", self.place(place), self.operand(value))
            }
            StatementKind::BlockCopy { destination, source, size, .. } => {
                write!(f, "copy {} <- {}, {size}", self.operand(destination), self.operand(source))
            }
            StatementKind::Allocate { object } => {
                write!(f, "allocate {}", self.sized_object(object))
            }
            StatementKind::Call(ref call) => self.call(f, call),
            StatementKind::External { function, ref arguments } => {
                write!(f, "external {}({})", self.symbol(function), self.operands(arguments))
            }
            StatementKind::Use(operand) | StatementKind::Read(Place { base: operand, .. }) => {
                write!(f, "use {}", self.operand(operand))
            }
            StatementKind::Subtract { ref sides, .. } => {
                write!(f, "subtract {}", self.operands(sides))
            }
        }
    }

    fn call(self, f: &mut Formatter<'_>, call: &Call) -> fmt::Result {
        if !call.results.is_empty() {
            write!(f, "{} = ", list(call.results.iter()))?;
        }
        f.write_str(match call.mode {
            CallMode::Plain => "call ",
            CallMode::Thread => "spawn ",
            CallMode::Signal => "on_signal ",
        })?;
        match call.callee {
            Operand::Address(object, PathId::EMPTY) => write!(f, "{}", self.object(object))?,
            callee => write!(f, "{}", self.operand(callee))?,
        }
        write!(f, "({})", self.operands(&call.arguments))?;
        call.landing.map_or(Ok(()), |landing| write!(f, " landing b{}", landing.0))
    }

    fn place(self, place: Place) -> impl Display {
        let Place { base, path, size } = place;
        from_fn(move |f| write!(f, "*({}{}):{size}", self.operand(base), self.path(path)))
    }

    fn operands(self, operands: &[Operand]) -> impl Display {
        list(operands.iter().map(move |&operand| self.operand(operand)))
    }

    fn operand(self, operand: Operand) -> impl Display {
        from_fn(move |f| match operand {
            Operand::Register(register) => register.fmt(f),
            Operand::Address(object, path) => {
                write!(f, "&{}{}", self.object(object), self.path(path))
            }
            Operand::Null => f.write_str("null"),
            Operand::Undef => f.write_str("undef"),
            Operand::Unknown => f.write_str("unknown"),
            Operand::Integer => f.write_str("integer"),
        })
    }

    fn path(self, path: PathId) -> impl Display {
        let moves = move || self.0.paths[path].iter().filter(|step| !step.is_type());
        from_fn(move |f| moves().try_for_each(|step| write!(f, " {step}")))
    }

    fn sized_object(self, id: ObjectId) -> impl Display {
        from_fn(move |f| {
            write!(f, "{}", self.object(id))?;
            self.0.objects[id].size.map_or(Ok(()), |size| write!(f, ":{size}"))
        })
    }

    /// A stack slot goes by its variable's name, where it has one.
    fn object(self, id: ObjectId) -> impl Display {
        let object = &self.0.objects[id];
        let name = match (object.kind, object.source.variable) {
            (ObjectKind::Stack { .. }, Some(variable)) => &self.0.source.variables[variable].name,
            _ => &object.name,
        };
        name.escape_debug()
    }

    fn symbol(self, function: FunctionId) -> impl Display + 'a {
        self.0.functions[function].name.escape_debug()
    }
}
