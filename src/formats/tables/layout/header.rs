//! Works out which header cells stand above each column, with merged and centred cells spread out.

use std::ops::Range;

use crate::formats::figures::AxisKey;
use crate::formats::sheet::{Area, SheetRow};
use crate::formats::tables::document::{Column, ColumnAxis, ColumnRole, SelectRows};
use crate::formats::tables::vocabulary;

const MAX_ROWS: usize = 12;

#[derive(Clone)]
pub struct BlockHeader {
    /// For each column, its cells from the nearest up, each with the column that it was written in.
    stacks: Vec<Vec<(String, usize)>>,
}

impl BlockHeader {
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
                    stacks[column].insert(0, (row.cell(origin).text().into_owned(), origin));
                }
            }
            if row.cells.iter().filter(|cell| !cell.is_blank()).count() > 1 && !names_each_group {
                (0..width).for_each(|column| is_boundary[column] |= !row.cell(column).is_blank());
            }
        }
        Self { stacks }
    }

    /// The cells written in the column itself.
    pub fn own(&self, column: usize) -> impl Iterator<Item = &str> {
        self.stacks[column].iter().filter(move |cell| cell.1 == column).map(|cell| cell.0.as_str())
    }

    /// A column without its cells. What is written above the keys, or left of them, is a title.
    pub fn column(&self, column: usize, key_column: usize) -> Column {
        let is_title = |cell: &&(String, usize)| cell.1 != column && (cell.1 <= key_column || cell.1 == 0);
        let texts = |titles: bool| {
            self.stacks[column]
                .iter()
                .filter(|cell| is_title(cell) == titles)
                .map(|cell| cell.0.clone())
                .collect()
        };
        let (header, titles): (Vec<String>, Vec<String>) = (texts(false), texts(true));
        let role = header.iter().find_map(|cell| vocabulary::role(cell)).unwrap_or_default();
        let per =
            header.iter().find_map(|cell| vocabulary::per(cell)).filter(|_| role != ColumnRole::Survivors);
        Column {
            number: column + 1,
            header,
            titles,
            role,
            per,
            is_named: role != ColumnRole::Unknown,
            ..Column::default()
        }
    }
}

/// The rows above a table, less those that give each column a parameter: a label, and numbers that are no keys.
pub fn without_parameters<'a>(rows: &[&'a SheetRow], key_column: usize) -> Vec<&'a SheetRow> {
    let beside = |row: &'a SheetRow| row.cells.iter().skip(key_column + 1).filter(|cell| !cell.is_blank());
    let first_texts = rows.iter().position(|row| beside(row).any(|cell| !cell.is_number()));
    let is_a_parameter = |at: usize, row: &'a SheetRow| {
        let label = row.cell(key_column).text();
        let keys: Option<Vec<AxisKey>> = beside(row).map(|cell| cell.key()).collect();
        let is_keys = keys.is_some_and(|keys| {
            keys.len() > 1 && keys.windows(2).all(|pair| pair[0].value < pair[1].value)
                || keys.iter().any(|key| key.value >= 1500)
        });
        let is_labelled = !label.is_empty() && !vocabulary::is_age(&label) && !vocabulary::is_time(&label);
        let names_the_keys = is_keys && at + 1 == rows.len();
        first_texts.is_some_and(|texts| texts < at)
            && is_labelled
            && !names_the_keys
            && beside(row).next().is_some()
            && beside(row).all(|cell| cell.is_number())
    };
    rows.iter().enumerate().filter(|(at, row)| !is_a_parameter(*at, row)).map(|row| *row.1).collect()
}

/// The spans of a row such as `qx lx qx lx`, whose names repeat for each sex.
fn repeating_groups(row: &SheetRow) -> Option<Vec<Range<usize>>> {
    let is_name = |column: &usize| vocabulary::function_letter(&row.cell(*column).text()).is_some();
    let first = (0..row.cells.len().min(50)).find(is_name)?;
    let starts: Vec<usize> =
        (first..row.cells.len()).filter(|column| row.cell(*column) == row.cell(first)).take(50).collect();
    let ends = starts.iter().skip(1).copied().chain([row.cells.len()]);
    (starts.len() > 1).then(|| starts.iter().zip(ends).map(|(start, end)| *start..end).collect())
}

/// Where a file has both, `l(x)` is the survivors and `L(x)` the years that they live.
pub fn tell_survivors_from_years_lived(columns: &mut [Column]) {
    let letter = |column: &Column| column.header.iter().find_map(|cell| vocabulary::function_letter(cell));
    if columns.iter().any(|column| letter(column) == Some('l')) {
        columns
            .iter_mut()
            .filter(|column| letter(column) == Some('L'))
            .for_each(|column| column.role = ColumnRole::Other);
    }
}

/// The keys of columns that are headed by rising durations or years.
pub fn across(columns: &[Column]) -> Option<ColumnAxis> {
    let mut keys: Vec<AxisKey> = Vec::new();
    for column in columns {
        let key = vocabulary::across_key(column.header.first()?, keys.last().copied())?;
        keys.last().is_none_or(|last| last.value < key.value).then(|| keys.push(key))?;
    }
    let mut across =
        ColumnAxis { name: "duration".to_owned(), ends_in_ultimate: keys.last()?.is_open_above, keys };
    let above = columns[0].header.get(1).filter(|above| vocabulary::is_age(above));
    across.name = above.map_or(across.name, |above| above.to_lowercase());
    if across.is_by_year() {
        (across.name, across.ends_in_ultimate) = ("year".to_owned(), false);
    }
    (columns.len() > 1).then_some(across)
}

/// How the rows of a select table are keyed, if its headers say so.
pub fn select_rows(key_heading: &str, columns: &[Column]) -> Option<SelectRows> {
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
