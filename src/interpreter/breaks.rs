//! Finds the breaks of a formula of time: the times at which it steps or bends.
//!
//! The formula is sampled with its branches traced. Between two times at which it takes the same branches, it is taken
//! to be smooth; where they differ, bisection finds the break.

use super::Interpreter;
use crate::actuarial::numeric::Kinks;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::resolve::program::Node;
use crate::value::Value;

const SAMPLES_A_YEAR: usize = 16;
/// This is well over a break for each day, and is taken for noise.
const MAX_BREAKS_A_YEAR: usize = 800;
/// A year's ends are sampled this far inside it.
const END_INSET: f64 = 1e-10;
/// Bisection ends at this width, relative to the time.
const BREAK_PRECISION: f64 = 1e-13;

/// The branches that a formula takes at one time.
#[derive(Clone, Copy)]
struct BranchSample {
    time: f64,
    /// The hash of the trace. `None` is an error, which the caller will meet if it matters.
    branches: Option<u64>,
    /// Whether the evaluation met any branch at all.
    has_branched: bool,
}

impl Interpreter<'_> {
    /// The breaks within `from..to` of a formula whose index is the time, such as the body of an integral.
    pub(super) fn breaks(&mut self, formula: &Node, from: f64, to: f64) -> Result<Vec<f64>> {
        let mut whole_years = Kinks::default();
        whole_years.every_year_from(0.0);
        let mut breaks = Vec::new();
        for (start, end) in whole_years.intervals(from, to)? {
            let inset = END_INSET.min((end - start) / 4.0);
            let mut last = self.sample(formula, start + inset)?;
            if !last.has_branched {
                // A formula that reaches its value without a branch has none at any other time either.
                let has_a_value = last.branches.is_some();
                if has_a_value {
                    break;
                }
                continue;
            }
            let mut found = Vec::new();
            for k in 1..=SAMPLES_A_YEAR {
                let time = (start + (end - start) * k as f64 / SAMPLES_A_YEAR as f64).min(end - inset);
                let next = self.sample(formula, time)?;
                self.bisect(formula, last, next, &mut found)?;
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

    fn sample(&mut self, formula: &Node, time: f64) -> Result<BranchSample> {
        self.check_interrupt(formula.span)?;
        let misses = self.missed_totals();
        let (result, trace) = self.traced(|interpreter| {
            interpreter.at_index(Value::Number(time), |interpreter| interpreter.value(formula))
        });
        let branches = match result {
            Ok(_) => Some(trace.hash()),
            // A total that is not added up yet is fatal too. Sampling goes on then, so that the totals which other
            // times need are noted as well, and one pass over the policies adds them all up.
            Err(error) if error.is_fatal() && self.missed_totals() == misses => return Err(error),
            Err(_) => None,
        };
        Ok(BranchSample { time, branches, has_branched: trace.has_branched })
    }

    /// Adds the breaks between two samples to `found`.
    fn bisect(
        &mut self,
        formula: &Node,
        early: BranchSample,
        late: BranchSample,
        found: &mut Vec<f64>,
    ) -> Result<()> {
        if early.branches == late.branches || found.len() >= MAX_BREAKS_A_YEAR {
            return Ok(());
        }
        let middle = 0.5 * (early.time + late.time);
        if late.time - early.time <= BREAK_PRECISION * middle.abs().max(1.0) {
            found.push(middle);
            return Ok(());
        }
        let between = self.sample(formula, middle)?;
        self.bisect(formula, early, between, found)?;
        self.bisect(formula, between, late, found)
    }

    fn warn_of_roughness(&mut self, span: Span) {
        let message = format!(
            "this steps more than {MAX_BREAKS_A_YEAR} times in a year, and its integral may miss some steps"
        );
        self.warnings.add(Diagnostic::warning(message), span);
    }
}
