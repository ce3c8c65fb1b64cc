//! The course and the survivors of one life, on any kind of table.

use super::course::{Course, Reading};
use super::life::{Life, View};
use super::lifetime::Lifetime;
use super::{from_active, occupancy};
use crate::actuarial::table::Kind;
use crate::actuarial::table::fractional::Fractional;
use crate::actuarial::{Result, fault};

impl Life {
    pub fn course(&self, reading: Reading) -> Result<Box<dyn Course + '_>> {
        self.check()?;
        let fractional = reading.fractional;
        match (&self.table.kind, self.view) {
            (Kind::Disability(model), View::ActiveNow | View::LaterDisabled) => {
                from_active::course(model, self, fractional)
            }
            (Kind::Multistate(model), View::States(from, to)) => {
                occupancy::course(model, self.age, (from, to), reading.counts_once)
            }
            (_, View::Cause(cause)) => Ok(Box::new(Lifetime::new(self, fractional, Some(cause)))),
            _ => Ok(Box::new(Lifetime::new(self, fractional, None))),
        }
    }

    /// l at the life's age, which is 0 past the end.
    pub fn survivors(&self, fractional: Option<Fractional>) -> Result<f64> {
        match (&self.table.kind, self.view) {
            (Kind::Disability(model), View::ActiveNow | View::LaterDisabled) => {
                return self.on(&model.staying_active, View::Whole).survivors(fractional);
            }
            (_, View::States(..)) => {
                return Err(fault("a multistate model has no columns by state")
                    .help("use its probabilities and present values"));
            }
            _ if self.is_past_the_end() => return self.table.survivors(self.table.last + 1),
            _ => self.check()?,
        }
        let ultimate = |age: f64| {
            let year = age.floor();
            let alive = self.table.survivors(year as i32)?;
            if age == year {
                return Ok(alive);
            }
            Ok(alive
                * (1.0 - self.table.year(year as i32, None, fractional)?.failure(0.0, age - year, None)?))
        };
        let Some((entry, period)) = self.selection.zip(self.table.select_period()) else {
            return ultimate(self.age);
        };
        let lifetime = Lifetime::new(self, fractional, None);
        if matches!(&self.table.kind, Kind::Decrements(causes) if causes.needs_selection()) {
            // There is no ultimate column to join, so the radix is at selection.
            let selected = self.aged(entry - self.age);
            return Ok(
                self.table.radix * Lifetime::new(&selected, fractional, None).active(self.age - entry)?
            );
        }
        // The select column joins the ultimate at the end of the period, or as late as both have lives.
        let mut join =
            (entry + f64::from(period)).max(self.age).min(f64::from(self.table.last).max(self.age));
        loop {
            let (alive, staying) = (ultimate(join)?, lifetime.active(join - self.age)?);
            if alive > 0.0 && staying > 0.0 || join <= self.age {
                return Ok(alive / staying);
            }
            join = (join - 1.0).max(self.age);
        }
    }
}
