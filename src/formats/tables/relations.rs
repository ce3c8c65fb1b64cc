//! Knows columns by how they relate, which works in any language: q = d/l, l falls by d, L lies between two l.

use super::document::{Block, Column, ColumnRole};
use super::plausible;

const UNITS: [f64; 5] = [1.0, 100.0, 1000.0, 10_000.0, 100_000.0];
/// Wider blocks are grids or collections, and every pair of their columns would take long.
const MAX_COLUMNS: usize = 60;

/// A column's numbers by row, and the half unit to which they are rounded.
struct Series {
    values: Vec<Option<f64>>,
    rounding: f64,
}

/// A number worked out from other columns, and how far off their rounding may have put it.
type Expected = Option<(f64, f64)>;

impl Series {
    fn new(block: &Block, column: &Column) -> Self {
        let mark = column.decimal_mark(block);
        let values: Vec<Option<f64>> = column.cells.iter().map(|cell| cell.figure.value(mark)).collect();
        let is_rounded_to = |places: &i32| {
            let scale = 10_f64.powi(*places);
            values.iter().flatten().all(|value| (value * scale - (value * scale).round()).abs() < 1e-6)
        };
        let places = (0..10).find(is_rounded_to).unwrap_or(10);
        Self { values, rounding: 0.5 * 10_f64.powi(-places) }
    }

    fn at(&self, row: usize) -> Option<f64> {
        *self.values.get(row)?
    }

    /// This row's number and the next, while there are lives.
    fn year(&self, row: usize) -> Option<(f64, f64)> {
        self.at(row).zip(self.at(row + 1)).filter(|year| year.0 > 0.0)
    }

    fn falls(&self) -> bool {
        let years = || (0..self.values.len()).filter_map(|row| self.year(row));
        years().all(|(now, next)| next <= now) && years().any(|(now, next)| next < now)
    }

    /// Whether nearly all its numbers over `unit` are the expected ones, in rows that could have shown otherwise.
    fn agrees(&self, unit: f64, expected: impl Fn(usize) -> Expected) -> bool {
        let (mut telling, mut wrong) = (0, 0);
        for (row, value) in self.values.iter().enumerate() {
            let (Some(value), Some((expected, allowance))) = (value, expected(row)) else { continue };
            let allowance = allowance + self.rounding / unit + 1e-6 * expected.abs();
            match (value / unit - expected).abs() <= 1.01 * allowance {
                true => telling += usize::from(4.0 * allowance < expected.abs()),
                false => wrong += 1,
            }
        }
        telling >= 2 && 20 * wrong <= telling
    }

    fn unit_for(&self, expected: impl Fn(usize) -> Expected) -> Option<f64> {
        UNITS.into_iter().find(|unit| self.agrees(*unit, &expected))
    }

    fn fall(&self, row: usize) -> Expected {
        self.year(row).map(|(now, next)| (now - next, 2.0 * self.rounding))
    }

    fn rate_of_fall(&self, row: usize) -> Expected {
        self.year(row).map(|(now, next)| (1.0 - next / now, 2.0 * self.rounding / now))
    }

    /// The years lived in a year of age. An infant's are not the mean of two l.
    fn years_lived(&self, row: usize, first_age: i32) -> Expected {
        let share = if row == 0 && first_age == 0 { 0.49 } else { 0.12 };
        self.year(row).map(|(now, next)| (0.5 * (now + next), share * (now - next) + self.rounding))
    }
}

/// What a column is, by its relation to a rate of mortality.
fn by_rate(other: &Series, rate: impl Fn(usize) -> Expected) -> Option<(ColumnRole, Option<f64>)> {
    let function = |of: fn(f64) -> f64, looseness: f64| {
        let rate = &rate;
        move |row: usize| {
            rate(row).filter(|rate| rate.0 < 0.6).map(|(q, off)| (of(q), 2.0 * off + looseness * q * q))
        }
    };
    if let Some(unit) = other.unit_for(&rate) {
        return Some((ColumnRole::Rates, Some(unit)));
    }
    let is_survival = other.unit_for(|row| rate(row).map(|(q, off)| (1.0 - q, off))).is_some();
    // The central rate and the force differ from q by about q²/2.
    let is_central = || other.unit_for(function(|q| q / (1.0 - 0.5 * q), 0.1)).is_some();
    (is_survival || is_central()).then_some((ColumnRole::Other, None))
}

/// What a column is, by its relation to a column of survivors.
fn by_survivors(other: &Series, lives: &Series, first_age: i32) -> Option<(ColumnRole, Option<f64>)> {
    let years_lived = |row: usize| lives.years_lived(row, first_age);
    let is_below = other.at(0).zip(lives.at(0)).is_some_and(|(other, lives)| other < lives);
    let falls_by_years_lived =
        |row: usize| Some((other.at(row + 1)? + years_lived(row)?.0, years_lived(row)?.1 + other.rounding));
    // e_x = p·(e_{x+1} + ½) + ½, complete or, less the last half, curtate.
    let expectation = |row: usize| {
        let (q, off) = lives.rate_of_fall(row)?;
        let next = other.at(row + 1)?;
        Some(((1.0 - q) * (next + 1.0) + 0.25 * q, 0.3 * q + off * (next + 1.0) + other.rounding))
    };
    // D_x is l_x at one rate of discount.
    let discount = || Some((other.year(0)?.1 / other.year(0)?.0) / (lives.year(0)?.1 / lives.year(0)?.0));
    let discounted = |row: usize| {
        let factor = discount().filter(|v| (0.8..0.998).contains(v))? * (1.0 - lives.rate_of_fall(row)?.0);
        let before = other.at(row)?;
        Some((before * (1.0 - factor), before * (1e-4 + lives.rate_of_fall(row)?.1) + 2.0 * other.rounding))
    };
    let falls = Series {
        values: (0..other.values.len()).map(|row| other.fall(row).map(|fall| fall.0)).collect(),
        ..*other
    };
    let is_other = || {
        other.agrees(1.0, |row| lives.fall(row))
            || is_below && other.agrees(1.0, years_lived)
            || other.agrees(1.0, falls_by_years_lived)
            || other.agrees(1.0, expectation)
            || other.values.len() > 5 && falls.agrees(1.0, discounted)
    };
    by_rate(other, |row| lives.rate_of_fall(row)).or_else(|| is_other().then_some((ColumnRole::Other, None)))
}

/// A cause's column is any but l and its functions. Where one cause has all the exits, it is d as well.
fn causes_add_up(block: &Block, series: &[Series], lives: usize) -> bool {
    let is_named = |at: &usize| *at != lives && block.columns[*at].cause_name().is_some();
    let named: Vec<usize> = (0..series.len()).filter(is_named).collect();
    let unrelated: Vec<usize> = named.iter().copied().filter(|at| !block.columns[*at].is_related).collect();
    let are_all_zero =
        unrelated.iter().all(|at| series[*at].values.iter().flatten().all(|value| *value == 0.0));
    let causes = if are_all_zero && !unrelated.is_empty() { named } else { unrelated };
    let exits: f64 = causes.iter().filter_map(|at| series[*at].at(0)).sum();
    causes.len() > 1
        && series[lives].fall(0).is_some_and(|(fall, _)| fall > 0.0 && (fall - exits).abs() <= 0.01 * fall)
}

fn relate(column: &mut Column, role: ColumnRole, unit: Option<f64>) {
    column.is_related = true;
    match (column.role, role) {
        (ColumnRole::Unknown, _) => (column.role, column.is_named) = (role, false),
        // "Mortality" may head the central rate, and `Lx` the years lived, where the numbers show it.
        (ColumnRole::Rates | ColumnRole::Survivors, ColumnRole::Other)
            if !column.is_named_by_its_symbol() =>
        {
            column.role = role
        }
        _ => {}
    }
    column.implied_per = unit.filter(|unit| *unit != 1.0 && column.role == ColumnRole::Rates);
}

pub fn infer(block: &mut Block) {
    let is_yearly = block.rows.windows(2).all(|pair| pair[1].0.value == pair[0].0.value + 1);
    if !is_yearly || block.across.is_some() || block.columns.len() > MAX_COLUMNS || block.columns.len() < 2 {
        return;
    }
    let series: Vec<Series> = block.columns.iter().map(|column| Series::new(block, column)).collect();
    let first_age = block.rows[0].0.value;
    let relatives = |lives: usize| -> Vec<_> {
        let others = (0..series.len()).filter(|other| *other != lives);
        others
            .filter_map(|other| Some((other, by_survivors(&series[other], &series[lives], first_age)?)))
            .collect()
    };
    let may_be_lives = |at: &usize| {
        matches!(block.columns[*at].role, ColumnRole::Survivors | ColumnRole::Unknown) && series[*at].falls()
    };
    let mut candidates: Vec<_> =
        (0..series.len()).filter(may_be_lives).map(|lives| (lives, relatives(lives))).collect();
    // T falls by L as l falls by d, so the column that explains the most is taken first.
    candidates.sort_by_key(|(lives, relatives)| {
        let has_rates = relatives.iter().any(|relative| relative.1.0 == ColumnRole::Rates);
        std::cmp::Reverse((block.columns[*lives].is_named_by_its_symbol(), has_rates, relatives.len()))
    });
    for (lives, relatives) in candidates {
        if block.columns[lives].role == ColumnRole::Other {
            continue;
        }
        let is_confirmed = !relatives.is_empty();
        for (other, (role, unit)) in relatives {
            if !block.columns[other].is_related {
                relate(&mut block.columns[other], role, unit);
            }
        }
        let has_causes = !block.has_causes && causes_add_up(block, &series, lives);
        if is_confirmed || has_causes {
            relate(&mut block.columns[lives], ColumnRole::Survivors, None);
        }
        block.has_causes |= has_causes;
    }
    if !block.has_causes {
        infer_from_rates(block, &series);
    }
}

/// Without l, q still tells p and m.
fn infer_from_rates(block: &mut Block, series: &[Series]) {
    for (at, rates) in series.iter().enumerate() {
        let column = &block.columns[at];
        if column.is_related
            || column.role == ColumnRole::Other
            || !plausible::is_mortality(&column.numbers(block))
        {
            continue;
        }
        for other in (0..series.len()).filter(|other| *other != at) {
            let relation = by_rate(&series[other], |row| Some((rates.at(row)?, rates.rounding)));
            let is_long_enough =
                rates.values.len() > 3 && plausible::rises(&block.columns[at].numbers(block));
            if is_long_enough
                && block.columns[other].role == ColumnRole::Unknown
                && relation == Some((ColumnRole::Other, None))
            {
                relate(&mut block.columns[other], ColumnRole::Other, None);
            }
        }
    }
}
