//! Active and disabled lives without recovery, after Güttinger (1938) and Zwinggi (1945).

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;

use super::decrement::conversion::Assumption;
use super::decrement::table::{Cause, Decrements, Source};
use super::within::Fractional;
use super::{Kind, Table};
use crate::actuarial::methods::family::transfer;
use crate::actuarial::numeric::Kinks;
use crate::actuarial::status::life::Lifetime;
use crate::actuarial::status::{Course, Life, View};
use crate::actuarial::{Result, fault};

/// The causes of `staying_active`.
pub const DEATH: usize = 0;
pub const DISABLEMENT: usize = 1;

pub struct Disability {
    pub active: Rc<Table>,
    pub incidence: Source,
    pub disabled: Rc<Table>,
    /// l^aa, left by death and by disablement.
    pub staying_active: Rc<Table>,
    /// The mortality of active and disabled together.
    pub rates: Vec<f64>,
}

impl Disability {
    pub fn table(active: Rc<Table>, incidence: Source, disabled: Rc<Table>) -> Result<Table> {
        Source::Table(active.clone()).check()?;
        Source::Table(disabled.clone()).check()?;
        let cause = |source: Source| Cause { source, at_year_end: false };
        let causes =
            [("death", cause(Source::Table(active.clone()))), ("disablement", cause(incidence.clone()))];
        let causes: IndexMap<_, _> =
            causes.into_iter().map(|(name, cause)| (name.to_owned(), cause)).collect();
        let mut staying_active = Decrements::table(causes, false, Assumption::UddSingle)?;
        staying_active.first = staying_active.first.max(disabled.first);
        let (first, last, radix) = (staying_active.first, active.last.max(disabled.last), active.radix);
        if first > active.last {
            return Err(fault("the three tables have no age in common"));
        }
        let open_end = active.open_end.clone().or(disabled.open_end.clone());
        let mut model =
            Self { active, incidence, disabled, staying_active: Rc::new(staying_active), rates: Vec::new() };
        let (mut healthy, mut invalid) = (1.0, 0.0);
        for age in first..=last {
            let [dying, falling_ill, dying_ill] = model.year(age)?;
            let before = healthy + invalid;
            invalid = invalid * (1.0 - dying_ill) + healthy * transfer(falling_ill, dying, dying_ill);
            healthy *= (1.0 - dying) * (1.0 - falling_ill);
            model.rates.push(if before > 0.0 {
                (1.0 - (healthy + invalid) / before).max(0.0)
            } else {
                dying
            });
        }
        let name = format!("disability({}, {})", model.active.title(), model.disabled.title());
        let mut table = Table::new(name, first, last, radix, Kind::Disability(Box::new(model)));
        table.open_end = open_end;
        Ok(table)
    }

    /// q^aa, i and q^i, all independent.
    pub fn year(&self, age: i32) -> Result<[f64; 3]> {
        let dying = |table: &Table| if age > table.last { Ok(1.0) } else { table.rate(age, None) };
        Ok([dying(&self.active)?, self.incidence.rate(age, None, false)?, dying(&self.disabled)?])
    }
}

/// The course of a life that is active now.
pub fn course<'a>(model: &'a Disability, life: &'a Life) -> Result<Box<dyn Course + 'a>> {
    let active = life.on(&model.staying_active, View::Whole);
    active.check()?;
    Ok(Box::new(FromActive {
        model,
        life,
        dying_active: Lifetime::new(&active, None, Some(DEATH)),
        clock: Lifetime::new(life, None, None),
        birthdays: RefCell::new(vec![0.0]),
    }))
}

struct FromActive<'a> {
    model: &'a Disability,
    life: &'a Life,
    dying_active: Lifetime,
    /// Places times in years of age, up to the end of the whole table.
    clock: Lifetime,
    /// The chance of being disabled now and on each later birthday.
    birthdays: RefCell<Vec<f64>>,
}

impl FromActive<'_> {
    /// The chance of being disabled part of the way through a year, and its slope.
    /// The transfer formula is applied to the part, with each rate uniform.
    fn within(&self, year: usize, fraction: f64, at_entry: f64) -> Result<(f64, f64)> {
        let age = self.life.age as i32 + year as i32;
        if age > self.life.table.last {
            return Ok((0.0, 0.0));
        }
        let from = self.clock.entry(year);
        let slopes = self.model.year(age)?.map(|rate| Fractional::Udd.force(rate, from));
        let [dying, falling_ill, dying_ill] = slopes.map(|slope| (slope * (fraction - from)).min(1.0));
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
