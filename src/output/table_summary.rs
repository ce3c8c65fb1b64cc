//! Two lines that sum up a loaded table for `halo table`: what it is, and a few of its rates.

use crate::actuarial::table::grid::Grid;
use crate::actuarial::table::{Kind, Table};
use crate::support::number::show;

pub const SAMPLES: usize = 4;

/// A few positions spread over a length.
fn sample_positions(length: usize) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..SAMPLES)
        .map(|at| at * length.saturating_sub(1) / (SAMPLES - 1))
        .filter(|at| *at < length)
        .collect();
    positions.dedup();
    positions
}

pub fn summarise_life_table(table: &Table) -> Vec<String> {
    let last = table.last_given();
    let kind = match &table.kind {
        Kind::Decrements(decrements) => format!(
            "table of the causes {}",
            decrements.causes.keys().cloned().collect::<Vec<_>>().join(", ")
        ),
        _ => table.select_period().map_or("life table".to_owned(), |years| {
            format!("select and ultimate table, select for {years} years")
        }),
    };
    let ages = sample_positions((last + 1 - table.first).max(0) as usize)
        .into_iter()
        .map(|at| table.first + at as i32);
    let ultimate = ages.filter_map(|age| Some(format!("q_{age} = {}", show(table.rate(age, None).ok()?))));
    let entry = (40..=last)
        .chain(0..40)
        .filter(|_| table.select_period().is_some())
        .find(|age| table.rate(*age, Some(f64::from(*age))).is_ok());
    let select = entry.into_iter().flat_map(|age| {
        [(age, format!("[{age}]")), (age + 1, format!("{{[{age}]+1}}"))].map(|(now, life)| {
            Some(format!("q_{life} = {}", show(table.rate(now, Some(f64::from(age))).ok()?)))
        })
    });
    let end = if table.open_end.is_some() { ", stopping with lives left" } else { "" };
    vec![
        format!("{kind}, ages {}..{last}{end}", table.first),
        select.flatten().chain(ultimate).collect::<Vec<_>>().join(", "),
    ]
}

pub fn summarise_grid(grid: &Grid) -> Vec<String> {
    let given: Vec<(usize, f64)> =
        grid.cells.iter().enumerate().filter_map(|(at, cell)| Some((at, (*cell)?))).collect();
    let width = grid.axes.get(1).map_or(1, |axis| axis.keys.len());
    let sample = |at: usize| {
        let (index, rate) = given[at];
        let keys: Vec<String> = grid
            .axes
            .iter()
            .zip([index / width, index % width])
            .map(|(axis, at)| show(axis.keys[at]))
            .collect();
        format!("({}) {}", keys.join(", "), show(rate))
    };
    let axes: Vec<String> = grid.axes.iter().map(|axis| axis.describe()).collect();
    vec![
        format!("grid for `rate`, by {}", axes.join(" and ")),
        sample_positions(given.len()).into_iter().map(sample).collect::<Vec<_>>().join(", "),
    ]
}
