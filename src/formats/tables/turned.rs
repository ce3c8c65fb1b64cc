//! A table with its years down and its ages across, turned for the options `year` and `born`.

use super::document::{BlockColumn, BlockRow, ColumnAxis, FIRST_YEAR, TableBlock};
use super::vocabulary;

/// Bare numbers across are taken for ages if they reach this one.
const ADULT_AGE: i32 = 18;

/// The block the other way round, if its rows are calendar years and its columns are keyed by something else.
pub fn turned(block: &TableBlock) -> Option<&TableBlock> {
    block.turned.get_or_init(|| turn(block).map(Box::new)).as_deref()
}

fn turn(block: &TableBlock) -> Option<TableBlock> {
    let across = block.across.as_ref().filter(|across| !across.is_by_year())?;
    let years: Vec<_> = block.rows.iter().map(|row| row.key).collect();
    let is_by_year = years.iter().all(|year| year.is_a_count() && year.whole() >= FIRST_YEAR);
    let mut distinct: Vec<i32> = block.keys().collect();
    distinct.sort_unstable();
    distinct.dedup();
    if !is_by_year || distinct.len() < years.len() {
        return None;
    }
    let first = &block.columns[0];
    let are_durations = first.header.iter().take(2).any(|cell| vocabulary::speaks_of_time(cell))
        || across.keys.iter().any(|key| key.unit.is_some());
    let reaches_adults = across.keys.last().is_some_and(|last| last.whole() >= ADULT_AGE);
    let is_by_age = vocabulary::is_age(&across.name) || reaches_adults && !are_durations;
    let mut order: Vec<usize> = (0..years.len()).collect();
    order.sort_by_key(|row| years[*row].whole());
    let column_of = |row: &usize| BlockColumn {
        header: vec![years[*row].whole().to_string()],
        cells: block.columns.iter().map(|column| column.cells[*row].clone()).collect(),
        unkeyed: Vec::new(),
        words: Default::default(),
        ..first.clone()
    };
    let line = block.first_line().saturating_sub(1);
    Some(TableBlock {
        year: None,
        is_by_age,
        key_name: if is_by_age { "age".to_owned() } else { across.name.clone() },
        unknown_key_heading: None,
        rows: across.keys.iter().map(|key| BlockRow { key: *key, line }).collect(),
        columns: order.iter().map(column_of).collect(),
        across: Some(ColumnAxis {
            name: "year".to_owned(),
            keys: order.iter().map(|row| years[*row]).collect(),
            ends_in_ultimate: false,
        }),
        ..block.clone()
    })
}
