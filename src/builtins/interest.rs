//! What follows from `i`, and curves of rates.

use std::rc::Rc;

use super::call::{Argument, Call, arguments};
use super::{Body, Function, Needs, PLAIN, Parameter, choice, required};
use crate::actuarial;
use crate::actuarial::interest::Curve;
use crate::diagnostic::Result;
use crate::value::Value;

const CURVE: &[Parameter] = &[required("rates"), choice("beyond", &["error", "flat"])];

pub const FUNCTIONS: &[Function] = &[
    Function {
        names: &["v"],
        needs: Needs::Interest,
        meaning: "The discount factor, 1/(1 + i).",
        example: "v^n",
        body: Body::General(|call| Ok(Value::Number(1.0 / (1.0 + call.interest()?.level("`v`")?)))),
        ..PLAIN
    },
    Function {
        names: &["d"],
        needs: Needs::Interest,
        meaning: "The rate of discount, i/(1 + i). `i^(m)` and `d^(m)` are the nominal rates for m periods a year.",
        example: "d^(12)",
        body: Body::General(|call| Ok(Value::Number(call.interest()?.level("`d`").map(|i| i / (1.0 + i))?))),
        ..PLAIN
    },
    Function {
        names: &["δ"],
        needs: Needs::Interest,
        meaning: "The force of interest, ln(1 + i).",
        example: "δ",
        body: Body::General(|call| Ok(Value::Number(call.interest()?.level("`δ`")?.ln_1p()))),
        ..PLAIN
    },
    Function {
        names: &["discount"],
        parameters: &[required("t")],
        needs: Needs::Interest,
        is_cheap: true,
        meaning: "The present value of 1 due at time t, at a level rate or on a curve.",
        example: "discount(2) with i = spot_rates([2%, 3%])",
        body: Body::General(|call| {
            Ok(Value::Number(call.interest()?.discount(call.not_negative(Argument(0))?)?))
        }),
        ..PLAIN
    },
    Function {
        names: &["spot_rates"],
        parameters: CURVE,
        meaning: "A curve for `i` from yearly yields to the end of years 1, 2, …, as a list or a loaded grid; \
                  a rate for year 0 is ignored. With `beyond = \"flat\"` the last forward rate goes on.",
        example: "ä_{x:3|} with i = spot_rates([2%, 3%])",
        body: Body::General(|call| curve(call, true)),
        ..PLAIN
    },
    Function {
        names: &["forward_rates"],
        parameters: CURVE,
        meaning: "A curve for `i` from the rate earned in each year, as a list or a loaded grid whose first key, \
                  0 or 1, is the first year.",
        example: "A_x with i = forward_rates([2%, 4%], beyond = \"flat\")",
        body: Body::General(|call| curve(call, false)),
        ..PLAIN
    },
];

fn curve(call: &mut dyn Call, is_spot: bool) -> Result<Value> {
    let [rates, beyond] = arguments();
    let rates = match call.value(rates)?.into_loaded() {
        Value::Grid(grid) => match grid.series()? {
            (0, rates) if is_spot => rates[1..].to_vec(),
            (0 | 1, rates) => rates,
            _ => {
                return Err(
                    call.error(rates, format!("a curve starts at year 0 or 1; this is {}", grid.describe()))
                );
            }
        },
        list => call.numbers_of(rates, &list)?,
    };
    let build: fn(&[f64], bool) -> actuarial::Result<Curve> =
        if is_spot { Curve::from_spot_rates } else { Curve::from_forward_rates };
    Ok(Value::Curve(Rc::new(build(&rates, call.choice(beyond, &[false, true])?)?)))
}
