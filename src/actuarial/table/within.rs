//! The course of survival within one year of age.

use std::rc::Rc;

use super::fractional::Fractional;
use super::{Kind, Selection, Table};
use crate::actuarial::Result;
use crate::actuarial::table::decrement::year::CauseYear;

/// One year of age. Times are fractions of it.
pub enum Year<'a> {
    Spread(Fractional, f64),
    Law { table: &'a Table, age: f64, selection: Selection },
    Causes(Rc<CauseYear>, Option<Fractional>),
}

impl Table {
    pub fn year(&self, age: i32, selection: Selection, fractional: Option<Fractional>) -> Result<Year<'_>> {
        if age == self.last {
            self.reach_the_end();
        }
        Ok(match &self.kind {
            Kind::Decrements(decrements) => Year::Causes(decrements.year(self, age, selection)?, fractional),
            _ if fractional.is_none() && age < self.closes_from && self.is_law() => {
                Year::Law { table: self, age: f64::from(age), selection }
            }
            _ => Year::Spread(fractional.unwrap_or(Fractional::Udd), self.rate(age, selection)?),
        })
    }
}

impl Year<'_> {
    /// The chance that a life at `from` has left by `to`, for one cause or for any.
    pub fn failure(&self, from: f64, to: f64, cause: Option<usize>) -> Result<f64> {
        Ok(match self {
            _ if from >= to => 0.0,
            Year::Spread(_, rate) if to - from == 1.0 => *rate,
            Year::Spread(fractional, rate) => fractional.failure(*rate, from, to),
            Year::Law { table, age, selection } if to - from == 1.0 => table.rate(*age as i32, *selection)?,
            Year::Law { table, age, selection } => {
                -(-table.by_force(age + from, age + to, *selection)?).exp_m1()
            }
            Year::Causes(year, fractional) => year.failure(from, to, cause, *fractional),
        })
    }

    pub fn force(&self, at: f64, cause: Option<usize>) -> Result<f64> {
        match self {
            Year::Spread(fractional, rate) => Ok(fractional.force(*rate, at)),
            Year::Law { table, age, selection } => table.by_force(age + at, age + at, *selection),
            Year::Causes(year, fractional) => Ok(year.force(at, cause, *fractional)),
        }
    }

    /// The chance that a life at `from` leaves in the year's last instant.
    pub fn leaving_at_the_end(&self, from: f64, cause: Option<usize>) -> f64 {
        match self {
            Year::Causes(year, fractional) => year.leaving_at_the_end(from, cause, *fractional),
            _ => 0.0,
        }
    }
}
