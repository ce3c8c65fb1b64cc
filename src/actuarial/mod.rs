//! The mathematics, on plain Rust types. It knows no script, span or file.
//!
//! Each layer uses only those before it: `numeric` and `interest`, `table`, `status`, `value`, `methods`.

pub mod interest;
pub mod methods;
pub mod numeric;
pub mod status;
pub mod table;
pub mod value;

use crate::diagnostic::Diagnostic;
use crate::support::number::show;

pub type Result<T> = std::result::Result<T, Box<Fault>>;

#[derive(Clone, Debug)]
pub struct Fault {
    pub message: String,
    pub help: Option<String>,
    /// The age that lies outside a table, so that the caller can point at what gave it.
    pub age: Option<f64>,
}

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
/// How far inside an interval its ends are sampled, to stay on the right side of a step.
const NUDGE: f64 = 1e-10;

pub fn snap(value: f64) -> f64 {
    // Adding and taking away this number rounds without a call. Anything larger is whole already.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    let whole = (value + ROUNDER) - ROUNDER;
    if (value - whole).abs() <= SNAP { whole } else { value }
}

pub fn is_whole(value: f64) -> bool {
    snap(value).fract() == 0.0
}

pub fn probability(rate: f64, what: impl FnOnce() -> String) -> Result<f64> {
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

/// C(year + order, order): what a benefit summed `order` times pays in a year counted from 0.
pub fn rising(year: usize, order: u32) -> f64 {
    (1..=order).fold(1.0, |product, k| product * (year as f64 + f64::from(k)) / f64::from(k))
}
