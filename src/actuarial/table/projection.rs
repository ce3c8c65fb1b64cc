//! Mortality improvement: period and generational tables from a base table and a scale.

use std::rc::Rc;

use super::rates::Select;
use super::{Kind, Table};
use crate::actuarial::table::grid::Grid;
use crate::actuarial::{Result, fault};
use crate::support::number::show;

pub enum Scale {
    Constant(f64),
    Grid(Rc<Grid>),
}

#[derive(Clone, Copy)]
pub enum Target {
    Born(i32),
    Year(i32),
}

impl Scale {
    /// Beyond the scale's ages or years, its nearest rate goes on.
    fn rate(&self, age: i32, year: i32) -> Result<f64> {
        let rate = match self {
            Scale::Constant(rate) => *rate,
            Scale::Grid(grid) => {
                let is_age_first = grid.axes[0].first() < 1000.0;
                let keys = if is_age_first { [age, year] } else { [year, age] };
                let nearest = grid
                    .axes
                    .iter()
                    .zip(keys)
                    .map(|(axis, key)| f64::from(key).clamp(axis.first(), axis.last()));
                grid.rate(&nearest.collect::<smallvec::SmallVec<[f64; 2]>>())?
            }
        };
        if rate.abs() >= 1.0 {
            let message = format!(
                "an improvement rate lies between -1 and 1, and this one is {} at age {age}",
                show(rate)
            );
            return Err(fault(message).help("for a scale in per cent, load it with `per = 100`"));
        }
        Ok(rate)
    }

    fn check(&self) -> Result<()> {
        match self {
            Scale::Grid(grid)
                if grid.axes.len() == 2
                    && grid.axes.iter().filter(|axis| axis.first() >= 1000.0).count() != 1 =>
            {
                Err(fault(format!(
                    "a scale is by age, or by age and calendar year; this is {}",
                    grid.describe()
                )))
            }
            _ => Ok(()),
        }
    }
}

pub fn project(base: &Table, scale: &Scale, base_year: i32, target: Target) -> Result<Table> {
    if base.has_labels() {
        return Err(fault("only a table of one cause can be projected")
            .help("project the tables that it is built from"));
    }
    scale.check()?;
    let youngest = base.youngest(Some(0.0)).min(base.first);
    let factors = (youngest..=base.last).map(|age| {
        let last_year = match target {
            Target::Born(year) => year + age,
            Target::Year(year) => year,
        };
        (base_year + 1..=last_year).map(|year| Ok(1.0 - scale.rate(age, year)?)).product()
    });
    let factors: Vec<f64> = factors.collect::<Result<_>>()?;
    let improved = |age: i32, rate: f64| match rate == 1.0 && age >= base.closes_from {
        true => 1.0,
        false => (rate * factors[(age - youngest) as usize]).min(1.0),
    };
    let last = base.last_given();
    let rates =
        (base.first..=last).map(|age| Ok(improved(age, base.rate(age, None)?))).collect::<Result<_>>()?;
    let name = match target {
        Target::Born(year) => format!("{} projected for lives born in {year}", base.title()),
        Target::Year(year) => format!("{} projected to {year}", base.title()),
    };
    let mut table =
        Table::from_rates(crate::diagnostic::suggest::shorten(&name, 300), base.first, rates, base.radix)?;
    table.open_end.clone_from(&base.open_end);
    if let Kind::Rates(rates) = &mut table.kind {
        rates.behind_the_closing =
            base.unclosed_rate(base.last, None).ok().map(|rate| improved(base.last, rate));
    }
    let Some(period) = base.select_period() else { return Ok(table) };
    let row = |entry: i32| -> Vec<Option<f64>> {
        (entry..entry + period)
            .map(|age| Some(improved(age, base.rate(age, Some(f64::from(entry))).ok()?)))
            .collect()
    };
    let mut rows: Vec<_> = (youngest..=base.last).map(row).collect();
    rows.truncate(rows.iter().rposition(|row| row[0].is_some()).map_or(0, |last| last + 1));
    Ok(table.with_select(Select { first: youngest, period, rows }))
}
