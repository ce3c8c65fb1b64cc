//! What every status gives a valuation.

use crate::actuarial::numeric::Kinks;
use crate::actuarial::table::fractional::Fractional;
use crate::actuarial::{Result, fault};

/// The probabilities of a status over time from now. Every annuity and assurance is a sum over these.
pub trait Course {
    /// The chance that an annuity is payable.
    fn active(&self, time: f64) -> Result<f64>;

    /// How fast `active` falls.
    fn decline(&self, time: f64) -> Result<f64>;

    /// The time after which nothing happens.
    fn horizon(&self) -> f64;

    /// Whether `active` stays above 0 after the horizon, as in a state that nobody leaves.
    fn outlasts_its_horizon(&self) -> bool {
        false
    }

    fn add_kinks(&self, kinks: &mut Kinks);

    /// The chance that the assured event falls after `from`, up to and including `to`.
    fn events(&self, from: f64, to: f64) -> Result<f64> {
        Ok(self.active(from)? - self.active(to)?)
    }

    /// The density of the assured event.
    fn density(&self, time: f64) -> Result<f64> {
        self.decline(time)
    }

    /// How much `active` drops in the very instant.
    fn sudden_fall(&self, _time: f64) -> Result<f64> {
        Ok(0.0)
    }

    /// The chance that the assured event falls in the very instant.
    fn event_at(&self, time: f64) -> Result<f64> {
        self.sudden_fall(time)
    }

    /// What `active` would be with every life dead: the part of an annuity that is certain.
    fn certain(&self, _time: f64) -> f64 {
        0.0
    }

    /// `active` as two chances: that payment has begun, and that it has not ended.
    fn begun_and_lasting(&self, time: f64) -> Result<(f64, f64)> {
        Ok((1.0, self.active(time)?))
    }
}

/// Cuts finer the start of each piece in which the status fails so fast that quadrature would see nothing of it.
pub fn graded(course: &dyn Course, pieces: Vec<(f64, f64)>) -> Result<Vec<(f64, f64)>> {
    let mut graded = Vec::with_capacity(pieces.len());
    for (from, mut to) in pieces {
        let (at_the_start, first) = (course.active(from)?, graded.len());
        while at_the_start > 1e-14 && course.active(from + (to - from) / 16.0)? < 1e-3 * at_the_start {
            if to - from < 1e-6 {
                return Err(fault("the force is too large here to value continuously"));
            }
            graded.insert(first, (from + (to - from) / 16.0, to));
            to = graded[first].0;
        }
        graded.insert(first, (from, to));
    }
    Ok(graded)
}

/// What a course depends on besides its status.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub fractional: Option<Fractional>,
    /// Whether a term certain still pays in its last instant, as for payments in arrear.
    pub pays_at_term: bool,
    /// Whether entering a state is an event only the first time, as it must be where a chance is wanted.
    pub counts_once: bool,
}

impl Reading {
    pub fn new(fractional: Option<Fractional>) -> Self {
        Self { fractional, ..Self::default() }
    }
}
