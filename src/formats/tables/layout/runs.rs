//! Sorts a sheet's rows into runs of keyed rows, and the rows above and among them.

use std::ops::Range;

use super::pages::PageHeading;
use crate::formats::cell::{Cell, UNCALCULATED};
use crate::formats::figures::AxisKey;
use crate::formats::sheet::{Sheet, SheetRow};

/// How many tables may stand between two pages of one.
const MAX_BETWEEN: usize = 64;

#[derive(Default)]
pub struct KeyedRun<'a> {
    pub above: Vec<&'a SheetRow>,
    pub rows: Vec<(AxisKey, &'a SheetRow)>,
    /// The rows without a key that stand among its rows or right below them.
    pub unkeyed: Vec<&'a SheetRow>,
    /// What speaks against its being one whole table.
    pub warnings: Vec<String>,
}

pub fn runs<'a>(sheet: &'a Sheet, key_column: usize, span: &Range<usize>) -> Vec<KeyedRun<'a>> {
    let keys = super::keys::keys_in(sheet, key_column);
    let mut runs: Vec<KeyedRun> = Vec::new();
    let mut between: Vec<&SheetRow> = Vec::new();
    let has_number = |row: &SheetRow| {
        (span.start..span.end.min(row.cells.len()))
            .any(|column| column != key_column && row.cell(column).is_number())
    };
    let close = |run: &mut KeyedRun<'a>, below: &[&'a SheetRow]| {
        run.unkeyed.extend(below.iter().copied().take_while(|row| has_number(row)));
        let is_uncalculated =
            |row: &&&SheetRow| matches!(row.cell(key_column), Cell::Error(error) if **error == *UNCALCULATED);
        let lost = below.first().filter(is_uncalculated).filter(|row| !has_number(row));
        run.warnings.extend(lost.map(|row| {
            format!("from row {} on, it has formulas that were saved without their values", row.line)
        }));
    };
    for (at, row) in sheet.rows.iter().enumerate() {
        let last = runs.last().and_then(|run| run.rows.last()).map(|row| row.0.value);
        let follows = |key: &AxisKey| last.is_some_and(|last| key.value > last && key.value <= last + 10);
        let is_early_and_empty = |key: &AxisKey| key.value < 200 && row.cells.len() > 1 && runs.is_empty();
        let next_key = keys.get(at + 1).copied().flatten();
        let is_numbering = |key: &AxisKey| {
            numbers_its_columns(row) && next_key.is_some_and(|next| next.value != key.value + 1)
        };
        let key = keys[at]
            .filter(|key| (has_number(row) || follows(key) || is_early_and_empty(key)) && !is_numbering(key));
        let Some(key) = key else {
            between.push(row);
            continue;
        };
        let is_a_gap = follows(&key)
            && between.iter().all(|row| has_number(row))
            && (between.len() == 1 || between.iter().all(|row| row.cell(key_column).is_blank()));
        let goes_on = between.is_empty()
            || turn_the_page(&mut runs, key, &between, key_column, span).unwrap_or(is_a_gap);
        match runs.last_mut() {
            Some(run) if goes_on => {
                run.unkeyed.append(&mut between);
                run.rows.push((key, row));
            }
            earlier => {
                earlier.into_iter().for_each(|run| close(run, &between));
                runs.push(KeyedRun {
                    above: std::mem::take(&mut between),
                    rows: vec![(key, row)],
                    ..KeyedRun::default()
                });
            }
        }
    }
    runs.last_mut().into_iter().for_each(|run| close(run, &between));
    runs.sort_by_key(|run| run.rows[0].1.line);
    runs
}

/// If the key counts on from a run, whether it belongs to that one, which then comes last.
fn turn_the_page(
    runs: &mut [KeyedRun],
    key: AxisKey,
    between: &[&SheetRow],
    key_column: usize,
    span: &Range<usize>,
) -> Option<bool> {
    let (page, first_page) = (PageHeading::of(between, key_column, span), |run: &KeyedRun| {
        PageHeading::of(&run.above, key_column, span)
    });
    let counts_on = |run: &KeyedRun| run.rows.last().is_some_and(|last| last.0.value + 1 == key.value);
    let is_named = |run: &KeyedRun| {
        counts_on(run) && page.names(&first_page(run)) && !page.contradicts(&first_page(run))
    };
    if let Some(back) = runs.iter().rev().take(MAX_BETWEEN).position(is_named) {
        let at = runs.len() - 1 - back;
        runs[at..].rotate_left(1);
        return Some(true);
    }
    let run = runs.last_mut().filter(|run| counts_on(run))?;
    let first = first_page(run);
    if page.contradicts(&first) {
        return Some(false);
    }
    let doubt =
        |title: String| format!("from {} on, its rows stand under another title, \"{title}\"", key.value);
    run.warnings.extend(page.other_title(&first).map(doubt));
    Some(true)
}

/// A row of `1, 2, 3 …` under the header.
fn numbers_its_columns(row: &SheetRow) -> bool {
    row.cells.len() > 2
        && row.cells.iter().zip(1..).all(|(cell, number)| cell.key().is_some_and(|key| key.value == number))
}
