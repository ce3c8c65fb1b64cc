//! Annuities paid m times a year, from yearly values by Woolhouse's formula.
//!
//! The formula needs a smooth curve. So each year takes its ends from inside, what is certain is valued exactly,
//! and so is a year with a jump in it.

use super::valuation::{Schedule, Timing, Valuation};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::status::Course;
use crate::actuarial::{NUDGE, Result, fault, is_whole, snap, total};

pub struct Woolhouse<'a> {
    pub exact: &'a Valuation<'a>,
    /// The status as it is just before and just after a term certain ends.
    pub before: &'a dyn Course,
    pub after: &'a dyn Course,
    pub has_third_term: bool,
}

/// The discounted chance that is not certain, and how fast it falls.
#[derive(Clone, Copy, Default)]
struct End {
    value: f64,
    fall: f64,
}

impl Woolhouse<'_> {
    pub fn annuity(&self) -> Result<f64> {
        let Schedule { start, term, timing, .. } = self.exact.schedule;
        if term.is_finite() && !is_whole(term) || start < 0.0 {
            return Err(fault("Woolhouse's formula needs whole years").help("set `mthly = \"exact\"`"));
        }
        let mut kinks = Kinks::default();
        self.after.add_kinks(&mut kinks);
        let value = total(snap(self.exact.end()? - start).ceil() as usize, |year| self.year(year, &kinks))?;
        let least = if timing == Timing::Advance && term > 0.0 { self.exact.instalments(0..1)? } else { 0.0 };
        if value < least * (1.0 - 1e-12) - 1e-15 {
            return Err(fault(
                "mortality is too heavy here for Woolhouse's formula, whose value would be impossible",
            )
            .help("set `mthly = \"exact\"`"));
        }
        Ok(value)
    }

    /// `inside` is a time beside it within the year, since a curve's force changes at its end.
    fn end(&self, course: &dyn Course, time: f64, inside: f64, jump: f64) -> Result<End> {
        let chance = course.active(time)? + jump;
        if chance == 0.0 && time >= course.horizon() && course.certain(time) == 0.0 {
            return Ok(End::default());
        }
        let (interest, uncertain) = (self.exact.interest, chance - course.certain(time));
        let fall = match self.has_third_term {
            true => {
                uncertain * interest.force(inside)?
                    + course.decline(if jump == 0.0 { time } else { time - NUDGE })?
            }
            false => 0.0,
        };
        let discount = interest.discount(time)?;
        Ok(End { value: discount * uncertain, fall: discount * fall })
    }

    fn year(&self, year: usize, kinks: &Kinks) -> Result<f64> {
        let Valuation { schedule, interest, .. } = self.exact;
        let (m, from) = (schedule.frequency, schedule.start + year as f64);
        let (to, periods) = (from + 1.0, year * m as usize..(year + 1) * m as usize);
        let mut has_a_jump = false;
        for (time, _) in kinks.pieces(from, to)?.into_iter().skip(1) {
            has_a_jump |=
                self.after.sudden_fall(time)? != 0.0 || self.after.certain(time) != self.before.certain(time);
        }
        let (jump, certain) = (self.before.sudden_fall(to)?, self.before.certain(to));
        if has_a_jump || self.after.active(from)? == 1.0 && self.before.active(to)? + jump == 1.0 {
            return self.exact.instalments(periods);
        }
        let (early, late) =
            (self.end(self.after, from, from, 0.0)?, self.end(self.before, to, to - NUDGE, jump)?);
        let is_in_arrear = schedule.timing == Timing::Arrear;
        let first_weight = (m + if is_in_arrear { -1.0 } else { 1.0 }) / (2.0 * m);
        // Those who leave in the year's last instant miss its last instalment.
        let missed = if is_in_arrear && jump != 0.0 { jump * interest.discount(to)? / m } else { 0.0 };
        let trapezium = first_weight * early.value + (1.0 - first_weight) * late.value - missed;
        let uncertain = trapezium - (m * m - 1.0) / (12.0 * m * m) * (early.fall - late.fall);
        let due = periods.filter(|_| certain != 0.0).filter_map(|period| self.exact.due(period));
        let certain = due.map(|time| self.exact.worth(certain / m, from, time, 1)).sum::<Result<f64>>()?;
        Ok(schedule.amount(from, from) * uncertain + certain)
    }
}
