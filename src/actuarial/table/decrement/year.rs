//! One year of age in a table of several causes.

use super::conversion::{self, Assumption, Method};
use crate::actuarial::Result;
use crate::actuarial::numeric::polynomial::Polynomial;
use crate::actuarial::table::fractional::Fractional;

pub struct CauseYear {
    pub independent: Vec<f64>,
    pub dependent: Vec<f64>,
    pub total: f64,
    /// Which causes act in the year's last instant, on those whom the others have left.
    at_the_end: Vec<bool>,
    /// The rate of leaving before that instant.
    during: f64,
    assumption: Assumption,
}

/// The year of one cause acting alone.
#[derive(Clone, Copy)]
pub enum Alone {
    Spread(Fractional, f64),
    AtTheEnd(f64),
    /// A share of the force of all causes, which together are uniform.
    Share {
        rate: f64,
        share: f64,
        of: f64,
    },
}

impl Alone {
    pub fn failure(self, from: f64, to: f64) -> f64 {
        match self {
            Alone::Spread(_, rate) | Alone::Share { rate, .. } if to - from == 1.0 => rate,
            Alone::Spread(fractional, rate) => fractional.failure(rate, from, to),
            Alone::AtTheEnd(rate) => rate * f64::from(to >= 1.0),
            Alone::Share { share, of, .. } => {
                -(share * (-Fractional::Udd.failure(of, from, to)).ln_1p()).exp_m1()
            }
        }
    }

    pub fn force(self, at: f64) -> f64 {
        match self {
            Alone::Spread(fractional, rate) => fractional.force(rate, at),
            Alone::AtTheEnd(_) => 0.0,
            Alone::Share { share, of, .. } => share * Fractional::Udd.force(of, at),
        }
    }
}

impl CauseYear {
    pub fn new(
        given: &[f64],
        are_dependent: bool,
        at_the_end: Vec<bool>,
        assumption: Assumption,
    ) -> Result<Self> {
        if are_dependent {
            super::dependent_sum(given)?;
        }
        let spread: Vec<f64> =
            given.iter().zip(&at_the_end).map(|(rate, late)| if *late { 0.0 } else { *rate }).collect();
        let method = Method::Assume(assumption);
        let (mut independent, mut dependent) = match are_dependent {
            true => (conversion::independent(&spread, &method)?, spread),
            false => (spread.clone(), conversion::dependent(&spread, &method)?),
        };
        let during = by_any(independent.iter().copied());
        let mut staying = 1.0 - during;
        for cause in (0..given.len()).filter(|cause| at_the_end[*cause]) {
            let takes_all = given[cause] > 0.0 && given[cause] >= staying - super::ROUNDING;
            independent[cause] = match are_dependent {
                true if takes_all => 1.0,
                true => given[cause] / staying.max(f64::MIN_POSITIVE),
                false => given[cause],
            };
            dependent[cause] = staying * independent[cause];
            staying -= dependent[cause];
        }
        Ok(Self {
            total: by_any(independent.iter().copied()),
            independent,
            dependent,
            at_the_end,
            during,
            assumption,
        })
    }

    /// How all causes together run within the year, where each takes a fixed share of the exits.
    fn pooled(&self, fractional: Option<Fractional>) -> Option<Fractional> {
        fractional.or(match self.assumption {
            Assumption::UddSingle => None,
            Assumption::UddMultiple => Some(Fractional::Udd),
            Assumption::ConstantForce => Some(Fractional::ConstantForce),
        })
    }

    fn spread_causes(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.dependent.len()).filter(|cause| !self.at_the_end[*cause])
    }

    fn share(&self, cause: Option<usize>) -> f64 {
        cause.map_or(1.0, |cause| if self.during == 0.0 { 0.0 } else { self.dependent[cause] / self.during })
    }

    fn failure_during(
        &self,
        from: f64,
        to: f64,
        cause: Option<usize>,
        fractional: Option<Fractional>,
    ) -> f64 {
        let own = |cause: usize| Fractional::Udd.failure(self.independent[cause], from, to);
        match (self.pooled(fractional), cause) {
            (_, Some(cause)) if self.at_the_end[cause] => 0.0,
            (Some(pooled), _) => self.share(cause) * pooled.failure(self.during, from, to),
            (None, None) => by_any(self.spread_causes().map(own)),
            (None, Some(cause)) => {
                let others = self.spread_causes().filter(|other| *other != cause);
                let staying = others
                    .fold(Polynomial(vec![1.0]), |all, other| all.times(&Polynomial(vec![1.0, -own(other)])));
                own(cause) * staying.primitive().at(1.0)
            }
        }
    }

    pub fn failure(&self, from: f64, to: f64, cause: Option<usize>, fractional: Option<Fractional>) -> f64 {
        match cause {
            _ if to < 1.0 => self.failure_during(from, to, cause, fractional),
            Some(cause) if from == 0.0 => self.dependent[cause],
            None if from == 0.0 || self.total == 1.0 => self.total,
            _ => {
                self.failure_during(from, to, cause, fractional)
                    + self.leaving_at_the_end(from, cause, fractional)
            }
        }
    }

    pub fn leaving_at_the_end(&self, from: f64, cause: Option<usize>, fractional: Option<Fractional>) -> f64 {
        let late = (0..self.dependent.len())
            .filter(|k| self.at_the_end[*k] && cause.is_none_or(|cause| cause == *k));
        match late.map(|cause| self.dependent[cause]).sum::<f64>() {
            0.0 => 0.0,
            leaving => leaving / (1.0 - self.failure_during(0.0, from, None, fractional)),
        }
    }

    /// How a cause would run if it acted alone: by the same force that it has beside the others.
    pub fn course_alone(&self, cause: usize, fractional: Option<Fractional>) -> Alone {
        let rate = self.independent[cause];
        match (fractional, self.assumption) {
            _ if self.at_the_end[cause] => Alone::AtTheEnd(rate),
            (Some(fractional), _) => Alone::Spread(fractional, rate),
            (None, Assumption::ConstantForce) => Alone::Spread(Fractional::ConstantForce, rate),
            (None, Assumption::UddMultiple) if 0.0 < self.during && self.during < 1.0 => {
                Alone::Share { rate, share: self.share(Some(cause)), of: self.during }
            }
            (None, _) => Alone::Spread(Fractional::Udd, rate),
        }
    }

    pub fn force(&self, at: f64, cause: Option<usize>, fractional: Option<Fractional>) -> f64 {
        let acting = self.spread_causes().filter(|k| cause.is_none_or(|cause| cause == *k));
        match self.pooled(fractional) {
            Some(pooled) => {
                acting.map(|cause| self.share(Some(cause))).sum::<f64>() * pooled.force(self.during, at)
            }
            None => acting.map(|cause| Fractional::Udd.force(self.independent[cause], at)).sum(),
        }
    }
}

/// The chance of leaving by any of several independent causes, exactly 1 if one of them is certain.
fn by_any(rates: impl Iterator<Item = f64>) -> f64 {
    rates.fold(0.0, |any, rate| if rate == 1.0 { 1.0 } else { any + rate * (1.0 - any) })
}
