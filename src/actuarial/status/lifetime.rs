//! A life that stays in its table until it leaves for good.

use std::cell::RefCell;

use super::course::Course;
use super::life::{Life, View};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::table::fractional::Fractional;
use crate::actuarial::table::within::Year;
use crate::actuarial::{Result, snap};

/// The future of one life, conditional on its being alive now.
pub struct Lifetime {
    life: Life,
    fractional: Option<Fractional>,
    cause: Option<usize>,
    /// Survival to now and to each later birthday, as far as it has been needed.
    birthdays: RefCell<Vec<f64>>,
}

/// A time as the years of age passed and the fraction of the next.
type Point = (usize, f64);

impl Lifetime {
    pub fn new(life: &Life, fractional: Option<Fractional>, cause: Option<usize>) -> Self {
        Self { life: life.clone(), fractional, cause, birthdays: RefCell::new(vec![1.0]) }
    }

    pub fn locate(&self, time: f64) -> Point {
        let age = snap(self.life.age + time.min(self.horizon()));
        ((age.floor() - self.life.age.floor()) as usize, age.fract())
    }

    /// Where in that year of age the life enters it.
    pub fn entry(&self, year: usize) -> f64 {
        if year == 0 { self.life.age.fract() } else { 0.0 }
    }

    /// For a life that enters it with this chance.
    fn year(&self, year: usize, chance: f64) -> Result<Year<'_>> {
        let (Life { table, selection, .. }, age) = (&self.life, self.life.age as i32 + year as i32);
        match self.life.view {
            View::Alone(cause) => table.year_alone(cause, age, *selection, self.fractional),
            _ => table.year_reached_with(chance, age, *selection, self.fractional),
        }
    }

    pub fn entering(&self, year: usize) -> Result<f64> {
        let mut birthdays = self.birthdays.borrow_mut();
        while birthdays.len() <= year {
            let (passed, alive) = (birthdays.len() - 1, birthdays[birthdays.len() - 1]);
            if alive == 0.0 {
                return Ok(0.0);
            }
            birthdays.push(alive * (1.0 - self.year(passed, alive)?.failure(self.entry(passed), 1.0, None)?));
        }
        Ok(birthdays[year])
    }

    fn alive(&self, (year, fraction): Point) -> Result<f64> {
        let entering = self.entering(year)?;
        if entering == 0.0 || fraction <= self.entry(year) {
            return Ok(entering);
        }
        Ok(entering * (1.0 - self.year(year, entering)?.failure(self.entry(year), fraction, None)?))
    }

    fn flow(&self, time: f64, cause: Option<usize>) -> Result<f64> {
        let point = self.locate(time);
        match self.alive(point)? {
            0.0 => Ok(0.0),
            alive => Ok(alive * self.year(point.0, alive)?.force(point.1, cause)?),
        }
    }

    fn on_birthday(&self, time: f64, cause: Option<usize>) -> Result<f64> {
        match self.locate(time) {
            (year @ 1.., 0.0)
                if time <= self.horizon() + crate::actuarial::SNAP && self.entering(year - 1)? > 0.0 =>
            {
                Ok(self.entering(year - 1)?
                    * self.year(year - 1, 0.0)?.leaving_at_the_end(self.entry(year - 1), cause))
            }
            _ => Ok(0.0),
        }
    }
}

impl Course for Lifetime {
    fn active(&self, time: f64) -> Result<f64> {
        self.alive(self.locate(time))
    }

    fn decline(&self, time: f64) -> Result<f64> {
        self.flow(time, None)
    }

    fn horizon(&self) -> f64 {
        f64::from(self.life.table.last + 1) - self.life.age
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        self.life.table.add_kinks(self.life.age, kinks);
        if let Some(entry) = self.life.selection {
            kinks.every_year_from(entry - self.life.age);
        }
    }

    /// Summed year by year, which keeps the digits that a difference of survivals would lose.
    fn events(&self, from: f64, to: f64) -> Result<f64> {
        let (start, end) = (self.locate(from), self.locate(to));
        let mut sum = 0.0;
        for year in start.0..=end.0 {
            let from = if year == start.0 { start.1 } else { 0.0 };
            let to = if year == end.0 { end.1 } else { 1.0 };
            let alive = if from < to { self.alive((year, from))? } else { 0.0 };
            if alive > 0.0 {
                sum += alive * self.year(year, alive)?.failure(from, to, self.cause)?;
            }
        }
        Ok(sum.min(1.0))
    }

    fn density(&self, time: f64) -> Result<f64> {
        self.flow(time, self.cause)
    }

    fn sudden_fall(&self, time: f64) -> Result<f64> {
        self.on_birthday(time, None)
    }

    fn event_at(&self, time: f64) -> Result<f64> {
        self.on_birthday(time, self.cause)
    }
}
