//! The one valuation behind every present value: timing × probability × amount × discount.

use crate::actuarial::interest::Interest;
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::quadrature::{Integrand, integrate};
use crate::actuarial::status::{Course, graded};
use crate::actuarial::{Result, SNAP, fault, is_whole, rising, snap, total};
use crate::support::limits;
use crate::support::number::show;

#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    /// At the start of each period.
    Advance,
    /// At the end of each period.
    Arrear,
    Continuous,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Amount {
    Level,
    /// 1, 2, 3 … by year for order 1; each higher order sums the one below.
    Rising(u32),
    /// n, n − 1 … 1 by year.
    Falling,
    /// The time since the benefit began.
    Elapsed,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mthly {
    Exact,
    Woolhouse2,
    Woolhouse3,
}

#[derive(Clone, Copy)]
pub struct Schedule {
    pub timing: Timing,
    pub frequency: f64,
    pub amount: Amount,
    /// The deferral. It is negative when now is part of the way through a period.
    pub start: f64,
    /// Counted from the start; infinite for life.
    pub term: f64,
}

impl Schedule {
    pub fn end(&self) -> f64 {
        self.start + self.term
    }

    /// Whether the term ends part of the way through a period.
    pub fn is_broken(&self) -> bool {
        self.timing != Timing::Continuous && self.term.is_finite() && !is_whole(self.term * self.frequency)
    }

    /// The amount in the year that holds `within`, at `time`.
    pub(super) fn amount(&self, within: f64, time: f64) -> f64 {
        let year = snap(within - self.start).floor();
        match self.amount {
            Amount::Level => 1.0,
            Amount::Rising(order) => rising(year as usize, order),
            Amount::Falling => snap(self.term).ceil() - year,
            Amount::Elapsed => time - self.start,
        }
    }

    pub(super) fn period_start(&self, period: usize) -> f64 {
        self.start + period as f64 / self.frequency
    }
}

pub struct Valuation<'a> {
    pub course: &'a dyn Course,
    pub interest: &'a Interest,
    pub schedule: Schedule,
    pub is_annuity: bool,
}

impl Valuation<'_> {
    /// The last time at which anything can be paid.
    pub(super) fn end(&self) -> Result<f64> {
        let is_endless = self.is_annuity && self.course.outlasts_its_horizon();
        let (end, horizon) =
            (self.schedule.end(), if is_endless { f64::INFINITY } else { self.course.horizon() });
        if end.min(horizon).is_infinite() {
            return Err(fault("this benefit would be paid for ever").help("give it a term, as in `x:n|`"));
        }
        if end.min(horizon) > limits::YEARS
            || end.min(horizon) * self.schedule.frequency > limits::RANGE_LENGTH
        {
            return Err(fault(format!("a term of {} years is too long to value", show(end))));
        }
        if end > horizon {
            // Nothing is paid past the horizon because the table closes there; looking records that.
            self.course.active(horizon)?;
        }
        Ok(end.min(horizon))
    }

    pub(super) fn periods(&self) -> Result<usize> {
        Ok(snap((self.end()? - self.schedule.start) * self.schedule.frequency).ceil() as usize)
    }

    fn pieces(&self) -> Result<Vec<(f64, f64)>> {
        let mut kinks = Kinks::default();
        kinks.every_year_from(self.schedule.start);
        self.course.add_kinks(&mut kinks);
        self.interest.add_kinks(&mut kinks);
        graded(self.course, kinks.pieces(self.schedule.start.max(0.0), self.end()?)?)
    }

    /// The discounted amount to a power, times a chance. Nothing is asked of interest for an impossible event.
    pub(super) fn worth(&self, chance: f64, within: f64, time: f64, power: i32) -> Result<f64> {
        if chance == 0.0 {
            return Ok(0.0);
        }
        Ok(chance * (self.schedule.amount(within, time) * self.interest.discount(time)?).powi(power))
    }

    /// When a period's instalment falls due, if that is within the term and not in the past.
    pub(super) fn due(&self, period: usize) -> Option<f64> {
        let time = self.schedule.period_start(period + usize::from(self.schedule.timing == Timing::Arrear));
        (-SNAP <= time && time <= self.schedule.end() + SNAP).then_some(time.max(0.0))
    }

    pub(super) fn instalments(&self, periods: std::ops::Range<usize>) -> Result<f64> {
        let instalment = |period: usize| match self.due(period) {
            Some(time) => self.worth(self.course.active(time)?, self.schedule.period_start(period), time, 1),
            None => Ok(0.0),
        };
        Ok(periods.map(instalment).sum::<Result<f64>>()? / self.schedule.frequency)
    }

    pub fn annuity(&self) -> Result<f64> {
        if self.schedule.timing != Timing::Continuous {
            return self.instalments(0..self.periods()?);
        }
        let piece = |(from, to): (f64, f64)| {
            integrate(from, to, Integrand::Smooth, &mut |time| {
                self.worth(self.course.active(time)?, from, time, 1)
            })
        };
        self.pieces()?.into_iter().map(piece).sum()
    }

    /// E[Y^power] of an annuity: each payment adds to the power of the sum paid before it.
    /// For an annuity that may begin later, this holds for the second moment.
    pub fn annuity_moment(&self, power: i32) -> Result<f64> {
        let (mut paid, mut moment) = (0.0, 0.0);
        if self.schedule.timing != Timing::Continuous {
            for period in 0..self.periods()? {
                let Some(time) = self.due(period) else { continue };
                let (begun, lasting) = self.course.begun_and_lasting(time)?;
                let payment =
                    self.worth(1.0, self.schedule.period_start(period), time, 1)? / self.schedule.frequency;
                let always = (paid + payment).powi(power) - paid.powi(power);
                moment += lasting * (always - (1.0 - begun) * payment.powi(power));
                paid += begun * payment;
            }
            return Ok(moment);
        }
        for (from, to) in self.pieces()? {
            let paid_until = |end: f64| {
                let mut flow = |time: f64| self.worth(self.course.begun_and_lasting(time)?.0, from, time, 1);
                Result::Ok(paid + integrate(from, end, Integrand::Smooth, &mut flow)?)
            };
            moment += integrate(from, to, Integrand::Smooth, &mut |time| {
                let flow = self.worth(self.course.begun_and_lasting(time)?.1, from, time, 1)?;
                Result::Ok(f64::from(power) * paid_until(time)?.powi(power - 1) * flow)
            })?;
            paid = paid_until(to)?;
        }
        Ok(moment)
    }

    /// E[Z^power] of a sum paid on the assured event within the term.
    pub fn assurance(&self, power: i32) -> Result<f64> {
        if self.schedule.timing != Timing::Continuous {
            return total(self.periods()?, |period| {
                let (from, to) = (self.schedule.period_start(period), self.schedule.period_start(period + 1));
                self.worth(self.course.events(from.max(0.0), to.min(self.schedule.end()))?, from, to, power)
            });
        }
        let piece = |(from, to): (f64, f64)| {
            let mut spread = |time: f64| self.worth(self.course.density(time)?, from, time, power);
            Ok(integrate(from, to, Integrand::Smooth, &mut spread)?
                + self.worth(self.course.event_at(to)?, from, to, power)?)
        };
        self.pieces()?.into_iter().map(piece).sum()
    }

    /// E[Z^power] of a sum paid on survival to the end of the term.
    pub fn maturity(&self, power: i32) -> Result<f64> {
        self.maturity_with(self.course.active(self.schedule.end())?, power)
    }

    pub(super) fn maturity_with(&self, chance: f64, power: i32) -> Result<f64> {
        let end = self.schedule.end();
        let last_year = self.schedule.start + snap(self.schedule.term).ceil() - 1.0;
        if self.schedule.term == 0.0 && self.schedule.amount != Amount::Level {
            return Ok(0.0);
        }
        self.worth(chance, last_year, end, power)
    }
}
