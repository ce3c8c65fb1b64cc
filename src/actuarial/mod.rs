//! The actuarial mathematics, on plain Rust types. It knows no script, span or file.
//!
//! Each layer uses only those before it: `numeric`, `table`, `interest`, `status`, `value`, `methods`.
//!
//! Comments use the international actuarial notation: ₜp_x is the probability that a life aged x survives t
//! years, q_x that it dies within a year, μ_x its force of mortality, and l_x the survivors in a table. i is
//! the yearly rate of interest, δ = ln(1 + i) its force, and v = 1/(1 + i).

pub mod interest;
pub mod methods;
pub mod numeric;
pub mod status;
pub mod table;
pub mod value;

use crate::diagnostic::Diagnostic;
use crate::support::number::show;

/// The result of a calculation that can fail with a [`Fault`].
pub type MathResult<T> = std::result::Result<T, Box<Fault>>;

/// An error in a calculation. It has no place in a script until the caller makes it a [`Diagnostic`].
#[derive(Clone, Debug)]
pub struct Fault {
    pub message: String,
    pub help: Option<String>,
    /// The age that lies outside a table, so that the caller can point at what gave it.
    pub age: Option<f64>,
}

/// A fault with this message and no help.
#[cold]
pub fn fault(message: impl Into<String>) -> Box<Fault> {
    Box::new(Fault { message: message.into(), help: None, age: None })
}

impl Fault {
    pub fn help(mut self: Box<Self>, help: impl Into<String>) -> Box<Self> {
        self.help = Some(help.into());
        self
    }
}

impl From<Box<Fault>> for Diagnostic {
    fn from(fault: Box<Fault>) -> Self {
        Diagnostic::error(fault.message).maybe_help(fault.help)
    }
}

/// Ages and times this close to a whole number are that number: 40.1 + 0.9 is 41.
pub const SNAP: f64 = 1e-11;
/// How far inside an interval its ends are sampled, so that a step at an end is not crossed.
const NUDGE: f64 = 1e-10;

/// The nearest whole number if that is within [`SNAP`], and otherwise the value itself.
pub fn snap(value: f64) -> f64 {
    // Adding and subtracting this number rounds without a function call. Anything larger is whole already.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    let whole = (value + ROUNDER) - ROUNDER;
    if (value - whole).abs() <= SNAP { whole } else { value }
}

/// Whether the value is within [`SNAP`] of a whole number.
pub fn is_whole(value: f64) -> bool {
    snap(value).fract() == 0.0
}

/// The rate, if it lies in 0..=1. `what` names it in the error.
pub fn probability(rate: f64, what: impl FnOnce() -> String) -> MathResult<f64> {
    if (0.0..=1.0).contains(&rate) {
        return Ok(rate);
    }
    Err(fault(format!("{} is {}, outside 0..1", what(), show(rate))))
}

/// Σ term(k) for k in 0..count
pub fn total<E>(
    count: usize,
    term: impl FnMut(usize) -> std::result::Result<f64, E>,
) -> std::result::Result<f64, E> {
    (0..count).map(term).sum()
}

/// The binomial coefficient C(year + order, order): what an increasing benefit of this order pays in a year
/// counted from 0. Order 1 pays 1, 2, 3 …, and each higher order pays the running sums of the one below.
pub fn rising(year: usize, order: u32) -> f64 {
    (1..=order).fold(1.0, |product, k| product * (year as f64 + f64::from(k)) / f64::from(k))
}
