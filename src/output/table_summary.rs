//! Two lines that sum up a loaded table for `halo table`: what it is, and a few of its rates.

use crate::actuarial::table::grid::Grid;
use crate::actuarial::table::supplied_parts::TablePart;
use crate::actuarial::table::{LifeTable, TableKind};
use crate::support::number::show;

/// How many rates of a table are shown.
pub const SAMPLES: usize = 4;
/// Select rates are shown for this issue age, if the table has it.
const SAMPLE_ISSUE_AGE: i32 = 40;

/// Up to `SAMPLES` positions, evenly spread from the first to the last of `length`.
fn sample_positions(length: usize) -> Vec<usize> {
    if length == 0 {
        return Vec::new();
    }
    let mut positions: Vec<usize> = (0..SAMPLES).map(|at| at * (length - 1) / (SAMPLES - 1)).collect();
    positions.dedup();
    positions
}

pub fn summarise_life_table(table: &LifeTable) -> Vec<String> {
    let kind = if let TableKind::Decrements(decrements) = &table.kind {
        let causes: Vec<_> = decrements.causes.keys().cloned().collect();
        format!("table of the causes {}", causes.join(", "))
    } else if let Some(years) = table.select_period() {
        format!("select and ultimate table, select for {years} years")
    } else {
        "life table".to_owned()
    };
    let end = if table.open_end.is_some() { ", stopping with lives left" } else { "" };
    let mut samples = select_samples(table);
    samples.extend(ultimate_samples(table));
    let mut lines =
        vec![format!("{kind}, ages {}..{}{end}", table.first, last_in_the_file(table)), samples.join(", ")];
    // Zeros that pad the rates show in the samples.
    let unseen = table.supplied_parts.iter().filter(|own| !matches!(own.part, TablePart::RatesOfDeath(_)));
    lines.extend(unseen.map(|own| own.warning.supplied.what.clone()));
    lines
}

/// The last age, without those that an open age group adds.
fn last_in_the_file(table: &LifeTable) -> i32 {
    table.last_given().min(table.open_age().unwrap_or(i32::MAX))
}

/// The rates of the first two years after selection, at one issue age. Empty unless the table is select.
fn select_samples(table: &LifeTable) -> Vec<String> {
    if table.select_period().is_none() {
        return Vec::new();
    }
    let select_rate = |age: i32, issue_age: i32| table.rate(age, Some(f64::from(issue_age))).ok();
    let issue_ages = (SAMPLE_ISSUE_AGE..=table.last_given()).chain(0..SAMPLE_ISSUE_AGE);
    for issue_age in issue_ages {
        let Some(first_year) = select_rate(issue_age, issue_age) else { continue };
        let mut samples = vec![format!("q_[{issue_age}] = {}", show(first_year))];
        if let Some(second_year) = select_rate(issue_age + 1, issue_age) {
            samples.push(format!("q_{{[{issue_age}]+1}} = {}", show(second_year)));
        }
        return samples;
    }
    Vec::new()
}

fn ultimate_samples(table: &LifeTable) -> Vec<String> {
    let ages = (last_in_the_file(table) + 1 - table.first).max(0) as usize;
    let mut samples = Vec::new();
    for position in sample_positions(ages) {
        let age = table.first + position as i32;
        if let Ok(rate) = table.rate(age, None) {
            samples.push(format!("q_{age} = {}", show(rate)));
        }
    }
    samples
}

pub fn summarise_grid(grid: &Grid) -> Vec<String> {
    let filled_cells: Vec<(usize, f64)> =
        grid.cells.iter().enumerate().filter_map(|(index, cell)| cell.map(|rate| (index, rate))).collect();
    // A grid has one or two axes, and its cells are stored row by row.
    let width = grid.axes.get(1).map_or(1, |axis| axis.keys.len());
    let mut samples = Vec::new();
    for position in sample_positions(filled_cells.len()) {
        let (index, rate) = filled_cells[position];
        let row_and_column = [index / width, index % width];
        let keys: Vec<String> =
            grid.axes.iter().zip(row_and_column).map(|(axis, at)| show(axis.keys[at])).collect();
        samples.push(format!("({}) {}", keys.join(", "), show(rate)));
    }
    let axes: Vec<String> = grid.axes.iter().map(|axis| axis.describe()).collect();
    vec![format!("grid for `rate`, by {}", axes.join(" and ")), samples.join(", ")]
}
