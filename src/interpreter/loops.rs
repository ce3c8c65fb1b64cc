//! Sums, products, lists, integrals and `solve`.

use super::Interpreter;
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::quadrature::{Integrand, integrate};
use crate::actuarial::numeric::root::{self, Outcome};
use crate::builtins::Form;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{Kind, Loop, Node, Solve};
use crate::support::limits;
use crate::support::number::show;
use crate::value::{Range, Value, too_long_a_list};

/// In years.
const WIDEST_PANEL: f64 = 0.25;
const FEWEST_PANELS: f64 = 32.0;
/// Before an integral is taken to be 0.
const PANELS_FOR_NOTHING: f64 = 1024.0;

impl Interpreter<'_> {
    /// Runs `body` with one more local.
    #[inline]
    pub(super) fn at_index<T>(
        &mut self,
        index: Value,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.locals.push(index);
        let result = body(self);
        self.locals.pop();
        result
    }

    pub(super) fn for_each_index(
        &mut self,
        over: &Node,
        mut body: impl FnMut(&mut Self, Value) -> Result<()>,
    ) -> Result<()> {
        let range = match &over.kind {
            Kind::Range(bounds) => self.range(bounds)?,
            _ => match self.value(over)? {
                Value::Range(range) => *range,
                Value::List(list) => return list.items.iter().try_for_each(|item| body(self, item.clone())),
                other => return Err(other.is_not("a range or a list").at(over.span)),
            },
        };
        let length = range.length().map_err(|error| self.located(error, over))?;
        self.decide(length as f64);
        for step in 0..length {
            self.check_interrupt(over.span)?;
            body(self, Value::Number(range.at(step)))?;
        }
        Ok(())
    }

    pub(super) fn loop_value(&mut self, over: &Loop, node: &Node) -> Result<Value> {
        let total = match over.form {
            Form::Integral => self.integral(over).map_err(|error| error.or_at(node.span))?,
            Form::List => {
                let mut items = Vec::new();
                self.for_each_index(&over.range, |interpreter, index| {
                    items.push(interpreter.at_index(index, |interpreter| interpreter.value(&over.body))?);
                    if items.len() > limits::LIST_LENGTH {
                        Err(too_long_a_list().at(node.span))
                    } else {
                        Ok(())
                    }
                })?;
                return Value::list(items).map_err(|error| error.at(node.span));
            }
            form => {
                let mut total = if form == Form::Sum { 0.0 } else { 1.0 };
                self.for_each_index(&over.range, |interpreter, index| {
                    let term = interpreter.at_index(index, |interpreter| interpreter.number(&over.body))?;
                    total = if form == Form::Sum { total + term } else { total * term };
                    Ok(())
                })?;
                total
            }
        };
        self.finite(total, node).map(Value::Number)
    }

    fn bounds(&mut self, range: &Node) -> Result<(f64, f64)> {
        match self.value(range)? {
            Value::Range(range) if let Range { from, to, step: None } = *range => Ok((from, to)),
            other => Err(other.is_not("a range without a step").at(range.span)),
        }
    }

    fn integral(&mut self, over: &Loop) -> Result<f64> {
        let (from, to) = self.bounds(&over.range)?;
        let (low, high) = (from.min(to), from.max(to));
        self.integrals += 1;
        let total = self.untraced(true, |interpreter| interpreter.integral_between(over, low, high));
        self.integrals -= 1;
        Ok(if from <= to { total? } else { -total? })
    }

    fn integral_between(&mut self, over: &Loop, from: f64, to: f64) -> Result<f64> {
        let (misses, span) = (self.misses(), over.body.span);
        let mut kinks = self.kinks(over, from, to);
        self.breaks(&over.body, from, to)?.into_iter().for_each(|time| kinks.once(time));
        self.unless_totals_missed(misses, span, Ok(()))?;
        let pieces = kinks.pieces(from, to)?;
        let is_inner = self.integrals > 1;
        let mut in_panels = |width: f64| {
            let mut total = 0.0;
            for (start, end) in &pieces {
                let panels = ((end - start) / width).ceil().max(1.0);
                let edge = |k: usize| {
                    if k as f64 == panels { *end } else { start + (end - start) * k as f64 / panels }
                };
                for k in 0..panels as usize {
                    self.check_interrupt(over.body.span)?;
                    total += integrate(edge(k), edge(k + 1), Integrand::Unknown, &mut |t| {
                        match self.at_index(Value::Number(t), |interpreter| interpreter.number(&over.body)) {
                            // Going on lists the totals at the other times for the same pass.
                            Err(_) if self.misses() > misses => Ok(0.0),
                            value => value,
                        }
                    })?;
                }
            }
            self.unless_totals_missed(misses, span, Ok(total))
        };
        // A smooth peak shows no break, so only samples can find it. Inside another integral they cost too much.
        if is_inner {
            return in_panels(1.0);
        }
        match in_panels(WIDEST_PANEL.min((to - from) / FEWEST_PANELS))? {
            total if total.abs() < 1e-14 => in_panels(WIDEST_PANEL.min((to - from) / PANELS_FOR_NOTHING)),
            total => Ok(total),
        }
    }

    /// Whole times, and the times at which a life in the integrand has a birthday. These only save work,
    /// since the quadrature would find them.
    fn kinks(&mut self, over: &Loop, from: f64, to: f64) -> Kinks {
        let mut kinks = Kinks::default();
        kinks.every_year_from(0.0);
        let times = [0.25, 0.75].map(|share| from + share * (to - from));
        for age in &over.ages {
            let age_at = |time: f64| {
                Some(
                    self.at_index(Value::Number(time), |interpreter| interpreter.value(age))
                        .ok()?
                        .as_person()?
                        .age,
                )
            };
            if let [Some(early), Some(late)] = times.map(age_at) {
                kinks.every_year_from(if early == late { -early } else { times[0] - early });
            }
        }
        kinks
    }

    pub(super) fn solve(&mut self, solve: &Solve, node: &Node) -> Result<f64> {
        let between = solve.between.as_ref().map(|range| self.bounds(range)).transpose()?;
        let guess = match solve.has_guess.then(|| self.slot(solve.unknown, node.span)) {
            Some(Err(error)) if error.is_fatal() => return Err(error),
            guess => guess.and_then(|guess| guess.ok()?.as_number()),
        };
        let mut first_error = None;
        let mut miss = |x: f64| {
            self.check_interrupt(node.span)?;
            match self.miss(solve, x) {
                Ok(miss) => Ok(Some(miss)),
                Err(error) if error.is_fatal() => Err(error),
                Err(error) => {
                    first_error.get_or_insert(error);
                    Ok(None)
                }
            }
        };
        let outcome = match between {
            Some((from, to)) => root::between(from, to, &mut miss)?,
            None => root::near(guess, &mut miss)?,
        };
        let misses = self.misses();
        let is_flat = matches!(outcome, Outcome::Root(root) if self.is_flat(solve, root));
        self.unless_totals_missed(misses, node.span, Ok(()))?;
        let name = &self.program.slots[solve.unknown].name;
        let unsolved = || {
            Diagnostic::error(format!("no value of `{name}` was found that makes the two sides equal"))
                .at(node.span)
        };
        match outcome {
            Outcome::Root(root) if is_flat => Err(Diagnostic::error(format!(
                "the sides are equal for a whole range of `{name}`, which includes {}",
                show(root)
            ))
            .at(node.span)),
            Outcome::Root(root) => Ok(root),
            Outcome::Jump(at) => {
                Err(unsolved().note(format!("the sides jump past each other at {name} = {}", show(at))))
            }
            Outcome::NotFound(None) => Err(first_error.unwrap_or_else(unsolved)),
            Outcome::NotFound(Some((at, miss))) => Err(unsolved()
                .note(format!(
                    "they came closest at {name} = {}, where they differ by {}",
                    show(at),
                    show(miss)
                ))
                .help(if between.is_some() {
                    "try another range"
                } else {
                    "if there is a solution, say where to look: `between = a..b`"
                })),
        }
    }

    fn miss(&mut self, solve: &Solve, guess: f64) -> Result<f64> {
        let own = self.known(solve.unknown).filter(|_| solve.has_guess).and_then(Value::as_number);
        self.varying(solve.unknown, Value::Number(guess), |interpreter| {
            interpreter.with_discovery(&solve.sides, own != Some(guess), |interpreter| {
                Ok(interpreter.number(&solve.sides[0])? - interpreter.number(&solve.sides[1])?)
            })
        })
    }

    /// Whether the sides are equal beside the root too. Very near it, rounding alone may make smooth sides so.
    fn is_flat(&mut self, solve: &Solve, root: f64) -> bool {
        let has_steps = self.traced(|interpreter| interpreter.miss(solve, root)).1.has_branched;
        steps_beside(root, has_steps).any(|step| matches!(self.miss(solve, root + step), Ok(0.0)))
    }
}

/// How far from a root the sides must differ.
pub fn steps_beside(root: f64, has_steps: bool) -> impl Iterator<Item = f64> {
    let size = root.abs().max(1e-3);
    let near = has_steps.then_some(1e-3_f64.clamp(1e-10 * size, 1e-7 * size));
    [1e-3 * size].into_iter().chain(near).flat_map(|step| [-step, step])
}
