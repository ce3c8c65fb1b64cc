//! Mortality improvement: period and generational tables from a base table and a scale.

use std::rc::Rc;

use smallvec::SmallVec;

use super::grid::Grid;
use super::rates::Select;
use super::supplied_parts::AgeShift;
use super::{LifeTable, TableKind};
use crate::actuarial::{MathResult, fault};
use crate::support::number::show;

/// An axis of a scale whose keys start here or later is of calendar years, and any other of ages.
const EARLIEST_YEAR: f64 = 1000.0;

/// The yearly rates r(x, y) by which q_x falls in the calendar year y.
pub enum ImprovementScale {
    Constant(f64),
    /// By age, or by age and calendar year in either order.
    Grid(Rc<Grid>),
}

/// The calendar years to which the rates are projected.
#[derive(Clone, Copy)]
pub enum ProjectionTarget {
    /// A generational table: each age has the year in which lives born in this year reach it.
    Born(i32),
    /// A period table: all ages have this year.
    Year(i32),
}

impl ImprovementScale {
    /// Beyond the scale's ages or years, its nearest rate goes on.
    fn rate(&self, age: i32, year: i32) -> MathResult<f64> {
        let rate = match self {
            ImprovementScale::Constant(rate) => *rate,
            ImprovementScale::Grid(grid) => {
                let is_age_first = grid.axes[0].first() < EARLIEST_YEAR;
                let keys = if is_age_first { [age, year] } else { [year, age] };
                let mut nearest = SmallVec::<[f64; 2]>::new();
                for (axis, key) in grid.axes.iter().zip(keys) {
                    nearest.push(f64::from(key).clamp(axis.first(), axis.last()));
                }
                grid.rate(&nearest)?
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

    /// Of two axes, exactly one must be of calendar years.
    fn check(&self) -> MathResult<()> {
        let ImprovementScale::Grid(grid) = self else { return Ok(()) };
        let axes_of_years = grid.axes.iter().filter(|axis| axis.first() >= EARLIEST_YEAR).count();
        if grid.axes.len() == 2 && axes_of_years != 1 {
            let message =
                format!("a scale is by age, or by age and calendar year; this is {}", grid.describe());
            return Err(fault(message));
        }
        Ok(())
    }
}

/// The table of q_x·Π(1 − r(x, y)), over the years y after `base_year` up to the target's year for the age x.
/// Select rates are improved by their attained age.
pub fn project(
    base: &LifeTable,
    scale: &ImprovementScale,
    base_year: i32,
    target: ProjectionTarget,
) -> MathResult<LifeTable> {
    if base.has_labels() {
        return Err(fault("only a table of one cause can be projected")
            .help("project the tables that it is built from"));
    }
    scale.check()?;
    let youngest = base.youngest(Some(0.0)).min(base.first);
    let factors = (youngest..=base.last).map(|age| {
        let last_year = match target {
            ProjectionTarget::Born(year) => year + age,
            ProjectionTarget::Year(year) => year,
        };
        (base_year + 1..=last_year).map(|year| Ok(1.0 - scale.rate(age, year)?)).product()
    });
    let factors: Vec<f64> = factors.collect::<MathResult<_>>()?;
    let improved = |age: i32, rate: f64| {
        let is_closing = rate == 1.0 && age >= base.closes_from;
        if is_closing { 1.0 } else { (rate * factors[(age - youngest) as usize]).min(1.0) }
    };
    let last = base.last_given();
    let rates =
        (base.first..=last).map(|age| Ok(improved(age, base.rate(age, None)?))).collect::<MathResult<_>>()?;
    let name = match target {
        ProjectionTarget::Born(year) => format!("{} projected for lives born in {year}", base.title()),
        ProjectionTarget::Year(year) => format!("{} projected to {year}", base.title()),
    };
    let mut table = LifeTable::from_rates(
        crate::diagnostic::suggest::shorten(&name, 300),
        base.first,
        rates,
        base.radix,
    )?;
    table.derive_from(base, AgeShift::default());
    if let TableKind::Rates(rates) = &mut table.kind {
        rates.open_age = base.open_age();
        rates.unclosed_last_rate =
            base.unclosed_rate(base.last, None).ok().map(|rate| improved(base.last, rate));
    }
    let Some(period) = base.select_period() else { return Ok(table) };
    let row = |entry: i32| -> Vec<Option<f64>> {
        (entry..entry + period)
            .map(|age| Some(improved(age, base.rate(age, Some(f64::from(entry))).ok()?)))
            .collect()
    };
    let mut rows: Vec<_> = (youngest..=base.last).map(row).collect();
    let last_with_a_rate = rows.iter().rposition(|row| row[0].is_some());
    rows.truncate(last_with_a_rate.map_or(0, |last| last + 1));
    Ok(table.with_select(Select { first: youngest, period, rows }))
}
