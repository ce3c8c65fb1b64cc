//! A life on a disability table that is active now.

use std::cell::RefCell;

use super::course::Course;
use super::life::{Life, View};
use super::lifetime::Lifetime;
use crate::actuarial::Result;
use crate::actuarial::numeric::Kinks;
use crate::actuarial::table::decrement::transfer;
use crate::actuarial::table::disability::{DEATH, Disability};
use crate::actuarial::table::fractional::Fractional;

pub fn course<'a>(
    model: &'a Disability,
    life: &'a Life,
    fractional: Option<Fractional>,
) -> Result<Box<dyn Course + 'a>> {
    let active = life.on(&model.staying_active, View::Whole);
    active.check()?;
    Ok(Box::new(FromActive {
        model,
        life,
        fractional: fractional.unwrap_or(Fractional::Udd),
        dying_active: Lifetime::new(&active, fractional, Some(DEATH)),
        clock: Lifetime::new(life, None, None),
        birthdays: RefCell::new(vec![0.0]),
    }))
}

struct FromActive<'a> {
    model: &'a Disability,
    life: &'a Life,
    fractional: Fractional,
    dying_active: Lifetime,
    /// Places times in years of age, up to the end of the whole table.
    clock: Lifetime,
    /// The chance of being disabled now and on each later birthday.
    birthdays: RefCell<Vec<f64>>,
}

impl FromActive<'_> {
    /// The chance of being disabled part of the way through a year, and its slope.
    /// The transfer formula is applied to the part, with each rate spread as `fractional` says.
    fn within(&self, year: usize, fraction: f64, at_entry: f64) -> Result<(f64, f64)> {
        let age = self.life.age as i32 + year as i32;
        if age > self.life.table.last {
            return Ok((0.0, 0.0));
        }
        let from = self.clock.entry(year);
        let rates = self.model.year(age)?;
        let part = |rate: f64| {
            if fraction - from == 1.0 { rate } else { self.fractional.failure(rate, from, fraction) }
        };
        let [dying, falling_ill, dying_ill] = rates.map(part);
        let slopes = rates.map(|rate| self.fractional.density(rate, from, fraction));
        let healthy = self.dying_active.entering(year)?;
        let chance = at_entry * (1.0 - dying_ill) + healthy * transfer(falling_ill, dying, dying_ill);
        let correction = 1.0 - dying / 2.0 + dying_ill / 2.0;
        let transfer_slope = (slopes[1] * (1.0 - dying_ill) - slopes[2] * falling_ill) * correction
            + (1.0 - dying_ill) * falling_ill * (slopes[2] - slopes[0]) / 2.0;
        Ok((chance, healthy * transfer_slope - at_entry * slopes[2]))
    }

    fn disabled(&self, time: f64) -> Result<(f64, f64)> {
        let (year, fraction) = self.clock.locate(time);
        if time >= self.horizon() {
            self.life.table.reach_the_end();
        }
        let mut birthdays = self.birthdays.borrow_mut();
        while birthdays.len() <= year {
            let passed = birthdays.len() - 1;
            let next = self.within(passed, 1.0, birthdays[passed])?.0;
            birthdays.push(next);
        }
        self.within(year, fraction, birthdays[year])
    }

    fn counts_the_active(&self) -> bool {
        self.life.view == View::ActiveNow
    }
}

impl Course for FromActive<'_> {
    fn active(&self, time: f64) -> Result<f64> {
        Ok(self.disabled(time)?.0
            + if self.counts_the_active() { self.dying_active.active(time)? } else { 0.0 })
    }

    fn decline(&self, time: f64) -> Result<f64> {
        Ok(-self.disabled(time)?.1
            + if self.counts_the_active() { self.dying_active.decline(time)? } else { 0.0 })
    }

    fn horizon(&self) -> f64 {
        self.clock.horizon()
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        self.clock.add_kinks(kinks);
    }

    fn events(&self, from: f64, to: f64) -> Result<f64> {
        let alive = |time: f64| Result::Ok(self.dying_active.active(time)? + self.disabled(time)?.0);
        let left_out = if self.counts_the_active() { 0.0 } else { self.dying_active.events(from, to)? };
        Ok(alive(from)? - alive(to)? - left_out)
    }

    fn density(&self, time: f64) -> Result<f64> {
        let left_out = if self.counts_the_active() { 0.0 } else { self.dying_active.density(time)? };
        Ok(self.dying_active.decline(time)? - self.disabled(time)?.1 - left_out)
    }
}
