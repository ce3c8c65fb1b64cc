//! The course of survival within one year of age.

use std::rc::Rc;

use super::fractional::Fractional;
use super::{Doubt, Kind, Selection, Table};
use crate::actuarial::Result;
use crate::actuarial::table::decrement::year::{Alone, CauseYear};

/// One year of age. Times are fractions of it.
pub enum Year<'a> {
    /// With the doubt that a use of its course within the year raises.
    Spread(Fractional, f64, Option<&'a Doubt>),
    Alone(Alone),
    Law {
        table: &'a Table,
        age: f64,
        selection: Selection,
    },
    Causes(Rc<CauseYear>, Option<Fractional>),
}

impl Table {
    pub fn year(&self, age: i32, selection: Selection, fractional: Option<Fractional>) -> Result<Year<'_>> {
        self.year_reached_with(1.0, age, selection, fractional)
    }

    /// For a life that has this chance of coming to the year.
    pub fn year_reached_with(
        &self,
        chance: f64,
        age: i32,
        selection: Selection,
        fractional: Option<Fractional>,
    ) -> Result<Year<'_>> {
        if age == self.last {
            self.reach_the_end_with(chance);
        }
        let doubt = self.between_ages.as_deref().filter(|_| fractional.is_none());
        Ok(match &self.kind {
            Kind::Decrements(decrements) => Year::Causes(decrements.year(self, age, selection)?, fractional),
            _ if fractional.is_none()
                && self.is_law()
                && (age < self.closes_from || self.ends_by_its_force()) =>
            {
                Year::Law { table: self, age: f64::from(age), selection }
            }
            _ => Year::Spread(fractional.unwrap_or(Fractional::Udd), self.rate(age, selection)?, doubt),
        })
    }

    /// The year of one cause of a table of several, acting alone.
    pub fn year_alone(
        &self,
        cause: usize,
        age: i32,
        selection: Selection,
        fractional: Option<Fractional>,
    ) -> Result<Year<'_>> {
        let Kind::Decrements(decrements) = &self.kind else { return self.year(age, selection, fractional) };
        if age == self.last && decrements.closes_by(cause) {
            self.reach_the_end();
        }
        Ok(Year::Alone(decrements.year(self, age, selection)?.course_alone(cause, fractional)))
    }
}

impl Year<'_> {
    /// The chance that a life at `from` has left by `to`, for one cause or for any.
    pub fn failure(&self, from: f64, to: f64, cause: Option<usize>) -> Result<f64> {
        Ok(match self {
            _ if from >= to => 0.0,
            Year::Spread(_, rate, _) if to - from == 1.0 => *rate,
            Year::Spread(fractional, rate, doubt) => {
                doubt.inspect(|doubt| doubt.is_reached.set(true));
                fractional.failure(*rate, from, to)
            }
            Year::Alone(alone) => alone.failure(from, to),
            Year::Law { table, age, selection } if to - from == 1.0 => table.rate(*age as i32, *selection)?,
            Year::Law { table, age, selection } => {
                -(-table.by_force(age + from, age + to, *selection)?).exp_m1()
            }
            Year::Causes(year, fractional) => year.failure(from, to, cause, *fractional),
        })
    }

    pub fn force(&self, at: f64, cause: Option<usize>) -> Result<f64> {
        match self {
            Year::Spread(fractional, rate, doubt) => {
                doubt.inspect(|doubt| doubt.is_reached.set(true));
                Ok(fractional.force(*rate, at))
            }
            Year::Alone(alone) => Ok(alone.force(at)),
            Year::Law { table, age, selection } => table.by_force(age + at, age + at, *selection),
            Year::Causes(year, fractional) => Ok(year.force(at, cause, *fractional)),
        }
    }

    /// The chance that a life at `from` leaves in the year's last instant.
    pub fn leaving_at_the_end(&self, from: f64, cause: Option<usize>) -> f64 {
        match self {
            Year::Causes(year, fractional) => year.leaving_at_the_end(from, cause, *fractional),
            Year::Alone(Alone::AtTheEnd(rate)) => *rate,
            _ => 0.0,
        }
    }
}
