//! Chains of calls, through contexts that can follow each other.

use std::collections::{BTreeMap, VecDeque};
use std::iter::once;

use hashbrown::{HashMap, HashSet};

use super::frames::{Frame, Frames};
use super::{Analysis, CallSite, Function, sorted};
use crate::demangle::is_name_of;
use crate::models::is_named;
use crate::slim::source::InlinedCall;
use crate::slim::{FunctionId, Origin, Point};
use crate::solution::ContextId;
use crate::spelling::suggest;
use crate::{Error, demangle};

/// The functions that a name stands for.
struct Named<'a> {
    functions: Vec<FunctionId>,
    /// The symbols of those that have been inlined somewhere.
    inlined: HashSet<&'a str>,
}

/// One call that a frame makes.
#[derive(Clone, Copy)]
enum Link {
    Inlined(Frame),
    Real(Point, FunctionId),
}

impl Analysis {
    /// A shortest chain of calls from one function to another, or `None` if there is none. Without
    /// `from`, it begins where a run does. Each call has one callee, which makes the next call.
    /// Code that is not the program's has a name in angle brackets. Calls that the optimiser has
    /// inlined count, as far as debug information tells of them.
    ///
    /// A name is as for [`functions_named`](Self::functions_named), and `to` may be an external one.
    pub fn call_chain(
        &self,
        from: Option<&str>,
        to: &str,
    ) -> Result<Option<Vec<CallSite<'_>>>, Error> {
        let (frames, goals) = (Frames::new(self), self.callable_named(to)?);
        let starts = match from {
            Some(name) => self.frames_named(name)?,
            None => {
                let roots = self.solution.contexts.iter().filter(|(_, it)| it.caller.is_none());
                let firsts =
                    sorted(roots.flat_map(|(_, it)| &it.calls).flat_map(|it| &it.contexts));
                if firsts.iter().any(|&&it| goals.functions.contains(&self.original_in(it))) {
                    return Ok(Some(Vec::new()));
                }
                firsts.into_iter().map(|&it| it.into()).collect()
            }
        };
        let mut reached_by: HashMap<_, _> = starts.iter().map(|&it| (it, None)).collect();
        let mut pending = VecDeque::from(starts);
        while let Some(frame) = pending.pop_front() {
            if let Some(last) = self.call_of(&frames, frame, &goals) {
                let links = std::iter::successors(Some((frame, last)), |it| reached_by[&it.0]);
                let mut chain: Vec<_> =
                    links.map(|it| self.describe(&frames, it.0, it.1)).collect();
                chain.reverse();
                return Ok(Some(chain));
            }
            for (link, callee) in self.entered(&frames, frame) {
                if reached_by.try_insert(callee, Some((frame, link))).is_ok() {
                    pending.push_back(callee);
                }
            }
        }
        Ok(None)
    }

    /// The calls that may be made while a function runs, with the callees that they have then.
    /// Inlined calls are among them, as in [`call_chain`](Self::call_chain).
    pub fn calls_from(&self, name: &str) -> Result<Vec<CallSite<'_>>, Error> {
        let (frames, mut pending) = (Frames::new(self), self.frames_named(name)?);
        let mut seen: HashSet<_> = pending.iter().copied().collect();
        let (mut inlined, mut real) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        while let Some(frame) = pending.pop() {
            for site in frames.inlined_in(frame).map(|it| frames.site(frame, it)) {
                inlined.insert((site.location, site.caller, site.callees[0]), site);
            }
            let function = self.original_in(frame.context);
            let caller = frames.inlined_call(frame).map(|it| it.symbol.as_str());
            for point in frames.calls(frame) {
                real.entry((function, point, caller)).or_default().push(frame.context);
            }
            let entered = self.entered(&frames, frame).map(|it| it.1);
            pending.extend(entered.filter(|&it| seen.insert(it)));
        }
        let real =
            real.into_iter().filter(|&((function, point, _), _)| self.is_listed(function, point));
        let real = real.map(|((function, point, caller), contexts)| {
            let site = self.call_site(function, point, contexts.into_iter());
            CallSite { caller: caller.unwrap_or(site.caller), ..site }
        });
        let mut sites: Vec<_> = real.chain(inlined.into_values()).collect();
        sites.sort_by_key(|site| (site.location.is_none(), site.location));
        // Code that is inlined in several places has each of its calls several times.
        sites.dedup_by(|a, b| {
            (a.location, a.caller, &a.callees, a.via) == (b.location, b.caller, &b.callees, b.via)
                && self.program().optimised
        });
        Ok(sites)
    }

    /// The functions that no run calls, not even by a call that has been inlined.
    pub fn unreached(&self) -> Vec<Function<'_>> {
        let reached = self.inlined_calls().filter(|it| !self.contexts[it.0].is_empty());
        let inlined: HashSet<_> = reached.map(|it| it.1.symbol.as_str()).collect();
        let mut functions = self.functions();
        functions.retain(|it| it.contexts().len() == 0 && !inlined.contains(it.name()));
        functions
    }

    /// Whether some of the input has been through the optimiser, which removes calls.
    pub fn is_optimised(&self) -> bool {
        self.program().optimised
    }

    fn original_in(&self, context: ContextId) -> FunctionId {
        self.program().original(self.solution.contexts[context].function)
    }

    fn inlined_calls(&self) -> impl Iterator<Item = (FunctionId, &InlinedCall)> {
        let functions = self.program().functions.iter();
        functions.flat_map(|(id, it)| it.source.inlined.values().map(move |call| (id, call)))
    }

    /// Each frame that a frame enters, with the call that does.
    fn entered(&self, frames: &Frames, frame: Frame) -> impl Iterator<Item = (Link, Frame)> {
        let calls = &self.solution.contexts[frame.context].calls;
        let real = frames.calls(frame).flat_map(move |point| {
            let found = calls.binary_search_by_key(&point, |it| it.point);
            let callees = found.map_or(&[][..], |index| &calls[index].contexts);
            callees.iter().map(move |&it| (Link::Real(point, self.original_in(it)), it.into()))
        });
        real.chain(frames.inlined_in(frame).map(|it| (Link::Inlined(it), it)))
    }

    /// The function with this symbol, or else all that have this name in the source.
    fn named(&self, name: &str, is_wanted: impl Fn(&crate::slim::Function) -> bool) -> Named<'_> {
        let all = || self.program().functions.iter().filter(|it| is_wanted(it.1));
        let inlined: HashSet<_> =
            self.inlined_calls().map(|(_, it)| (&*it.symbol, &*it.name)).collect();
        let functions: Vec<_> = all().filter(|(_, it)| it.name == name).map(|it| it.0).collect();
        let is_exact = !functions.is_empty();
        let fits = |&(symbol, own): &(&str, &str)| {
            symbol == name || (!is_exact && (own == name || is_name_of(name, symbol)))
        };
        let by_name = || all().filter(|(_, it)| is_named(it, name)).map(|it| it.0).collect();
        Named {
            functions: if is_exact { functions } else { by_name() },
            inlined: inlined.into_iter().filter(fits).map(|it| it.0).collect(),
        }
    }

    fn frames_named(&self, name: &str) -> Result<Vec<Frame>, Error> {
        let Named { functions, inlined } =
            self.named(name, |it| it.origin == Origin::Input && !it.blocks.is_empty());
        if functions.is_empty() && inlined.is_empty() {
            self.functions_named(name)?;
        }
        let mut frames: Vec<_> =
            functions.iter().flat_map(|&it| &self.contexts[it]).map(|&it| it.into()).collect();
        for (function, contexts) in self.contexts.iter() {
            let calls = self.program().functions[function].source.inlined.iter();
            for (id, _) in calls.filter(|it| inlined.contains(&*it.1.symbol)) {
                frames.extend(contexts.iter().map(|&context| Frame { context, inlined: Some(id) }));
            }
        }
        Ok(frames)
    }

    fn callable_named(&self, name: &str) -> Result<Named<'_>, Error> {
        let named = self.named(name, |it| matches!(it.origin, Origin::Input | Origin::Model));
        if named.functions.is_empty() && named.inlined.is_empty() {
            let symbols = self.symbols().chain(self.inlined_calls().map(|it| &*it.1.symbol));
            let names: Vec<_> = sorted(symbols).into_iter().map(demangle).collect();
            let nearest = suggest(name, names.iter().map(|it| &**it));
            return Err(Error::Question(format!("the program has no function `{name}`{nearest}")));
        }
        Ok(named)
    }

    /// The first call in a frame that may be of one of the goals.
    fn call_of(&self, frames: &Frames, frame: Frame, goals: &Named) -> Option<Link> {
        let is_goal = |&link: &Link| match link {
            Link::Inlined(callee) => goals.inlined.contains(frames.symbol(callee)),
            Link::Real(_, callee) => goals.functions.contains(&callee),
        };
        // A function without a body has no context to enter.
        let named = frames.calls(frame).flat_map(|point| {
            let statement = self.statement(frame.context, point);
            let callees = self.callees(statement, point, once(frame.context)).functions;
            callees.into_iter().map(move |it| Link::Real(point, it))
        });
        self.entered(frames, frame).map(|it| it.0).chain(named).find(is_goal)
    }

    fn describe<'a>(&'a self, frames: &Frames<'a>, caller: Frame, link: Link) -> CallSite<'a> {
        match link {
            Link::Inlined(callee) => frames.site(caller, callee),
            Link::Real(point, callee) => CallSite {
                caller: frames.symbol(caller),
                callees: vec![self.function_name(callee)],
                unknown: false,
                ..self.call_site(self.original_in(caller.context), point, once(caller.context))
            },
        }
    }
}
