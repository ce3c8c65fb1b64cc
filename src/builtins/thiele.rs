//! The body of `thiele`: turns a call's formulas into the payments of Thiele's differential equation.

use super::call::{ArgumentIndex, Call, arguments};
use crate::actuarial::methods::thiele::{Payments, Thiele};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::ode::OdeState;
use crate::actuarial::table::LifeTable;
use crate::actuarial::table::TableKind;
use crate::actuarial::table::multistate::Multistate;
use crate::diagnostic::suggest::choose_from;
use crate::diagnostic::{Diagnostic, Result};
use crate::value::Value;

/// The formulas of a `thiele` call, by state and transition.
struct ContractPayments<'a> {
    call: &'a mut dyn Call,
    /// For each state, what is paid while the life is in it.
    while_in: Vec<Vec<RatePayment>>,
    on_moving: Vec<LumpSum>,
}

/// A yearly rate of payment, as a formula of time.
struct RatePayment {
    formula: ArgumentIndex,
    /// 1 for a benefit, and -1 for a premium.
    sign: f64,
}

/// A sum that is paid on a transition, as a formula of time.
struct LumpSum {
    from: usize,
    /// The state that is entered, or on a table of several causes the cause.
    to: usize,
    formula: ArgumentIndex,
}

impl Payments<Diagnostic> for ContractPayments<'_> {
    fn while_in(&mut self, state: usize, time: f64) -> Result<f64> {
        self.while_in[state]
            .iter()
            .map(|payment| Ok(payment.sign * self.call.number_at(payment.formula, time)?))
            .sum()
    }

    fn on_moving(&mut self, from: usize, to: usize, time: f64) -> Result<f64> {
        let due = self.on_moving.iter().filter(|payment| payment.from == from && payment.to == to);
        due.map(|payment| self.call.number_at(payment.formula, time)).sum()
    }
}

/// The index of the model's state of this name, with any error placed at `argument`.
fn state_of(call: &dyn Call, model: &Multistate, name: &str, argument: ArgumentIndex) -> Result<usize> {
    model.state(name).map_err(|fault| Diagnostic::from(fault).at(call.span(argument)))
}

impl ContractPayments<'_> {
    /// Adds the named arguments on a multistate model: `a = rate` while in a state, and `a->b = sum` on a
    /// transition.
    fn add_states(&mut self, model: &Multistate) -> Result<()> {
        // The rest are the named arguments that are no parameters of `thiele` itself.
        for (name, formula) in self.call.rest() {
            let position_of = |name: &str| state_of(self.call, model, name, formula);
            let Some((from, to)) = name.split_once("->") else {
                let state = position_of(&name)?;
                self.while_in[state].push(RatePayment { formula, sign: 1.0 });
                continue;
            };
            let from = position_of(from)?;
            let to = position_of(to)?;
            if !model.transitions.iter().any(|transition| (transition.from, transition.to) == (from, to)) {
                return Err(self.call.error(formula, format!("the model has no transition `{name}`")));
            }
            self.on_moving.push(LumpSum { from, to, formula });
        }
        Ok(())
    }

    /// Adds the named arguments on any other table, each a sum paid on exit by the cause of that name.
    fn add_causes(&mut self, table: &LifeTable, state: ArgumentIndex) -> Result<()> {
        let causes = if let TableKind::Decrements(decrements) = &table.kind {
            decrements.causes.keys().map(String::as_str).collect()
        } else {
            Vec::new()
        };
        let mut named = self.call.rest();
        if self.call.has(state) {
            // Without states, `state = …` can only name a cause.
            named.push(("state".to_owned(), state));
        }
        for (name, formula) in named {
            let Some(cause) = causes.iter().position(|cause| *cause == name) else {
                let help = choose_from(
                    &name,
                    &[&["premium", "benefit", "annuity", "maturity"], &causes[..]].concat(),
                );
                return Err(self
                    .call
                    .error(formula, format!("`{name}` is for a multistate model, and the life is not on one"))
                    .help(help));
            };
            self.on_moving.push(LumpSum { from: 0, to: cause, formula });
        }
        Ok(())
    }
}

/// The times within the interval at which any of these formulas steps or bends.
pub fn kinks(call: &mut dyn Call, formulas: &[ArgumentIndex], interval: (f64, f64)) -> Result<Kinks> {
    let mut kinks = Kinks::default();
    for formula in formulas {
        for time in call.breaks(*formula, interval)? {
            kinks.once(time);
        }
    }
    Ok(kinks)
}

/// The body of the built-in `thiele`, which `reserves.rs` declares. The arguments are in the order of its parameters.
pub fn thiele(call: &mut dyn Call) -> Result<Value> {
    let [range, x, premium, benefit, annuity, maturity, state] = arguments();
    let interval = call.interval(range)?;
    let life = call.life(x)?;
    let basis = call.basis_with_interest()?;
    let maturity = call.number(maturity)?;
    let mut formulas = vec![premium, benefit, annuity];
    formulas.extend(call.rest().into_iter().map(|(_, formula)| formula));
    let kinks = kinks(call, &formulas, interval)?;
    // For each state, whether a life is alive in it, and the positions of the exits that are deaths. A plain table has
    // one state and one exit. The life starts in state 0.
    let (are_living, deaths): (Vec<bool>, _) = match &life.table.kind {
        TableKind::Multistate(model) => {
            ((0..model.states.len()).map(|state| model.is_living(state)).collect(), model.deaths())
        }
        TableKind::Decrements(decrements) => (vec![true], decrements.deaths()),
        _ => (vec![true], Ok(vec![0])),
    };
    let deaths = if call.has(benefit) {
        deaths.map_err(|fault| Diagnostic::from(fault).at(call.span(benefit)))?
    } else {
        Vec::new()
    };
    let mut contract = ContractPayments { call, while_in: Vec::new(), on_moving: Vec::new() };
    for (from, is_living) in are_living.iter().enumerate() {
        let rates = if *is_living { vec![RatePayment { formula: annuity, sign: 1.0 }] } else { Vec::new() };
        contract.while_in.push(rates);
        contract.on_moving.extend(deaths.iter().map(|&to| LumpSum { from, to, formula: benefit }));
    }
    contract.while_in[0].push(RatePayment { formula: premium, sign: -1.0 });
    let wanted = if let TableKind::Multistate(model) = &life.table.kind {
        contract.add_states(model)?;
        match contract.call.given(state, |call, state| call.word(state))? {
            Some(name) => state_of(contract.call, model, &name, state)?,
            None => 0,
        }
    } else {
        contract.add_causes(&life.table, state)?;
        0
    };
    let at_the_end: OdeState = are_living.iter().map(|is_living| maturity * f64::from(*is_living)).collect();
    let reserves =
        Thiele { life: &life, basis: &basis, payments: &mut contract }.solve(interval, at_the_end, kinks)?;
    Ok(Value::Number(reserves[wanted]))
}
