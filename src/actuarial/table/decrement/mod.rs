//! Several causes of exit, after Zwinggi (1949). q is dependent and q′ independent.

pub mod conversion;
pub mod observed;
pub mod table;
pub mod year;

use crate::actuarial::numeric::polynomial::Polynomial;
use crate::actuarial::{Result, fault};
use crate::number::show;

pub const MOST_CAUSES: usize = 100;
const MOST_COEFFICIENTS: usize = 30;
/// What a sum of typed decimals may miss 1 by.
const ROUNDING: f64 = 1e-12;

/// Checks a polynomial for the share of a year's exits that is reached by time t.
pub fn checked_shape(shape: &Polynomial) -> Result<()> {
    let example = "`[0, 1]` is even exits, and `[0, 0, 1]` is t²";
    let (start, end) = (shape.at(0.0), shape.at(1.0));
    if shape.0.len() > MOST_COEFFICIENTS {
        Err(fault(format!("a shape may have {MOST_COEFFICIENTS} coefficients at most")))
    } else if start != 0.0 || (end - 1.0).abs() > 1e-9 {
        let message =
            format!("a shape rises from 0 to 1, and this one runs from {} to {}", show(start), show(end));
        Err(fault(message).help(example))
    } else if shape.derivative().least() < -1e-9 {
        Err(fault("a shape rises from 0 to 1, and this one falls within the year").help(example))
    } else {
        Ok(())
    }
}

fn dependent_sum(rates: &[f64]) -> Result<f64> {
    let sum: f64 = rates.iter().sum();
    if sum > 1.0 + ROUNDING {
        return Err(fault(format!("dependent rates sum to 1 at most, and these sum to {}", show(sum))));
    }
    Ok(sum)
}

fn even() -> Polynomial {
    Polynomial(vec![0.0, 1.0])
}
