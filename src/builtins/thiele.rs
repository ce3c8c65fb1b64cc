//! The body of `thiele`: turns a call's formulas into the payments of Thiele's differential equation.

use super::call::{Argument, Call, arguments};
use crate::actuarial::methods::thiele::{Payments, Thiele};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::ode::State;
use crate::actuarial::table::Kind;
use crate::actuarial::table::Table;
use crate::actuarial::table::multistate::Multistate;
use crate::diagnostic::suggest::choose_from;
use crate::diagnostic::{Diagnostic, Result};
use crate::value::Value;

/// The formulas of a `thiele` call, by state and transition.
struct ContractPayments<'a> {
    call: &'a mut dyn Call,
    while_in: Vec<Vec<(Argument, f64)>>,
    on_moving: Vec<(usize, usize, Argument)>,
}

impl Payments<Diagnostic> for ContractPayments<'_> {
    fn while_in(&mut self, state: usize, time: f64) -> Result<f64> {
        self.while_in[state]
            .iter()
            .map(|(formula, sign)| Ok(sign * self.call.number_at(*formula, time)?))
            .sum()
    }

    fn on_moving(&mut self, from: usize, to: usize, time: f64) -> Result<f64> {
        let due = self.on_moving.iter().filter(|payment| (payment.0, payment.1) == (from, to));
        due.map(|payment| self.call.number_at(payment.2, time)).sum()
    }
}

fn state_of(call: &dyn Call, model: &Multistate, name: &str, argument: Argument) -> Result<usize> {
    model.state(name).map_err(|fault| Diagnostic::from(fault).at(call.span(argument)))
}

impl ContractPayments<'_> {
    fn add_states(&mut self, model: &Multistate) -> Result<()> {
        for (name, formula) in self.call.rest() {
            let state = |name: &str| state_of(self.call, model, name, formula);
            let Some((from, to)) = name.split_once("->") else {
                let state = state(&name)?;
                self.while_in[state].push((formula, 1.0));
                continue;
            };
            let (from, to) = (state(from)?, state(to)?);
            if !model.transitions.iter().any(|transition| (transition.from, transition.to) == (from, to)) {
                return Err(self.call.error(formula, format!("the model has no transition `{name}`")));
            }
            self.on_moving.push((from, to, formula));
        }
        Ok(())
    }

    fn add_causes(&mut self, table: &Table, state: Argument) -> Result<()> {
        let causes = if let Kind::Decrements(decrements) = &table.kind {
            decrements.causes.keys().map(String::as_str).collect()
        } else {
            Vec::new()
        };
        for (name, formula) in
            self.call.rest().into_iter().chain(self.call.has(state).then(|| ("state".to_owned(), state)))
        {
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
            self.on_moving.push((0, cause, formula));
        }
        Ok(())
    }
}

/// Where the call's formulas of time break.
pub fn kinks(call: &mut dyn Call, formulas: &[Argument], interval: (f64, f64)) -> Result<Kinks> {
    let mut kinks = Kinks::default();
    for formula in formulas {
        call.breaks(*formula, interval)?.into_iter().for_each(|time| kinks.once(time));
    }
    Ok(kinks)
}

pub fn thiele(call: &mut dyn Call) -> Result<Value> {
    let [range, x, premium, benefit, annuity, maturity, state] = arguments();
    let (interval, life, basis, maturity) =
        (call.interval(range)?, call.life(x)?, call.basis(true)?, call.number(maturity)?);
    let formulas: Vec<Argument> =
        [premium, benefit, annuity].into_iter().chain(call.rest().into_iter().map(|named| named.1)).collect();
    let kinks = kinks(call, &formulas, interval)?;
    let (are_living, deaths): (Vec<bool>, _) = match &life.table.kind {
        Kind::Multistate(model) => {
            ((0..model.states.len()).map(|state| model.is_living(state)).collect(), model.deaths())
        }
        Kind::Decrements(decrements) => (vec![true], decrements.deaths()),
        _ => (vec![true], Ok(vec![0])),
    };
    let deaths = if call.has(benefit) {
        deaths.map_err(|fault| Diagnostic::from(fault).at(call.span(benefit)))?
    } else {
        Vec::new()
    };
    let mut contract = ContractPayments {
        while_in: are_living
            .iter()
            .map(|is_living| Vec::from_iter(is_living.then_some((annuity, 1.0))))
            .collect(),
        on_moving: (0..are_living.len())
            .flat_map(|from| deaths.iter().map(move |dead| (from, *dead, benefit)))
            .collect(),
        call,
    };
    contract.while_in[0].push((premium, -1.0));
    let wanted = match &life.table.kind {
        Kind::Multistate(model) => {
            contract.add_states(model)?;
            let name = contract.call.given(state, |call, state| call.word(state))?;
            name.map_or(Ok(0), |name| state_of(contract.call, model, &name, state))?
        }
        _ => contract.add_causes(&life.table, state).map(|()| 0)?,
    };
    let at_the_end: State = are_living.iter().map(|is_living| maturity * f64::from(*is_living)).collect();
    let reserves =
        Thiele { life: &life, basis: &basis, payments: &mut contract }.solve(interval, at_the_end, kinks)?;
    Ok(Value::Number(reserves[wanted]))
}
