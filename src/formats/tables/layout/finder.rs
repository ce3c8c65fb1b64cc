//! The blocks in one run of keyed rows.

use indexmap::IndexMap;

use super::header::{self, BlockHeader};
use super::runs::KeyedRun;
use crate::formats::cell::Cell;
use crate::formats::figures::{AxisKey, Figure, Mark};
use crate::formats::sheet::SheetRow;
use crate::formats::tables::document::{Block, ColumnRole, PlacedFigure};
use crate::formats::tables::vocabulary;

/// More than this are not tables that anybody keeps.
pub const MAX_BLOCKS: usize = 2_000;

pub struct BlockFinder<'a> {
    pub header: &'a BlockHeader,
    pub key_column: usize,
    pub span: std::ops::Range<usize>,
    pub run: &'a KeyedRun<'a>,
}

impl BlockFinder<'_> {
    fn count(&self, column: usize, test: impl Fn(&Cell) -> bool) -> usize {
        self.run.rows.iter().filter(|row| test(row.1.cell(column))).count()
    }

    /// One block for each year and label that the rows are stacked by.
    pub fn blocks(&self) -> Vec<Block> {
        let others = || self.span.clone().filter(|column| *column != self.key_column);
        let rows = &self.run.rows;
        let distinct: std::collections::HashSet<i32> = rows.iter().map(|row| row.0.value).collect();
        let is_stacked = 2 * distinct.len() <= rows.len() + 1 && distinct.len() < rows.len();
        let year_column = others().find(|column| {
            let is_year = |cell: &Cell| cell.key().is_some_and(|key| (1500..2500).contains(&key.value));
            // A year may be written only on the first of its rows.
            is_year(rows[0].1.cell(*column))
                && self.count(*column, |cell| cell.is_blank() || is_year(cell)) == rows.len()
                && (is_stacked || self.header.own(*column).take(1).any(vocabulary::is_year))
        });
        let is_text = |column: &usize| {
            let is_text = |cell: &Cell| matches!(cell.figure(), Figure::Text(_));
            // A label too may be written only on the first of its rows.
            let starts = || {
                rows.windows(2)
                    .filter(|pair| pair[1].0.value < pair[0].0.value)
                    .map(|pair| pair[1].1)
                    .chain([rows[0].1])
            };
            let texts = self.count(*column, is_text);
            texts == rows.len()
                || texts == starts().count()
                    && starts().all(|row| is_text(row.cell(*column)))
                    && self.count(*column, |cell| cell.is_blank()) + texts == rows.len()
        };
        let label_columns: Vec<usize> = others().filter(|column| is_stacked && is_text(column)).collect();
        let is_numbers = |column: &usize| {
            let numbers = self.count(*column, |cell| cell.figure().is_number());
            let is_row_index = *column < self.key_column
                && self.header.column(*column, self.key_column).role == ColumnRole::Unknown
                && self.count(*column, |cell| cell.key().is_some()) == rows.len();
            Some(*column) != year_column
                && !is_row_index
                && (numbers > 0
                    || self.header.column(*column, self.key_column).role == ColumnRole::Rates
                        && self.header.own(*column).next().is_some()
                        && self.count(*column, |cell| cell.text().contains(|c: char| c.is_ascii_digit())) > 0)
        };
        let value_columns: Vec<usize> = others().filter(is_numbers).collect();
        let mut groups: IndexMap<(Option<i32>, String), Vec<_>> = IndexMap::new();
        let (mut year, mut label) = (None, vec![String::new(); label_columns.len()]);
        for &(key, row) in rows {
            year = year_column
                .filter(|_| is_stacked)
                .and_then(|column| row.cell(column).key())
                .map(|key| key.value)
                .or(year);
            for (part, cell) in label
                .iter_mut()
                .zip(label_columns.iter().map(|column| row.cell(*column)))
                .filter(|pair| !pair.1.is_blank())
            {
                *part = cell.text().into_owned();
            }
            groups.entry((year, label.join(" "))).or_default().push((key, row));
        }
        let only_year = year_column.and_then(|column| rows[0].1.cell(column).key()).map(|key| key.value);
        let groups = groups.into_iter().take(MAX_BLOCKS).filter(|_| !value_columns.is_empty());
        groups
            .map(|((year, label), rows)| Block {
                year: year.or(only_year).or(self.year_above()),
                ..self.block(&value_columns, &label, &rows)
            })
            .collect()
    }

    /// A column of words before the keys that changes once, as from M to F, though the keys count on.
    fn change_of_label(&self, rows: &[(AxisKey, &SheetRow)]) -> Option<String> {
        (self.span.start..self.key_column).find_map(|column| {
            let are_words = rows.iter().all(|row| matches!(row.1.cell(column).figure(), Figure::Text(_)));
            let mut changes = rows.windows(2).filter(|pair| pair[0].1.cell(column) != pair[1].1.cell(column));
            let only = changes.next().filter(|_| are_words && rows.len() > 3 && changes.next().is_none())?;
            let [before, after] = [0, 1].map(|at| only[at].1.cell(column).text());
            Some(format!("its rows are for \"{before}\" up to {}, and then for \"{after}\"", only[0].0.value))
        })
    }

    /// As each page of a printed table does.
    fn repeats_a_header(&self, row: &SheetRow) -> bool {
        self.run.above.iter().any(|above| above.line != row.line && above.cells == row.cells)
    }

    /// The row right above the first key, if its number is of a size with the first row's, and is no column's key.
    fn mistyped_first_row(&self, column: usize) -> Option<&SheetRow> {
        let above = *self.run.above.last()?;
        let [number, first] =
            [above, self.run.rows[0].1].map(|row| row.cell(column).figure().value(Some(Mark::Point)));
        let reach = if above.cell(column).key().is_some() { 1.0..1.2 } else { 0.02..50.0 };
        let is_a_heading =
            above.cell(column).key().is_some() && vocabulary::is_age(&above.cell(self.key_column).text());
        reach.contains(&(number? / first?)).then_some(above).filter(|_| !is_a_heading)
    }

    /// The year that stands alone above the rows, as a section's heading.
    fn year_above(&self) -> Option<i32> {
        let lone = self.run.above.iter().rev().take(3).find(|row| row.cells.len() == 1)?;
        let words = vocabulary::words(&lone.cell(0).text());
        words
            .iter()
            .filter(|_| words.len() <= 3)
            .find_map(|word| word.parse().ok().filter(|year| (1500..2500).contains(year)))
    }

    fn block(&self, value_columns: &[usize], label: &str, rows: &[(AxisKey, &SheetRow)]) -> Block {
        let section = self
            .run
            .above
            .iter()
            .rev()
            .find(|row| row.cells.len() == 1)
            .map(|row| row.cell(0).text().into_owned());
        let title = if label.is_empty() { section.unwrap_or_default() } else { label.to_owned() };
        let column = |index: &usize| {
            let mut column = self.header.column(*index, self.key_column);
            if !self.run.above.iter().any(|row| row.cells.len() > 1) {
                // The header is that of the section before, whose titles no longer hold.
                column.titles.clear();
            }
            column.titles.push(title.clone());
            let placed = |row: &SheetRow| PlacedFigure {
                figure: row.cell(*index).figure(),
                line: row.line,
                column: index + 1,
            };
            column.cells = rows.iter().map(|row| placed(row.1)).collect();
            let unkeyed = self.mistyped_first_row(*index).into_iter().chain(self.run.unkeyed.iter().copied());
            let unkeyed = unkeyed.filter(|row| row.cell(*index).is_number() && !self.repeats_a_header(row));
            column.unkeyed =
                unkeyed.map(|row| (placed(row), row.cell(self.key_column).text().into_owned())).collect();
            column
        };
        let mut columns: Vec<_> = value_columns.iter().map(column).collect();
        header::tell_survivors_from_years_lived(&mut columns);
        let key_heading = self.header.own(self.key_column).next().unwrap_or("");
        let is_headed_as_age = self.header.own(self.key_column).take(4).any(vocabulary::is_age);
        let is_by_age = is_headed_as_age
            || !vocabulary::speaks_of_time(key_heading) && rows.iter().all(|row| row.0.value <= 200);
        Block {
            title,
            label: label.to_owned(),
            warnings: self.run.warnings.iter().cloned().chain(self.change_of_label(rows)).collect(),
            key_column: self.key_column,
            unknown_key_heading: (is_by_age && !is_headed_as_age).then(|| key_heading.to_owned()),
            key_name: if is_by_age {
                "age".to_owned()
            } else if key_heading.is_empty() {
                "key".to_owned()
            } else {
                key_heading.to_lowercase()
            },
            is_by_age,
            rows: rows.iter().map(|row| (row.0, row.1.line)).collect(),
            across: header::across(&columns),
            select_rows: header::select_rows(key_heading, &columns),
            columns,
            ..Block::default()
        }
    }
}
