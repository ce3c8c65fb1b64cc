//! Tables that are lists of yearly rates, ultimate or select.

use std::borrow::Cow;

use super::{LifeTable, TableKind};
use crate::actuarial::table::grid::key::Key;
use crate::actuarial::table::grid::{Axis, Grid};
use crate::actuarial::{MathResult, fault, probability};
use crate::support::number::show;

/// The rates of a table that is a list.
pub struct Rates {
    /// q from the table's first age to its closing year.
    pub ultimate: Vec<f64>,
    pub select: Option<Select>,
    /// The last age whose rate was given, and not added to close the table.
    pub last_given: i32,
    /// In a table derived from one that was closed already, the rate that the last age would have without the
    /// closing.
    pub unclosed_last_rate: Option<f64>,
    /// The file's last age, if it stands for all higher ones too, as `85+` does.
    pub open_age: Option<i32>,
}

/// q for the central rate m under uniform deaths, which is m/(1 + m/2), and at most 1.
pub fn rate_from_central(central: f64) -> f64 {
    (central / (1.0 + 0.5 * central)).min(1.0)
}

/// The select rates q_[x]+t.
pub struct Select {
    /// The first age at selection.
    pub first: i32,
    /// The years after selection for which they apply.
    pub period: i32,
    /// A row for each age at selection, with a cell for each year since.
    pub rows: Vec<Vec<Option<f64>>>,
}

impl Select {
    /// Whether a life selected at the age `entry` is still in the select period at `age`.
    pub fn covers(&self, age: i32, entry: f64) -> bool {
        f64::from(age) < entry + f64::from(self.period)
    }

    /// q at `age` for a life selected at the age `entry`.
    pub fn rate(&self, age: i32, entry: f64) -> MathResult<f64> {
        if entry.fract() != 0.0 {
            return Err(fault(format!(
                "a list of select rates has whole ages at selection, not {}",
                show(entry)
            )));
        }
        let years = age - entry as i32;
        let row = usize::try_from(entry as i32 - self.first).ok().and_then(|row| self.rows.get(row));
        let rate = row.and_then(|row| *row.get(usize::try_from(years).ok()?)?);
        rate.ok_or_else(|| {
            let last = self.first + self.rows.len() as i32 - 1;
            fault(format!(
                "the table has no select rate for [{entry}]+{years}; its ages at selection are {}..{last}",
                self.first
            ))
        })
    }
}

impl LifeTable {
    /// A table from its rates, closed a year after the last if that is below 1.
    pub fn from_rates(
        name: impl Into<Cow<'static, str>>,
        first: i32,
        mut rates: Vec<f64>,
        radix: f64,
    ) -> MathResult<Self> {
        for (age, rate) in (first..).zip(&rates) {
            probability(*rate, || format!("q at age {age}"))?;
        }
        let last_given = first + rates.len() as i32 - 1;
        if rates.last() != Some(&1.0) {
            rates.push(1.0);
        }
        let last = first + rates.len() as i32 - 1;
        let closing_years = rates.iter().rev().take_while(|rate| **rate == 1.0).count() as i32;
        let closes_from = last + 1 - closing_years;
        let kind = TableKind::Rates(Box::new(Rates {
            ultimate: rates,
            select: None,
            last_given,
            unclosed_last_rate: None,
            open_age: None,
        }));
        Ok(Self { closes_from, ..Self::new(name, first, last, radix, kind) })
    }

    /// A table from its survivors, by q_x = (l_x − l_{x+1})/l_x. l is zero a year after the last that is
    /// given.
    pub fn from_survivors(
        name: impl Into<Cow<'static, str>>,
        first: i32,
        survivors: &[f64],
    ) -> MathResult<Self> {
        for (age, pair) in (first + 1..).zip(survivors.windows(2)) {
            let (before, after) = (pair[0], pair[1]);
            if after > before || after < 0.0 {
                let change = if after < 0.0 { "falls" } else { "rises" };
                return Err(fault(format!(
                    "l {change} from {} to {} at age {age}",
                    show(before),
                    show(after)
                )));
            }
        }
        let Some(radix) = survivors.first().filter(|radix| **radix > 0.0) else {
            return Err(fault(format!("l must be above 0 at the first age, {first}")));
        };
        let years = survivors.windows(2).take_while(|pair| pair[0] > 0.0);
        Self::from_rates(name, first, years.map(|pair| (pair[0] - pair[1]) / pair[0]).collect(), *radix)
    }

    /// Adds select rates to a list of rates. The table's last age closes them too.
    pub fn with_select(mut self, mut select: Select) -> Self {
        for (entry, row) in (select.first..).zip(&mut select.rows) {
            row.resize(select.period as usize, None);
            if let Some(cell) = usize::try_from(self.last - entry).ok().and_then(|years| row.get_mut(years)) {
                *cell = Some(1.0);
            }
        }
        if let TableKind::Rates(rates) = &mut self.kind {
            rates.select = Some(select);
        }
        self
    }

    /// Marks an age of a list of rates as standing for all higher ones too.
    pub fn mark_open_age(&mut self, age: i32) {
        if let TableKind::Rates(rates) = &mut self.kind {
            rates.open_age = Some(age);
        }
    }

    /// The age that stands for all higher ones too, if the table is a list that has one.
    pub fn open_age(&self) -> Option<i32> {
        if let TableKind::Rates(rates) = &self.kind { rates.open_age } else { None }
    }

    /// The rates that were given, by age.
    pub fn as_grid(&self) -> MathResult<Grid> {
        let ages = self.first..=self.last_given();
        let keys: Vec<Key> = ages.clone().map(|age| Key::point(age.into())).collect();
        let axis = Axis::new("age", &keys);
        let cells = ages.map(|age| self.rate(age, None).map(Some)).collect::<MathResult<_>>()?;
        Ok(Grid {
            name: self.title(),
            axes: vec![axis],
            cells,
            unavailable: Vec::new(),
            why_no_table: None,
            meaning: None,
        })
    }

    /// The last age, without a closing year that was added.
    pub fn last_given(&self) -> i32 {
        self.last - i32::from(!self.is_closed_by_its_rates())
    }

    /// Whether the closing year is the table's own.
    pub fn is_closed_by_its_rates(&self) -> bool {
        !matches!(&self.kind, TableKind::Rates(rates) if rates.last_given < self.last)
    }
}
