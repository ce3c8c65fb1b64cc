//! Premiums and reserves with expenses.

use crate::actuarial::status::Status;
use crate::actuarial::value::measure::{Basis, Measure, Request};
use crate::actuarial::value::valuation::{Amount, Timing};
use crate::actuarial::{Result, fault, snap};
use crate::support::number::show;

/// An endowment of 1 with an acquisition cost.
pub struct Zillmered<'a> {
    pub status: Status,
    pub term: f64,
    /// Of the premiums: `Advance` or `Continuous`.
    pub timing: Timing,
    pub acquisition: f64,
    pub basis: &'a Basis,
}

impl Zillmered<'_> {
    fn request(&self, measure: Measure) -> Request {
        Request::new(measure, self.status.clone(), Some(self.term))
    }

    fn annuity(&self) -> Result<f64> {
        self.request(Measure::Annuity(self.timing, Amount::Level)).value(self.basis)
    }

    pub fn premium(&self) -> Result<f64> {
        Ok(self.request(Measure::Premium(self.timing)).value(self.basis)?
            + self.acquisition / self.annuity()?)
    }

    /// The net reserve less the part of the cost that is still to be recovered.
    pub fn reserve(&self, time: f64) -> Result<f64> {
        let net =
            Request { time: Some(time), ..self.request(Measure::Reserve(self.timing)) }.value(self.basis)?;
        if self.term == time {
            return Ok(net);
        }
        let gone = if self.timing == Timing::Continuous { 0.0 } else { snap(time).fract() };
        let term = Some(snap(self.term - time + gone));
        let left = Request::new(Measure::Annuity(self.timing, Amount::Level), self.status.aged(time), term);
        let left =
            Request { deferral: -gone, ..left }.value(&self.basis.at(self.basis.interest.later(time)))?;
        Ok(net - self.acquisition * left / self.annuity()?)
    }

    /// With a share of each premium for collection, and a yearly cost for administration.
    pub fn gross_premium(&self, collection: f64, administration: f64) -> Result<f64> {
        if collection >= 1.0 {
            return Err(fault(format!(
                "collection costs of {}% leave nothing of the premium",
                show(100.0 * collection)
            )));
        }
        Ok((self.premium()? + administration) / (1.0 - collection))
    }
}
