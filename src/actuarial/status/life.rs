//! One life on a table.

use std::cell::RefCell;
use std::rc::Rc;

use super::Course;
use crate::actuarial::numeric::Kinks;
use crate::actuarial::table::within::{Fractional, Year};
use crate::actuarial::table::{Kind, Selection, Table};
use crate::actuarial::table::{disability, multistate};
use crate::actuarial::{Result, fault, snap};
use crate::number::show;

#[derive(Clone)]
pub struct Life {
    pub table: Rc<Table>,
    pub age: f64,
    pub selection: Selection,
    pub view: View,
}

/// The part of a table that a label picks out.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Whole,
    /// In the table until any exit; only exits by this cause are assured.
    Cause(usize),
    /// Active now, and alive in either state later.
    ActiveNow,
    /// Active now, and disabled later.
    LaterDisabled,
    /// In the first state now; in the second later, or else alive in any.
    States(usize, Option<usize>),
}

impl View {
    pub fn is_unbroken(self) -> bool {
        !matches!(self, View::LaterDisabled | View::States(_, Some(_)))
    }
}

impl Life {
    pub fn new(table: Rc<Table>, age: f64, selection: Selection) -> Self {
        Self { table, age: snap(age), selection: selection.map(snap), view: View::Whole }
    }

    pub fn aged(&self, years: f64) -> Self {
        Self { age: snap(self.age + years), ..self.clone() }
    }

    pub fn on(&self, table: &Rc<Table>, view: View) -> Self {
        Self { table: table.clone(), view, ..self.clone() }
    }

    pub fn is_by_cause(&self) -> bool {
        matches!(self.view, View::Cause(_))
    }

    pub fn is_past_the_end(&self) -> bool {
        self.age >= f64::from(self.table.last + 1)
    }

    pub fn check(&self) -> Result<()> {
        if let Some(entry) = self.selection {
            if self.table.select_period().is_none() {
                let message = format!(
                    "[{}] is a select life, and {} has no select rates",
                    show(entry),
                    self.table.title()
                );
                return Err(fault(message).help("leave out the square brackets"));
            }
            if self.age < entry {
                return Err(fault(format!(
                    "age {} is before the selection at {}",
                    show(self.age),
                    show(entry)
                )));
            }
        }
        let youngest = self.selection.unwrap_or(self.age);
        if youngest < f64::from(self.table.youngest(self.selection)) {
            return Err(self.table.outside(youngest));
        }
        if self.is_past_the_end() { Err(self.table.outside(self.age)) } else { Ok(()) }
    }

    pub fn course(&self, fractional: Option<Fractional>) -> Result<Box<dyn Course + '_>> {
        self.check()?;
        match (&self.table.kind, self.view) {
            (Kind::Disability(model), View::ActiveNow | View::LaterDisabled) => {
                disability::course(model, self)
            }
            (Kind::Multistate(model), View::States(from, to)) => {
                Ok(multistate::course(model, self.age, from, to))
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

    fn year(&self, year: usize) -> Result<Year<'_>> {
        self.life.table.year(self.life.age as i32 + year as i32, self.life.selection, self.fractional)
    }

    pub fn entering(&self, year: usize) -> Result<f64> {
        let mut birthdays = self.birthdays.borrow_mut();
        while birthdays.len() <= year {
            let (passed, alive) = (birthdays.len() - 1, birthdays[birthdays.len() - 1]);
            if alive == 0.0 {
                return Ok(0.0);
            }
            birthdays.push(alive * (1.0 - self.year(passed)?.failure(self.entry(passed), 1.0, None)?));
        }
        Ok(birthdays[year])
    }

    fn alive(&self, (year, fraction): Point) -> Result<f64> {
        let entering = self.entering(year)?;
        if entering == 0.0 || fraction <= self.entry(year) {
            return Ok(entering);
        }
        Ok(entering * (1.0 - self.year(year)?.failure(self.entry(year), fraction, None)?))
    }

    fn flow(&self, time: f64, cause: Option<usize>) -> Result<f64> {
        let point = self.locate(time);
        match self.alive(point)? {
            0.0 => Ok(0.0),
            alive => Ok(alive * self.year(point.0)?.force(point.1, cause)?),
        }
    }

    fn on_birthday(&self, time: f64, cause: Option<usize>) -> Result<f64> {
        match self.locate(time) {
            (year @ 1.., 0.0)
                if time <= self.horizon() + crate::actuarial::SNAP && self.entering(year - 1)? > 0.0 =>
            {
                Ok(self.entering(year - 1)?
                    * self.year(year - 1)?.leaving_at_the_end(self.entry(year - 1), cause))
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
        kinks.every_year_from(-self.life.age);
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
                sum += alive * self.year(year)?.failure(from, to, self.cause)?;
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
