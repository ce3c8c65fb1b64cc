//! Where a formula of time steps or bends. It shows that itself: by which way each comparison, `floor`, `min` and
//! the like goes. Between two times at which all go the same way, it is taken to be smooth.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::Interpreter;
use crate::actuarial::numeric::Kinks;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::resolve::program::Node;
use crate::value::Value;

const SAMPLES_A_YEAR: usize = 16;
/// More than a step for each day is taken for noise.
const MAX_BREAKS_A_YEAR: usize = 800;
/// A year's ends are sampled this far inside it, and a break is placed to within the second.
const INSIDE: f64 = 1e-10;
const NARROWEST: f64 = 1e-13;

/// The ways that one evaluation has gone.
#[derive(Clone, Default)]
pub struct Trace {
    ways: FxHasher,
    pub has_branched: bool,
    /// Tells the remembered values of this evaluation from those of others, whose ways it would not see.
    pub serial: u64,
    /// Whether a name is varied, through which formulas without arguments may depend on the time.
    pub is_varied: bool,
}

/// A time, and the ways gone there. `None` is an error, which the caller will meet if it matters.
type Sample = (f64, Option<u64>);

impl Interpreter<'_> {
    #[inline(always)]
    pub(super) fn decide(&mut self, way: f64) {
        if let Some(trace) = &mut self.trace {
            trace.ways.write_u64((way + 0.0).to_bits().rotate_left(17));
            trace.ways.write_u8(1);
            trace.has_branched = true;
        }
    }

    pub(super) fn traced<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> (Result<T>, Trace) {
        self.traces += 1;
        let outer = self.trace.replace(Box::new(Trace { serial: self.traces, ..Trace::default() }));
        let result = body(self);
        (result, *std::mem::replace(&mut self.trace, outer).unwrap_or_default())
    }

    /// For work whose ways say nothing of the time: what is remembered, and the inner steps of a search.
    #[inline(always)]
    pub(super) fn untraced<T>(&mut self, is_hidden: bool, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.trace.take_if(|_| is_hidden);
        let result = body(self);
        if outer.is_some() {
            self.trace = outer;
        }
        result
    }

    pub(super) fn is_varied_in_a_trace(&self) -> bool {
        self.trace.as_ref().is_some_and(|trace| trace.is_varied)
    }

    fn sample(&mut self, formula: &Node, time: f64) -> Result<(Sample, bool)> {
        self.check_interrupt(formula.span)?;
        let misses = self.misses();
        match self.traced(|interpreter| {
            interpreter.at_index(Value::Number(time), |interpreter| interpreter.value(formula))
        }) {
            (Err(error), _) if error.is_fatal() && self.misses() == misses => Err(error),
            (result, trace) => Ok(((time, result.ok().map(|_| trace.ways.finish())), trace.has_branched)),
        }
    }

    /// The times within `from..to` at which a formula of the next local breaks.
    pub(super) fn breaks(&mut self, formula: &Node, from: f64, to: f64) -> Result<Vec<f64>> {
        let mut years = Kinks::default();
        years.every_year_from(0.0);
        let mut breaks = Vec::new();
        for (start, end) in years.pieces(from, to)? {
            let inside = INSIDE.min((end - start) / 4.0);
            let (mut last, has_branched) = self.sample(formula, start + inside)?;
            match (has_branched, last.1) {
                // Without a branch here, it has none anywhere.
                (false, Some(_)) => break,
                (false, None) => continue,
                (true, _) => {}
            }
            let mut found = Vec::new();
            for k in 1..=SAMPLES_A_YEAR {
                let time = (start + (end - start) * k as f64 / SAMPLES_A_YEAR as f64).min(end - inside);
                let next = self.sample(formula, time)?.0;
                self.narrow(formula, last, next, &mut found)?;
                last = next;
            }
            if found.len() >= MAX_BREAKS_A_YEAR {
                self.warn_of_roughness(formula.span);
                break;
            }
            breaks.extend(found);
        }
        Ok(breaks)
    }

    fn narrow(&mut self, formula: &Node, early: Sample, late: Sample, found: &mut Vec<f64>) -> Result<()> {
        let middle = 0.5 * (early.0 + late.0);
        if early.1 == late.1 || found.len() >= MAX_BREAKS_A_YEAR {
            return Ok(());
        }
        if late.0 - early.0 <= NARROWEST * middle.abs().max(1.0) {
            found.push(middle);
            return Ok(());
        }
        let middle = self.sample(formula, middle)?.0;
        self.narrow(formula, early, middle, found)?;
        self.narrow(formula, middle, late, found)
    }

    fn warn_of_roughness(&mut self, span: Span) {
        let message = format!(
            "this steps more than {MAX_BREAKS_A_YEAR} times in a year, and its integral may miss some steps"
        );
        self.warn(Diagnostic::warning(message), span);
    }
}
