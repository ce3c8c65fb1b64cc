//! Premiums and reserves with expenses.

use crate::actuarial::status::Status;
use crate::actuarial::value::measure::{Basis, Measure, SymbolRequest};
use crate::actuarial::value::valuation::{Amount, Timing};
use crate::actuarial::{MathResult, fault, snap};
use crate::support::number::show;

/// An endowment of 1 whose acquisition cost is recovered from its premiums, by Zillmer's method.
pub struct Zillmered<'a> {
    pub status: Status,
    pub term: f64,
    /// Of the premiums: `Advance` or `Continuous`.
    pub timing: Timing,
    /// α, the cost at issue.
    pub acquisition: f64,
    pub basis: &'a Basis,
}

impl Zillmered<'_> {
    fn request(&self, measure: Measure) -> SymbolRequest {
        SymbolRequest::new(measure, self.status.clone(), Some(self.term))
    }

    /// ä_{x:n|}, or ā_{x:n|} for continuous premiums.
    fn annuity(&self) -> MathResult<f64> {
        self.request(Measure::Annuity(self.timing, Amount::Level)).value(self.basis)
    }

    /// The Zillmer premium, P_{x:n|} + α/ä_{x:n|}.
    pub fn premium(&self) -> MathResult<f64> {
        Ok(self.request(Measure::Premium(self.timing)).value(self.basis)?
            + self.acquisition / self.annuity()?)
    }

    /// ₜV − α·ä_{x+t:n−t|}/ä_{x:n|}: the net reserve less the part of the cost that is still to be recovered.
    pub fn reserve(&self, time: f64) -> MathResult<f64> {
        let net = SymbolRequest { time: Some(time), ..self.request(Measure::Reserve(self.timing)) }
            .value(self.basis)?;
        if self.term == time {
            return Ok(net);
        }
        // Premiums keep their dates, so the current year may have begun before `time`.
        let elapsed = if self.timing == Timing::Continuous { 0.0 } else { snap(time).fract() };
        let term = Some(snap(self.term - time + elapsed));
        let annuity =
            SymbolRequest::new(Measure::Annuity(self.timing, Amount::Level), self.status.aged(time), term);
        let later = self.basis.at(self.basis.interest.later(time));
        let remaining = SymbolRequest { deferral: -elapsed, ..annuity }.value(&later)?;
        Ok(net - self.acquisition * remaining / self.annuity()?)
    }

    /// (P + α/ä + γ)/(1 − β), with a share β of each premium for collection and a yearly cost γ for
    /// administration.
    pub fn gross_premium(&self, collection: f64, administration: f64) -> MathResult<f64> {
        if collection >= 1.0 {
            return Err(fault(format!(
                "collection costs of {}% leave nothing of the premium",
                show(100.0 * collection)
            )));
        }
        Ok((self.premium()? + administration) / (1.0 - collection))
    }
}
