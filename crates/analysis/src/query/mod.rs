//! Questions about a C expression at a source line. Each becomes a few statements that compute the
//! expression and use it, so a pointer that the program never uses again gets its true answer.

mod compile;
mod parse;
mod scope;

use std::cmp::Reverse;
use std::path::Path;

use hashbrown::HashMap;

use self::compile::{Compiler, Refusal};
use crate::Error;
use crate::slim::flow::Read;
use crate::slim::source::{Position, Probe};
use crate::slim::{FunctionId, Point, Program, RegisterId};
use crate::spelling::suggest;
use crate::typing::Declarations;

/// A question put with [`Loader::ask`](crate::Loader::ask), to be given to
/// [`Analysis::answer`](crate::Analysis::answer).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Question(pub(crate) usize);

/// A question before the program is loaded.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    text: String,
    expression: parse::Expression,
    /// An index into `LoadOptions::probes`.
    line: usize,
}

impl Request {
    pub(crate) fn new(text: &str, line: usize) -> Result<Self, Error> {
        let expression = parse::parse(text).map_err(Error::Question)?;
        Ok(Self { text: text.trim().into(), expression, line })
    }
}

/// A question that is now part of the program.
#[derive(Clone, Debug)]
pub(crate) struct Asked {
    pub text: String,
    pub position: Position,
    pub sites: Vec<AskedAt>,
}

/// One of the places where a question's line starts to run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AskedAt {
    /// An index into `ProgramSource::probes`.
    pub probe: usize,
    pub function: FunctionId,
    /// It holds the answer, and has one `Use`.
    pub register: RegisterId,
    /// Of the variable that the expression starts from.
    pub read: Option<Read>,
}

/// Adds each request's statements to the program.
pub(crate) fn insert(
    program: &mut Program,
    lines: &[(String, u32)],
    requests: &[Request],
) -> Result<Vec<Asked>, Error> {
    let probes = std::mem::take(&mut program.source.probes);
    let declarations = Declarations::new(program);
    let mut compiler =
        Compiler { program, declarations, statements: HashMap::new(), stand_ins: HashMap::new() };
    let asked = requests.iter().map(|it| ask(&mut compiler, &probes, &lines[it.line], it));
    let asked = asked.collect::<Result<_, _>>().map_err(Error::Question)?;
    let mut additions = Vec::from_iter(compiler.statements);
    // From the back, so that the points still to come stay true.
    additions.sort_unstable_by_key(|(place, _)| Reverse(*place));
    for ((function, Point { block, index }), added) in additions {
        let index = index as usize;
        program.functions[function].blocks[block].statements.splice(index..index, added);
    }
    Ok(asked)
}

fn ask(
    compiler: &mut Compiler,
    probes: &[Probe],
    (file, line): &(String, u32),
    request: &Request,
) -> Result<Asked, String> {
    let probes = || probes.iter().enumerate().filter(|(_, probe)| probe.line == request.line);
    let Some((_, first)) = probes().next() else {
        return Err(why_no_probe(compiler.program, file, *line));
    };
    let mut sites = Vec::new();
    for (index, probe) in probes() {
        match compiler.compile(probe, &request.expression) {
            Ok((register, variable)) => {
                let read = variable.map(|variable| Read { variable, at: probe.moment });
                sites.push(AskedAt { probe: index, function: probe.function, register, read });
            }
            Err(Refusal::NotInScope) => {}
            Err(Refusal::Invalid(cause)) => return Err(format!("{file}:{line}: {cause}")),
        }
    }
    if sites.is_empty() {
        let name = &request.expression.name;
        let names = probes().flat_map(|(_, probe)| scope::names(&compiler.program.source, probe));
        let nearest = suggest(name, names.filter(|name| !name.is_empty()));
        return Err(format!("{file}:{line}: no variable `{name}` is in scope{nearest}"));
    }
    Ok(Asked { text: request.text.clone(), position: first.position, sites })
}

fn why_no_probe(program: &Program, file: &str, line: u32) -> String {
    let files = &program.source.files;
    if program.source.is_damaged && !files.values().any(|it| it.ends_with(file)) {
        return format!(
            "{file}:{line}: the program's debug information is damaged, so LLVM has ignored it; compile it again"
        );
    }
    if files.is_empty() {
        return format!(
            "{file}:{line}: the program has no debug information; compile it with -g, \
             as in `clang -g -c -emit-llvm {file}`, or give lfcpa the .c files"
        );
    }
    if files.values().any(|it| it.ends_with(file)) {
        return format!("{file}:{line}: no function of the program has code on that line");
    }
    let base = |path| Path::new(path).file_name().and_then(|name| name.to_str()).unwrap_or(path);
    let nearest = suggest(base(file), files.values().map(|it| base(&it.name)));
    format!("{file}: the program has no source file of that name{nearest}")
}
