//! Evaluates a built-in symbol on the basis.

use std::cell::Cell;
use std::rc::Rc;

use super::Interpreter;
use crate::actuarial::interest::{Interest, checked_rate};
use crate::actuarial::status::{Life, Status};
use crate::actuarial::table::Table;
use crate::actuarial::table::fractional::Fractional;
use crate::actuarial::value::annual::Annual;
use crate::actuarial::value::measure::{Basis, Caveat, Measure, Request, Statistic};
use crate::actuarial::value::valuation::Mthly;
use crate::actuarial::{Fault, snap};
use crate::builtins::call::unknown_choice;
use crate::builtins::labels;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::resolve::program::*;
use crate::support::limits;
use crate::support::number::show;
use crate::syntax::ast::Operator;
use crate::value::Value;

const MAX_SUMMATIONS: f64 = 50.0;
pub(super) const MAX_MOMENT: f64 = 20.0;

impl Interpreter<'_> {
    #[inline]
    pub(super) fn symbol(&mut self, used: &SymbolUse, node: &Node) -> Result<f64> {
        match used.annual.and_then(|annual| self.annual(annual, used, node.span)) {
            Some(value) if value.is_finite() => Ok(value),
            _ => self.any_symbol(used, node),
        }
    }

    /// The yearly case without building a status. Whatever does not fit it, errors included, gives `None`.
    #[inline]
    fn annual(&mut self, annual: Annual, used: &SymbolUse, span: Span) -> Option<f64> {
        let StatusNode::Life(age) = &used.status else { return None };
        let age = self.arithmetic(age)?;
        let years = match used.term.as_ref().or(used.time.as_ref()) {
            Some(years) => self.arithmetic(years)?,
            None => used.symbol.measure.usual_years(),
        };
        let rate = if annual.needs_interest() { self.cache.value(INTEREST)?.as_number()? } else { 0.0 };
        // An error is met again on the general way, so only the outer formulas may try, or the work would double at each.
        if self.cache.value(TABLE).is_none() && self.stack.depth() < 4 {
            self.slot(TABLE, span).ok()?;
        }
        let Value::Table(table) = self.cache.value(TABLE)? else { return None };
        annual.value(table, age, None, years, rate)
    }

    #[inline(always)]
    fn arithmetic(&self, node: &Node) -> Option<f64> {
        match &node.kind {
            Kind::Sum(first, rest) => {
                rest.iter().try_fold(self.known_number(first)?, |sum, (operator, term)| {
                    let term = self.known_number(term)?;
                    Some(if *operator == Operator::Add { sum + term } else { sum - term })
                })
            }
            _ => self.known_number(node),
        }
    }

    #[inline(never)]
    fn any_symbol(&mut self, used: &SymbolUse, node: &Node) -> Result<f64> {
        let (request, basis) = self.request(used, node)?;
        let value = labels::value(used.symbol, used.label.as_deref(), used.is_independent, request, &basis);
        let value = value.map_err(|fault| self.symbol_error(*fault, used, node))?;
        self.report_caveat(&basis, node.span);
        self.finite(value, node)
    }

    pub(super) fn request(&mut self, used: &SymbolUse, node: &Node) -> Result<(Request, Basis)> {
        let measure = used.symbol.measure;
        let frequency = match (&used.frequency, measure) {
            (None, _) => 1.0,
            (Some(count), Measure::Column { .. }) => {
                self.whole_number(count, 0.0, MAX_SUMMATIONS, "the number of summations")?
            }
            (Some(count), _) => {
                self.whole_number(count, 1.0, limits::PAYMENTS_A_YEAR, "the number of payments a year")?
            }
        };
        let power = used
            .power
            .as_ref()
            .map(|power| self.whole_number(power, 1.0, MAX_MOMENT, "a moment"))
            .transpose()?;
        let request = Request {
            measure,
            status: self.status(&used.status, node.span)?,
            term: self.years(used.term.as_ref(), "a term")?,
            time: self.years(used.time.as_ref(), "a time")?,
            deferral: self.years(used.deferral.as_ref(), "a deferral")?.unwrap_or(0.0),
            frequency,
            matures: used.matures,
            statistic: power.map_or(used.statistic, |power| Statistic::Moment(power as u32)),
        };
        let mut basis = self.basis(node.basis(), node.span)?;
        if power.is_some() {
            basis.mthly = Mthly::Exact;
        }
        if used.force_multiple != 1 {
            basis.interest = basis.interest.with_force_times(used.force_multiple);
        }
        Ok((request, basis))
    }

    fn years(&mut self, node: Option<&Node>, what: &str) -> Result<Option<f64>> {
        let Some(node) = node else { return Ok(None) };
        match snap(self.number(node)?) {
            years if years < 0.0 => Err(self.located(
                Diagnostic::error(format!("{what} cannot be negative, and this one is {}", show(years))),
                node,
            )),
            years => Ok(Some(years)),
        }
    }

    fn status(&mut self, status: &StatusNode, span: Span) -> Result<Status> {
        let mut all = |members: &[StatusNode]| {
            members.iter().map(|member| self.status(member, span)).collect::<Result<Vec<_>>>()
        };
        Ok(match status {
            StatusNode::Joint(members) => Status::Joint(all(members)?),
            StatusNode::Last(members) => Status::Last(all(members)?),
            StatusNode::Order(place, members) => Status::Order(*place, all(members)?),
            StatusNode::Reversion(pair) => {
                Status::Reversion(Box::new([self.status(&pair[0], span)?, self.status(&pair[1], span)?]))
            }
            StatusNode::Certain(term) => Status::Certain(self.years(Some(term), "a term")?.unwrap_or(0.0)),
            StatusNode::Life(life) => {
                let value = self.value(life)?;
                let person =
                    value.as_person().ok_or_else(|| value.is_not("an age or a life").at(life.span))?;
                Status::Life(Life::new(
                    person.table.map_or_else(|| self.table(span), Ok)?,
                    person.age,
                    person.selection,
                ))
            }
        })
    }

    /// Points at the life whose age lies outside its table.
    #[cold]
    fn symbol_error(&mut self, fault: Fault, used: &SymbolUse, node: &Node) -> Diagnostic {
        let age = fault.age;
        let mut error = Diagnostic::from(Box::new(fault));
        let is_the_one = |life: &&Node| {
            self.value(life)
                .ok()
                .and_then(|value| value.as_person())
                .is_some_and(|person| Some(snap(person.age)) == age)
        };
        if let Some((life, age)) = used.status.lives().find(is_the_one).zip(age) {
            let text = self.program.sources.quote(life.span);
            let is_literal = matches!(life.kind, Kind::Number(_));
            error = error.label(
                life.span,
                if is_literal { String::new() } else { format!("{text} is {} here", show(age)) },
            );
            if matches!(used.symbol.measure, Measure::Annuity(..))
                && used.term.is_none()
                && (1.0..50.0).contains(&age)
                && (is_literal || text == "n")
                && matches!(used.status, StatusNode::Life(_))
            {
                let written = self.program.sources.text(node.span);
                let certain = format!(
                    "{}_{{{text}|}}",
                    written.rsplit_once('_').map_or(used.symbol.head, |parts| parts.0)
                );
                error = error.help(format!("for a term certain, write `{certain}`")).fix(node.span, certain);
            }
        }
        self.located(error, node)
    }

    /// Where the script sets a part of the basis, for an error in its value.
    fn basis_error(&self, error: Diagnostic, slot: SlotId, span: Span) -> Diagnostic {
        match &self.program.slots[slot].body {
            Body::Formula(formula) if !self.cache.is_overridden(slot) => {
                error.at(formula.span).within(span, || format!("`{}`", BASIS[slot]))
            }
            _ => error.at(span),
        }
    }

    pub fn table(&mut self, span: Span) -> Result<Rc<Table>> {
        match self.slot(TABLE, span)? {
            Value::Table(table) => Ok(table),
            Value::Text(path) => {
                let error = Diagnostic::error("`table` is a text, not a life table").help(format!(
                    "the table in that file is `load({})`",
                    crate::syntax::names::quoted(&path)
                ));
                Err(self.basis_error(error, TABLE, span))
            }
            other => Err(self.basis_error(other.is_not("a life table for `table`"), TABLE, span)),
        }
    }

    pub(super) fn interest(&mut self, span: Span) -> Result<Interest> {
        let interest = match self.slot(INTEREST, span)? {
            Value::Number(rate) => checked_rate(rate).map(Interest::Level).map_err(Diagnostic::from),
            Value::Curve(curve) => Ok(Interest::on(curve)),
            other => Err(other.is_not("a rate for `i`").help(
                "the forms are `i = 3%`, and for a curve `i = spot_rates(…)` or `i = forward_rates(…)`",
            )),
        };
        interest.map_err(|error| self.basis_error(error, INTEREST, span))
    }

    fn convention<T: Copy>(
        &mut self,
        slot: SlotId,
        names: &[&str],
        meanings: [T; 3],
        span: Span,
    ) -> Result<Option<T>> {
        if !self.cache.is_overridden(slot) && matches!(self.program.slots[slot].body, Body::Unset) {
            return Ok(None);
        }
        let value = self.slot(slot, span)?;
        let position = if let Value::Text(word) = &value {
            names.iter().position(|name| *name == word.as_str())
        } else {
            None
        };
        let unknown =
            || self.basis_error(unknown_choice(BASIS[slot], &value.display(&show), names), slot, span);
        position.map(|at| Some(meanings[at])).ok_or_else(unknown)
    }

    /// Reads only the slots that the node is known to depend on.
    pub(super) fn basis(&mut self, slots: &[SlotId], span: Span) -> Result<Basis> {
        let mut basis = Basis {
            interest: Interest::Level(0.0),
            fractional: None,
            mthly: Mthly::Exact,
            caveat: Cell::new(None),
        };
        for slot in slots {
            match *slot {
                INTEREST => basis.interest = self.interest(span)?,
                FRACTIONAL => {
                    basis.fractional = self.convention(
                        FRACTIONAL,
                        FRACTIONAL_CHOICES,
                        [Fractional::Udd, Fractional::ConstantForce, Fractional::Balducci],
                        span,
                    )?;
                }
                MTHLY => {
                    basis.mthly = self
                        .convention(
                            MTHLY,
                            MTHLY_CHOICES,
                            [Mthly::Exact, Mthly::Woolhouse2, Mthly::Woolhouse3],
                            span,
                        )?
                        .unwrap_or(Mthly::Exact)
                }
                _ => {}
            }
        }
        Ok(basis)
    }

    pub(super) fn report_caveat(&mut self, basis: &Basis, span: Span) {
        let (message, note) = match basis.caveat.take() {
            None => return,
            Some(Caveat::BrokenTerm) => (
                "the term ends part of the way through a period",
                "instalments due within the term are paid in full; a death within it is paid at the end of its period",
            ),
            Some(Caveat::GuaranteeWithinDeferral) => (
                "the guarantee has ended before the deferral does, and adds nothing",
                "its years count from now; for years from the first payment, use `u_E_x * ä_{last(x+u,n|)}`",
            ),
            Some(Caveat::LastSurvivorColumn) => (
                "a last-survivor column holds for these ages only",
                "N/D and M/D are its annuity and assurance, but a difference of columns is no temporary value",
            ),
        };
        self.warnings.add(Diagnostic::warning(message).note(note), span);
    }
}
