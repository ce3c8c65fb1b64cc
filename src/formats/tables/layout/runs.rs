//! Sorts a sheet's rows into runs of keyed rows, and the rows above and among them.

use std::ops::Range;

use crate::formats::figures::Key;
use crate::formats::sheet::{Row, Sheet};

#[derive(Default)]
pub struct Run<'a> {
    pub above: Vec<&'a Row>,
    pub rows: Vec<(Key, &'a Row)>,
    /// The rows without a key that stand among its rows or right below them.
    pub unkeyed: Vec<&'a Row>,
}

pub fn runs<'a>(sheet: &'a Sheet, key_column: usize, span: &Range<usize>) -> Vec<Run<'a>> {
    let keys = super::keys::keys_in(sheet, key_column);
    let mut runs: Vec<Run> = Vec::new();
    let mut between: Vec<&Row> = Vec::new();
    let has_number = |row: &Row| {
        (span.start..span.end.min(row.cells.len()))
            .any(|column| column != key_column && row.cell(column).is_number())
    };
    let close = |run: &mut Run<'a>, below: &[&'a Row]| {
        run.unkeyed.extend(below.iter().copied().take_while(|row| has_number(row)));
    };
    for (at, row) in sheet.rows.iter().enumerate() {
        let last = runs.last().and_then(|run| run.rows.last()).map(|row| row.0.value);
        let follows = |key: &Key| last.is_some_and(|last| key.value > last && key.value <= last + 10);
        let is_early_and_empty = |key: &Key| key.value < 200 && row.cells.len() > 1 && runs.is_empty();
        let next_key = keys.get(at + 1).copied().flatten();
        let is_numbering =
            |key: &Key| numbers_its_columns(row) && next_key.is_some_and(|next| next.value != key.value + 1);
        let key = keys[at]
            .filter(|key| (has_number(row) || follows(key) || is_early_and_empty(key)) && !is_numbering(key));
        let Some(key) = key else {
            between.push(row);
            continue;
        };
        let goes_on = between.is_empty()
            || last == Some(key.value - 1)
            || follows(&key)
                && between.iter().all(|row| has_number(row))
                && (between.len() == 1 || between.iter().all(|row| row.cell(key_column).is_blank()));
        match runs.last_mut() {
            Some(run) if goes_on => {
                run.unkeyed.append(&mut between);
                run.rows.push((key, row));
            }
            earlier => {
                earlier.into_iter().for_each(|run| close(run, &between));
                runs.push(Run {
                    above: std::mem::take(&mut between),
                    rows: vec![(key, row)],
                    unkeyed: Vec::new(),
                });
            }
        }
    }
    runs.last_mut().into_iter().for_each(|run| close(run, &between));
    runs
}

/// A row of `1, 2, 3 …` under the header.
fn numbers_its_columns(row: &Row) -> bool {
    row.cells.len() > 2
        && row.cells.iter().zip(1..).all(|(cell, number)| cell.key().is_some_and(|key| key.value == number))
}
