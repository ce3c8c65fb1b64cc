//! What follows from `i`, and curves of rates.

use std::rc::Rc;

use super::call::{ArgumentIndex, Call, arguments};
use super::{Function, Implementation, Needs, PLAIN, Parameter, choice, formula, index, required};
use crate::actuarial;
use crate::actuarial::interest::{Beyond, Curve, SpotRate};
use crate::diagnostic::{Diagnostic, Result};
use crate::support::limits;
use crate::support::number::show;
use crate::value::Value;

const BEYOND: Parameter = choice("beyond", &["error", "flat"]);
const CURVE: &[Parameter] = &[required("rates"), BEYOND];
const MAX_FITTED_TERMS: usize = 200;

pub const FUNCTIONS: &[Function] = &[
    Function {
        names: &["v"],
        needs: Needs::Interest,
        meaning: "The discount factor, 1/(1 + i).",
        example: "v^n",
        body: Implementation::General(|call| Ok(Value::Number(1.0 / (1.0 + call.interest()?.level("`v`")?)))),
        ..PLAIN
    },
    Function {
        names: &["d"],
        needs: Needs::Interest,
        meaning: "The rate of discount, i/(1 + i). `i^(m)` and `d^(m)` are the nominal rates for m periods a year.",
        example: "d^(12)",
        body: Implementation::General(|call| {
            Ok(Value::Number(call.interest()?.level("`d`").map(|i| i / (1.0 + i))?))
        }),
        ..PLAIN
    },
    Function {
        names: &["δ"],
        needs: Needs::Interest,
        meaning: "The force of interest, ln(1 + i).",
        example: "δ",
        body: Implementation::General(|call| Ok(Value::Number(call.interest()?.level("`δ`")?.ln_1p()))),
        ..PLAIN
    },
    Function {
        names: &["α", "alpha"],
        parameters: &[required("m")],
        needs: Needs::Interest,
        meaning: "i·d/(i^(m)·d^(m)), the first factor in the annuity ä^(m) = α(m)·ä − β(m) under UDD.",
        example: "α(12)",
        body: Implementation::General(|call| udd_factors(call).map(|[alpha, _]| Value::Number(alpha))),
        ..PLAIN
    },
    Function {
        names: &["β", "beta"],
        parameters: &[required("m")],
        needs: Needs::Interest,
        meaning: "(i − i^(m))/(i^(m)·d^(m)), the second factor in the annuity ä^(m) under UDD.",
        example: "β(12)",
        body: Implementation::General(|call| udd_factors(call).map(|[_, beta]| Value::Number(beta))),
        ..PLAIN
    },
    Function {
        names: &["discount"],
        parameters: &[required("t")],
        needs: Needs::Interest,
        is_cheap: true,
        meaning: "The present value of 1 due at time t, at a level rate or on a curve.",
        example: "discount(2) with i = spot_rates([2%, 3%])",
        body: Implementation::General(|call| {
            Ok(Value::Number(call.interest()?.discount(call.not_negative(ArgumentIndex(0))?)?))
        }),
        ..PLAIN
    },
    Function {
        names: &["spot_rates"],
        parameters: CURVE,
        meaning: "A curve for `i` from yearly yields to the end of years 1, 2, …, as a list, or as a loaded grid whose terms may have gaps, \
                  across which discount factors are log-linear; a rate for year 0 is ignored. With `beyond = \"flat\"` the last forward rate goes on.",
        example: "ä_{x:3|} with i = spot_rates([2%, 3%])",
        body: Implementation::General(|call| {
            let [rates, beyond] = arguments();
            curve(Curve::from_spot_rates(&yields(call, rates)?, chosen_beyond(call, beyond)?))
        }),
        ..PLAIN
    },
    Function {
        names: &["spot_rates"],
        parameters: &[index("t"), formula(required("rate")), BEYOND],
        meaning: "The same, from a formula of the term.",
        example: "discount(12) with i = spot_rates(t in 1..30, 2% + t / 1000)",
        body: Implementation::General(|call| {
            let [terms, rate, beyond] = arguments();
            let rates = call
                .numbers(terms)?
                .into_iter()
                .map(|term| Ok((term, call.number_at(rate, term)?)))
                .collect::<Result<_>>()?;
            curve(Curve::from_spot_rates(&by_whole_terms(call, terms, rates)?, chosen_beyond(call, beyond)?))
        }),
        ..PLAIN
    },
    Function {
        names: &["shifted"],
        parameters: &[required("curve"), required("by")],
        meaning: "A curve or a level rate with every spot rate moved by a number, or by a list for the terms 1, 2, …. \
                  The curve then ends where the list does.",
        example: "discount(2) with i = shifted(spot_rates([2%, 3%]), 1%)",
        body: Implementation::General(|call| {
            let [curve, by] = arguments();
            let rates = call.value(curve)?;
            let shift = call.value(by)?;
            let shifts = if shift.as_number().is_some() { Vec::new() } else { call.numbers_of(by, &shift)? };
            shifted(&rates, shift.as_number(), &shifts).map_err(|error| error.or_at(call.span(curve)))
        }),
        ..PLAIN
    },
    Function {
        names: &["smith_wilson"],
        parameters: &[required("rates"), required("ufr"), required("alpha")],
        meaning: "The supervisors' curve through yearly zero rates, given as for `spot_rates`, whose forward rates come to the yearly rate \
                  `ufr` at the speed `alpha`. It is exact at whole terms up to 300.",
        example: "discount(60) with i = smith_wilson([2%, 2.4%, 2.7%], ufr = 3.3%, alpha = 0.12)",
        body: Implementation::General(|call| {
            let [rates, ultimate, alpha] = arguments();
            let given = yields(call, rates)?;
            if given.is_empty() || given.len() > MAX_FITTED_TERMS {
                return Err(
                    call.error(rates, format!("the curve is fitted to 1 to {MAX_FITTED_TERMS} rates"))
                );
            }
            curve(Curve::smith_wilson(&given, call.number(ultimate)?, call.positive(alpha)?))
        }),
        ..PLAIN
    },
    Function {
        names: &["forward_rates"],
        parameters: CURVE,
        meaning: "A curve for `i` from the rate earned in each year, as a list or a loaded grid whose first key, \
                  0 or 1, is the first year.",
        example: "A_x with i = forward_rates([2%, 4%], beyond = \"flat\")",
        body: Implementation::General(forward_rates),
        ..PLAIN
    },
];

fn curve(curve: actuarial::MathResult<Curve>) -> Result<Value> {
    Ok(Value::Curve(Rc::new(curve?)))
}

/// What the argument `beyond` chooses.
fn chosen_beyond(call: &mut dyn Call, beyond: ArgumentIndex) -> Result<Beyond> {
    Ok(if call.chooses(beyond, "flat")? { Beyond::Flat } else { Beyond::Error })
}

/// A level rate or a curve, moved by one number or else by one for each term.
pub fn shifted(rates: &Value, by: Option<f64>, by_term: &[f64]) -> Result<Value> {
    let shift = |term: usize| by.or_else(|| by_term.get(term - 1).copied());
    match (rates, by) {
        (Value::Number(rate), Some(by)) => Ok(Value::Number(rate + by)),
        (Value::Number(rate), None) => {
            curve(Curve::from_forward_rates(&[*rate], Beyond::Flat)?.shifted(shift))
        }
        (Value::Curve(own), _) => curve(own.shifted(shift)),
        (other, _) => Err(other.is_not("a rate or a curve")),
    }
}

/// `rates_by_key`, with a warning if the rates look like figures in per cent.
fn keyed_rates(call: &mut dyn Call, rates: ArgumentIndex) -> Result<Vec<(f64, f64)>> {
    let given = rates_by_key(call, rates)?;
    if given.iter().any(|(_, rate)| *rate > 1.0) {
        let warning = Diagnostic::warning("this curve has rates above 100%");
        call.warn(rates, warning.help("for figures in per cent, load them with `per = 100`"));
    }
    Ok(given)
}

/// Pairs of a key and a rate: those of a loaded grid or table, or a list's rates with the keys 1, 2, ….
fn rates_by_key(call: &mut dyn Call, rates: ArgumentIndex) -> Result<Vec<(f64, f64)>> {
    match call.value(rates)?.into_loaded() {
        Value::Grid(grid) => {
            let [axis] = &grid.axes[..] else {
                let message = format!("rates by one key are needed, and this is {}", grid.describe());
                return Err(call.error(rates, message));
            };
            let cells = axis.keys.iter().zip(&grid.cells);
            Ok(cells.filter_map(|(key, rate)| Some((*key, (*rate)?))).collect())
        }
        Value::Keyed(table) => table.series().map_err(|error| error.at(call.span(rates))),
        list => Ok((1..).map(f64::from).zip(call.numbers_of(rates, &list)?).collect()),
    }
}

/// Checks that the terms of these pairs of a term and a rate are whole and rising. A rate for term 0 is
/// dropped.
fn by_whole_terms(
    call: &mut dyn Call,
    argument: ArgumentIndex,
    rates: Vec<(f64, f64)>,
) -> Result<Vec<SpotRate>> {
    let mut before = 0.0;
    let mut checked = Vec::new();
    for (term, rate) in rates.into_iter().skip_while(|(term, _)| *term == 0.0) {
        let is_valid = term.fract() == 0.0 && before < term && term <= limits::MAX_LIST_LENGTH as f64;
        if !is_valid {
            let message =
                format!("a curve's terms are whole years that rise from 1 on, and one is {}", show(term));
            return Err(call.error(argument, message));
        }
        checked.push(SpotRate { term: term as usize, rate });
        before = term;
    }
    Ok(checked)
}

/// The spot rates that the argument gives.
fn yields(call: &mut dyn Call, rates: ArgumentIndex) -> Result<Vec<SpotRate>> {
    let given = keyed_rates(call, rates)?;
    if let Some(&(first, _)) = given.first()
        && first >= 1000.0
    {
        let message = format!("a curve is by terms, not by calendar years, and this one starts at {first}");
        return Err(call.error(rates, message));
    }
    by_whole_terms(call, rates, given)
}

fn forward_rates(call: &mut dyn Call) -> Result<Value> {
    let [rates, beyond] = arguments();
    let given = keyed_rates(call, rates)?;
    let first = given.first().map_or(1.0, |(year, _)| *year);
    let has_a_gap = given.iter().zip(0..).any(|((year, _), offset)| *year != first + f64::from(offset));
    if ![0.0, 1.0].contains(&first) || has_a_gap {
        return Err(call.error(rates, "forward rates start at year 0 or 1, and have one for each year"));
    }
    let given: Vec<f64> = given.into_iter().map(|(_, rate)| rate).collect();
    curve(Curve::from_forward_rates(&given, chosen_beyond(call, beyond)?))
}

/// α(m) and β(m) as sums over a year's payments, which keep their digits as the interest goes to 0.
fn udd_factors(call: &mut dyn Call) -> Result<[f64; 2]> {
    let periods = call.whole(ArgumentIndex(0), 1, limits::MAX_PAYMENTS_A_YEAR as i32)?;
    let rate = call.interest()?.level("this factor")?;
    let times = || (0..periods).map(|period| f64::from(period) / f64::from(periods));
    let payment = |time: f64| (1.0 + rate).powf(-time) / f64::from(periods);
    let lost_by_death: f64 = times().map(|time| time * payment(time)).sum();
    Ok([times().map(payment).sum::<f64>() + rate * lost_by_death, (1.0 + rate) * lost_by_death])
}
