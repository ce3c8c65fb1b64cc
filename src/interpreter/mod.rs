//! The interpreter: the plain evaluator of one policy, and the reference for the engine.

pub mod action;
pub mod book;
mod breaks;
mod builtin;
mod compare;
pub mod coverage;
pub mod derivative;
mod error_context;
pub mod explain;
mod expression;
pub mod files;
pub mod loops;
mod loss;
pub mod memo;
pub mod operation;
mod runaway;
mod symbol;

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Mutex;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::actuarial::table::Doubt;
use crate::diagnostic::{Diagnostic, Hint, Result, Span, Suggestion};
use crate::resolve::program::{Body, Case, Home, INTEREST, Input, Kind, Node, Program, SlotId, TABLE};
use crate::support::limits;
use crate::support::stop::Stop;
use crate::syntax::with_deep_stack;
use crate::value::Value;
use files::{Files, LoadedFile};
use memo::{Cell, Page};

/// Room for the deepest single formula, and how much is added when that is short.
const STACK_MARGIN: usize = 4 << 20;
const STACK_STEP: usize = 32 << 20;

pub struct Interpreter<'p> {
    pub program: &'p Program,
    pub files: &'p Files,
    stop: Stop,
    /// The known values of each class, under the names' present values.
    pages: Vec<Page>,
    /// The value that a name has been varied to.
    overrides: Vec<Option<Value>>,
    /// The names that the script is varying, outermost first.
    varied: Vec<SlotId>,
    /// Set when there are several policies.
    book: Option<Box<book::Book>>,
    dependants: FxHashMap<SlotId, Rc<[usize]>>,
    locals: Vec<Value>,
    /// Where the current formula's locals start.
    frame: usize,
    depth: u32,
    stack_added: usize,
    /// Set while the ways that a formula goes are noted.
    trace: Option<Box<breaks::Trace>>,
    traces: u64,
    /// Set while the engine learns what a policy needs.
    coverage: Option<Box<coverage::Coverage>>,
    variations_left: Option<usize>,
    /// If set, the names that an interruption has stopped. They fail at once, so that what needs them takes no time.
    pub postponed: Option<FxHashSet<SlotId>>,
    /// The integrals that are being worked out.
    integrals: usize,
    warnings: Vec<Diagnostic>,
    warned: FxHashSet<(Span, String)>,
    doubts: Vec<(Rc<Doubt>, Span)>,
    loaded: Vec<LoadedFile>,
    loaded_paths: FxHashSet<PathBuf>,
}

impl<'p> Interpreter<'p> {
    pub fn new(program: &'p Program, files: &'p Files) -> Self {
        Self {
            program,
            files,
            stop: Stop::current(),
            pages: program.classes.iter().map(|_| Page::default()).collect(),
            overrides: vec![None; program.slots.len()],
            varied: Vec::new(),
            book: None,
            dependants: FxHashMap::default(),
            locals: Vec::new(),
            frame: 0,
            depth: 0,
            stack_added: 0,
            trace: None,
            traces: 0,
            coverage: None,
            variations_left: None,
            postponed: None,
            integrals: 0,
            warnings: Vec::new(),
            warned: FxHashSet::default(),
            doubts: Vec::new(),
            loaded: Vec::new(),
            loaded_paths: FxHashSet::default(),
        }
    }

    /// Each warning is given once for its place.
    fn warn(&mut self, warning: Diagnostic, span: Span) {
        if self.warned.len() < limits::REPORTED_ERRORS && self.warned.insert((span, warning.message.clone()))
        {
            self.warnings.push(warning.at(span));
        }
    }

    /// Takes other interpreters' warnings as its own, so that none is given twice.
    pub fn take_over(&mut self, warnings: &[Diagnostic]) {
        self.warned
            .extend(warnings.iter().filter_map(|warning| Some((warning.span()?, warning.message.clone()))));
        self.warnings.extend(warnings.iter().cloned());
    }

    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        let reached: Vec<_> = self.doubts.extract_if(.., |end| end.0.is_reached.get()).collect();
        for (doubt, span) in reached {
            self.warn(Diagnostic::warning(&doubt.message).help(doubt.help), span);
        }
        std::mem::take(&mut self.warnings)
    }

    #[inline]
    pub fn check_interrupt(&self, span: Span) -> Result<()> {
        if self.stop.is_set() { Err(interruption(span)) } else { Ok(()) }
    }

    #[inline(always)]
    fn known(&self, slot: SlotId) -> Option<&Value> {
        let Home { class, offset } = self.program.homes[slot];
        self.overrides[slot].as_ref().or_else(|| self.pages[class as usize].value(offset))
    }

    fn cell(&mut self, slot: SlotId) -> &mut Cell {
        let Home { class, offset } = self.program.homes[slot];
        self.pages[class as usize].cell(offset)
    }

    /// The value of a name, which was used at `span`.
    #[inline]
    pub fn slot(&mut self, slot: SlotId, span: Span) -> Result<Value> {
        match self.known(slot) {
            Some(value) => Ok(value.clone()),
            None => self.compute(slot, span),
        }
    }

    fn compute(&mut self, slot: SlotId, span: Span) -> Result<Value> {
        let defined = &self.program.slots[slot];
        let Body::Formula(formula) = &defined.body else { return Err(unset(slot, &defined.name).at(span)) };
        if self.postponed.as_ref().is_some_and(|postponed| postponed.contains(&slot)) {
            return Err(interruption(span));
        }
        if let Cell::Busy = std::mem::replace(self.cell(slot), Cell::Busy) {
            return Err(cycle(&defined.name, span));
        }
        let result = self.untraced(!self.is_varied_in_a_trace(), |interpreter| {
            interpreter.in_frame(interpreter.locals.len(), formula)
        });
        *self.cell(slot) = Cell::of(&result);
        result.map_err(|error| {
            self.postponed
                .iter_mut()
                .for_each(|postponed| postponed.extend(error.is_interruption().then_some(slot)));
            error.within(span, || format!("`{}`", defined.name))
        })
    }

    fn cached(&mut self, slot: SlotId, part: &Node) -> Result<Value> {
        if let Some(value) = self.known(slot) {
            return Ok(value.clone());
        }
        let result = self.untraced(!self.is_varied_in_a_trace(), |interpreter| interpreter.value(part));
        *self.cell(slot) = Cell::of(&result);
        result
    }

    /// Calls a function or a symbol of the script's own.
    fn apply(&mut self, slot: SlotId, arguments: &[Node], span: Span) -> Result<Value> {
        let frame = self.locals.len();
        let result = self.push_arguments(arguments).and_then(|()| self.apply_to_frame(slot, frame, span));
        self.locals.truncate(frame);
        result
    }

    /// All are evaluated before any is pushed, since an argument may have an index of its own.
    fn push_arguments(&mut self, arguments: &[Node]) -> Result<()> {
        if let [only] = arguments {
            let value = self.value(only)?;
            self.locals.push(value);
            return Ok(());
        }
        let values = arguments
            .iter()
            .map(|argument| self.value(argument))
            .collect::<Result<smallvec::SmallVec<[Value; 4]>>>()?;
        self.locals.extend(values);
        Ok(())
    }

    fn apply_to_frame(&mut self, slot: SlotId, frame: usize, span: Span) -> Result<Value> {
        let program = self.program;
        let (Body::Cases { cases, is_memoised }, Home { class, offset }) =
            (&program.slots[slot].body, program.homes[slot])
        else {
            return Err(unset(slot, &program.slots[slot].name).at(span));
        };
        self.cover_call(slot, frame);
        let is_of_the_time = self.trace.is_some()
            && self.locals[frame..]
                .iter()
                .any(|value| value.as_person().is_some_and(|person| person.age.fract() != 0.0));
        let serial = self.trace.as_ref().filter(|_| is_of_the_time).map(|trace| trace.serial);
        if *is_memoised {
            match self.pages[class as usize].entry(offset, &self.locals[frame..], serial) {
                Cell::Done(value) => return Ok(value.clone()),
                Cell::Busy => return Err(cycle(&self.call_text(slot, frame), span)),
                entry => *entry = Cell::Busy,
            }
        }
        let case = self.case(slot, cases, frame, span);
        let result = case.and_then(|case| {
            if (self.depth + 1).is_multiple_of(runaway::CHECK_EVERY) {
                self.check_runaway(slot, frame)?;
            }
            let is_hidden = *is_memoised && !is_of_the_time && !self.is_varied_in_a_trace();
            self.untraced(is_hidden, |interpreter| interpreter.in_frame(frame, &case.body))
                .map_err(|error| error.within(span, || self.call_text(slot, frame)))
        });
        if *is_memoised {
            *self.pages[class as usize].entry(offset, &self.locals[frame..], serial) = Cell::of(&result);
        }
        result
    }

    fn case(&mut self, slot: SlotId, cases: &'p [Case], frame: usize, span: Span) -> Result<&'p Case> {
        let mut found: Option<&Case> = None;
        for case in cases {
            if found.is_some_and(|found| found.fixed.len() > case.fixed.len()) {
                break;
            }
            let mut fits = true;
            for (position, fixed) in &case.fixed {
                let wanted = self.number(fixed)?;
                fits &= self.locals[frame + position]
                    .as_number()
                    .is_some_and(|given| crate::actuarial::snap(given - wanted) == 0.0);
            }
            if let Some(other) = found.filter(|_| fits) {
                let error = Diagnostic::error(format!("two fixed cases fit {}", self.call_text(slot, frame)))
                    .at(span);
                return Err(error
                    .label(other.body.span, "one")
                    .label(case.body.span, "the other")
                    .help("tell them apart with `if`"));
            }
            found = found.or(fits.then_some(case));
        }
        found.ok_or_else(|| {
            Diagnostic::error(format!("no case fits {}", self.call_text(slot, frame)))
                .at(span)
                .help("add a general case")
        })
    }

    /// "`V_t` at 7"
    #[cold]
    fn call_text(&self, slot: SlotId, frame: usize) -> String {
        let arguments: Vec<String> = self.locals[frame..].iter().map(Value::quote).collect();
        format!("`{}` at {}", self.program.slots[slot].name, arguments.join(", "))
    }

    /// Evaluates a formula whose locals start at `frame`, on a stack that grows as far as the limits allow.
    #[inline]
    fn in_frame(&mut self, frame: usize, formula: &Node) -> Result<Value> {
        self.check_interrupt(formula.span)?;
        let outer = std::mem::replace(&mut self.frame, frame);
        self.depth += 1;
        let has_room = self.depth < limits::CALL_DEPTH
            && stacker::remaining_stack().is_some_and(|left| left > STACK_MARGIN);
        let result = if has_room { self.value(formula) } else { self.on_more_stack(formula) };
        self.depth -= 1;
        self.frame = outer;
        result
    }

    #[cold]
    fn on_more_stack(&mut self, formula: &Node) -> Result<Value> {
        if self.depth >= limits::CALL_DEPTH
            || self.stack_added + STACK_STEP > crate::support::memory::stack_bytes()
        {
            let error = Diagnostic::error(format!("the recursion has not ended after {} steps", self.depth))
                .at(formula.span);
            return Err(error
                .help("it needs a case that stops it, such as `V_0 = 0`, and steps that reach that case")
                .fatal());
        }
        // One thread at a time goes deep, so that the stack's limit holds for the whole process.
        static DEEP_RECURSION: Mutex<()> = Mutex::new(());
        let _turn =
            (self.stack_added == STACK_STEP).then(|| crate::support::sequencer::locked(&DEEP_RECURSION));
        self.stack_added += STACK_STEP;
        let result = stacker::grow(STACK_STEP, || self.value(formula));
        self.stack_added -= STACK_STEP;
        result
    }

    fn dependants(&mut self, slot: SlotId) -> Rc<[usize]> {
        self.dependants
            .entry(slot)
            .or_insert_with(|| self.program.classes_that_depend_on(slot).collect())
            .clone()
    }

    /// Runs `body` with a name at another value. Only what depends on the name is worked out again.
    pub fn varying<T>(
        &mut self,
        slot: SlotId,
        value: Value,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.varied.push(slot);
        let result = self.overriding(slot, value, body);
        self.varied.pop();
        result
    }

    /// The same for a value that is a policy's, and so is not passed on to a total.
    fn overriding<T>(&mut self, slot: SlotId, value: Value, body: impl FnOnce(&mut Self) -> T) -> T {
        let classes = self.dependants(slot);
        let set_aside: Vec<Page> =
            classes.iter().map(|class| std::mem::take(&mut self.pages[*class])).collect();
        let outer = self.overrides[slot].replace(value);
        let was_varied =
            self.trace.as_mut().is_some_and(|trace| std::mem::replace(&mut trace.is_varied, true));
        let result = body(self);
        self.trace.iter_mut().for_each(|trace| trace.is_varied = was_varied);
        self.overrides[slot] = outer;
        classes.iter().zip(set_aside).for_each(|(class, page)| self.pages[*class] = page);
        result
    }

    /// If an input is a life, the slot that gives it another age and leaves its table a formula.
    pub fn age_slot(&mut self, input: &Input) -> Option<SlotId> {
        let Body::Formula(Node { kind: Kind::Aged(age, formula), .. }) = &self.program.slots[input.slot].body
        else {
            return None;
        };
        let own = with_deep_stack(|| self.in_frame(self.locals.len(), formula));
        own.map_or(input.is_written_as_a_life, |value| matches!(value, Value::Life(_))).then_some(*age)
    }

    /// Gives an input a value from now on.
    pub fn set(&mut self, slot: SlotId, value: Value) {
        if let Value::Table(table) = &value {
            self.watch_deferred_warnings(table, self.program.slots[slot].span);
        }
        self.dependants(slot).iter().for_each(|class| self.pages[*class].clear());
        self.overrides[slot] = Some(value);
    }
}

#[cold]
fn interruption(span: Span) -> Diagnostic {
    Diagnostic::interruption().at(span)
}

#[cold]
fn unset(slot: SlotId, name: &str) -> Diagnostic {
    let error = match slot {
        TABLE => Diagnostic::error("no table is set")
            .help("add a line such as `table = sult`, `table = load(\"file.csv\")` or `μ_x = 0.02`"),
        INTEREST => Diagnostic::error("no interest rate is set").help("add the line `i = 3%`"),
        _ => Diagnostic::error(format!("`{name}` has no value"))
            .help(Hint::new("give it one, as in `{}`", [Suggestion::Set { name: name.to_owned() }])),
    };
    error.in_the_script()
}

#[cold]
fn cycle(formula: &str, span: Span) -> Diagnostic {
    let formula = if formula.starts_with('`') { formula.to_owned() } else { format!("`{formula}`") };
    Diagnostic::error(format!("{formula} depends on itself through a cycle"))
        .at(span)
        .help("for an equation, use `solve`")
}
