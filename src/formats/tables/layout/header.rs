//! Finds which header cells stand above each column, with merged and centred cells spread out, and what they say.

use std::ops::Range;

use crate::actuarial::table::grid::key::{Key, unmix_units};
use crate::formats::keys::unit_in_heading;
use crate::formats::sheet::{Area, SheetRow};
use crate::formats::tables::document::{BlockColumn, ColumnAxis, ColumnRole, FIRST_YEAR, SelectRows};
use crate::formats::tables::vocabulary;
use crate::formats::unit::Unit;

/// Only so many rows above a table can belong to its header.
const MAX_ROWS: usize = 12;

/// The texts above each column of a sheet, for one run of rows.
#[derive(Clone)]
pub struct BlockHeader {
    /// For each column, its cells from the nearest up.
    stacks: Vec<Vec<HeaderCell>>,
}

#[derive(Clone)]
struct HeaderCell {
    text: String,
    /// The column that it was written in, from which it may have spread to others.
    written_in: usize,
}

impl BlockHeader {
    /// A text spreads to the right over blank cells, up to a column in which a row above it has started a new heading.
    /// Over groups of columns such as `qx lx qx lx`, a row with one text for each gives that to its whole group.
    pub fn new(rows: &[&SheetRow], width: usize, merged: &[Area]) -> Self {
        let rows = &rows[rows.len().saturating_sub(MAX_ROWS)..];
        let groups = rows.iter().rev().find_map(|row| repeating_groups(row)).unwrap_or_default();
        let mut stacks = vec![Vec::new(); width];
        let mut is_boundary = vec![false; width];
        for row in rows {
            let filled = |range: &Range<usize>| {
                range.clone().filter(|column| !row.cell(*column).is_blank()).collect::<Vec<_>>()
            };
            let names_each_group = !groups.is_empty() && groups.iter().all(|group| filled(group).len() == 1);
            // A merged cell says itself how far it reaches.
            let merged: Vec<&Area> = merged.iter().filter(|area| *area.lines.start() == row.line).collect();
            let reaches = |origin: usize, column: usize| {
                merged.iter().all(|area| *area.columns.start() != origin || area.columns.contains(&column))
            };
            let mut origin = None;
            for column in 0..width {
                let group = groups.iter().find(|group| names_each_group && group.contains(&column));
                origin = match group {
                    Some(group) => Some(filled(group)[0]),
                    None if !row.cell(column).is_blank() => Some(column),
                    None => origin.filter(|origin| !is_boundary[column] && reaches(*origin, column)),
                };
                if let Some(origin) = origin {
                    let cell = HeaderCell { text: row.cell(origin).text().into_owned(), written_in: origin };
                    stacks[column].insert(0, cell);
                }
            }
            if row.filled().count() > 1 && !names_each_group {
                for column in filled(&(0..width)) {
                    is_boundary[column] = true;
                }
            }
        }
        Self { stacks }
    }

    /// The cells written in the column itself, from the nearest up.
    pub fn own(&self, column: usize) -> impl Iterator<Item = &str> {
        self.stacks[column]
            .iter()
            .filter(move |cell| cell.written_in == column)
            .map(|cell| cell.text.as_str())
    }

    /// A column without its cells. What has spread to it from above the keys, or from left of them, is a title.
    pub fn column(&self, column: usize, key_column: usize) -> BlockColumn {
        let mut header = Vec::new();
        let mut titles = Vec::new();
        for cell in &self.stacks[column] {
            if cell.written_in != column && cell.written_in <= key_column {
                titles.push(cell.text.clone());
            } else {
                header.push(cell.text.clone());
            }
        }
        let role = header.iter().find_map(|cell| vocabulary::role(cell)).unwrap_or_default();
        let unit = header.iter().find_map(|cell| Unit::applied_for(cell));
        let per = unit.filter(|_| role != ColumnRole::Survivors).map(Unit::per);
        BlockColumn {
            number: column + 1,
            header,
            titles,
            role,
            per,
            is_named: role != ColumnRole::Unknown,
            ..BlockColumn::default()
        }
    }
}

/// The rows above a table, less those that give each column a parameter. Such a row stands below the headings, and
/// has a label above the keys and only numbers beside it.
pub fn without_parameters<'a>(rows: &[&'a SheetRow], key_column: usize) -> Vec<&'a SheetRow> {
    let beside = |row: &'a SheetRow| row.cells.iter().skip(key_column + 1).filter(|cell| !cell.is_blank());
    let first_headings = rows.iter().position(|row| beside(row).any(|cell| !cell.is_number()));
    let is_a_parameter = |at: usize, row: &'a SheetRow| {
        let label = row.cell(key_column).text();
        let is_labelled = !label.is_empty() && !vocabulary::is_age(&label) && !vocabulary::is_time(&label);
        // Rising numbers or years in the last row are the keys of the columns.
        let keys: Option<Vec<Key>> = beside(row).map(|cell| cell.key()).collect();
        let could_be_keys = keys.is_some_and(|keys| {
            keys.len() > 1 && keys.windows(2).all(|pair| pair[0].whole() < pair[1].whole())
                || keys.iter().any(|key| key.whole() >= FIRST_YEAR)
        });
        let has_the_column_keys = could_be_keys && at + 1 == rows.len();
        first_headings.is_some_and(|headings| headings < at)
            && is_labelled
            && !has_the_column_keys
            && beside(row).next().is_some()
            && beside(row).all(|cell| cell.is_number())
    };
    rows.iter().enumerate().filter(|(at, row)| !is_a_parameter(*at, row)).map(|(_, row)| *row).collect()
}

/// The columns of each group in a row such as `qx lx qx lx`, whose names repeat for each sex.
fn repeating_groups(row: &SheetRow) -> Option<Vec<Range<usize>>> {
    let is_name = |column: &usize| vocabulary::function_letter(&row.cell(*column).text()).is_some();
    let first = (0..row.cells.len().min(50)).find(is_name)?;
    let starts: Vec<usize> =
        (first..row.cells.len()).filter(|column| row.cell(*column) == row.cell(first)).take(50).collect();
    let ends = starts.iter().skip(1).copied().chain([row.cells.len()]);
    (starts.len() > 1).then(|| starts.iter().zip(ends).map(|(start, end)| *start..end).collect())
}

/// Where a file has both, `l(x)` is the survivors and `L(x)` the years that they live.
pub fn tell_survivors_from_years_lived(columns: &mut [BlockColumn]) {
    let letter =
        |column: &BlockColumn| column.header.iter().find_map(|cell| vocabulary::function_letter(cell));
    if columns.iter().any(|column| letter(column) == Some('l')) {
        for column in columns.iter_mut().filter(|column| letter(column) == Some('L')) {
            column.role = ColumnRole::Other;
        }
    }
}

/// The axis of two or more columns that are all headed by rising durations, ages or years.
pub fn column_axis(columns: &[BlockColumn]) -> Option<ColumnAxis> {
    if columns.len() < 2 {
        return None;
    }
    let mut keys: Vec<Key> = Vec::new();
    for column in columns {
        keys.push(vocabulary::across_key(column.header.first()?, keys.last().copied())?);
    }
    let unit_above = columns[0].header.get(1).and_then(|above| unit_in_heading(above));
    unmix_units(&mut keys, unit_above);
    if !keys.is_sorted_by(|lower, upper| lower.label() < upper.label()) {
        return None;
    }
    for key in &mut keys {
        key.unit = key.unit.or(unit_above);
    }
    // Bands of several years are no select period.
    let is_yearly = keys.windows(2).all(|pair| pair[1].label() == pair[0].label() + 1.0);
    let age_heading = columns[0].header.get(1).filter(|above| vocabulary::is_age(above));
    let name = age_heading.map_or("duration".to_owned(), |heading| heading.to_lowercase());
    let mut axis = ColumnAxis { name, ends_in_ultimate: is_yearly && keys.last()?.is_open_above(), keys };
    if axis.is_by_year() {
        axis.name = "year".to_owned();
        axis.ends_in_ultimate = false;
    }
    Some(axis)
}

/// How the rows of a select table are keyed, if its headers say so.
pub fn select_rows(key_heading: &str, columns: &[BlockColumn]) -> Option<SelectRows> {
    let says = |text: &str, signs: &[&str]| {
        signs.iter().any(|sign| text.to_lowercase().replace(' ', "").contains(sign))
    };
    let in_columns =
        |signs: &[&str]| columns.iter().flat_map(|column| &column.header).any(|cell| says(cell, signs));
    if in_columns(&["[x-", "[x−", "[x–"]) || says(key_heading, &["attained", "erreicht", "atteint"]) {
        Some(SelectRows::Attained)
    } else if in_columns(&["[x]+"]) || says(key_heading, &["issue", "entry", "eintritt", "selection", "[x]"])
    {
        Some(SelectRows::Issue)
    } else {
        None
    }
}
