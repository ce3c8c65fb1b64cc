//! Finds the tables in a sheet by general rules: a column of keys, numbers beside it, headers above.

mod header;
pub mod vocabulary;

use indexmap::IndexMap;

use super::document::{Block, Document, Role};
use crate::formats::figures::{Figure, Key, Mark, agreed_mark};
use crate::formats::sheet::{Row, Sheet};
use header::Header;

/// Wider sheets and more blocks than this are not tables that anybody keeps.
const WIDEST: usize = 1_000;
const MOST_BLOCKS: usize = 2_000;

/// The decimal mark of a sheet whose numbers all agree on it.
pub fn decimal_mark(sheet: &Sheet) -> Option<Mark> {
    agreed_mark(sheet.rows.iter().flat_map(|row| &row.cells).filter_map(|cell| cell.figure().evidence()))
}

/// A sheet whose ages run across a row, turned so that they run down. Its rows all take that row's line.
fn turned(sheet: &Sheet) -> Option<Sheet> {
    let counts_up = |row: &Row| {
        row.cells.len() > 3
            && row.cells[1..]
                .windows(2)
                .all(|pair| pair[0].key().zip(pair[1].key()).is_some_and(|(a, b)| b.value == a.value + 1))
    };
    let top = sheet
        .rows
        .iter()
        .take(50)
        .position(|row| vocabulary::is_age(&row.cell(0).text()) && counts_up(row))?;
    let rows = &sheet.rows[top..sheet.rows.len().min(top + WIDEST)];
    if rows.get(1)?.cell(0).key().is_some_and(|key| key.value < 1500) {
        return None;
    }
    let mut turned = Sheet { name: sheet.name.clone(), ..Sheet::default() };
    for column in 0..rows[0].cells.len().min(WIDEST) {
        turned.push(rows[0].line, rows.iter().map(|row| row.cell(column).clone()).collect());
    }
    Some(turned)
}

pub fn read(sheet: &Sheet, document: &mut Document) {
    let turned = turned(sheet);
    let sheet = turned.as_ref().unwrap_or(sheet);
    // A separator may have split the prose, as it does in "per 1,000".
    let mut prose = sheet.rows.iter().filter(|row| row.cell(0).key().is_none());
    let unit_in_prose = prose.find_map(|row| {
        let text: String = row.cells.iter().map(crate::formats::cell::Cell::text).collect();
        vocabulary::per(&text).filter(|per| *per > 100.0)
    });
    let width = sheet.width().min(WIDEST);
    let key_columns = key_columns(sheet, width);
    let decimal = decimal_mark(sheet);
    let mut blocks = Vec::new();
    for (order, &key_column) in key_columns.iter().enumerate() {
        let from = if order == 0 { 0 } else { key_column };
        let span = from..key_columns.get(order + 1).copied().unwrap_or(width);
        let mut last_header: Option<Header> = None;
        for run in runs(sheet, key_column, &span).into_iter().take(MOST_BLOCKS) {
            let has_own_header =
                run.above.iter().any(|row| row.cells.iter().filter(|cell| !cell.is_blank()).count() > 1);
            let header =
                last_header.filter(|_| !has_own_header).unwrap_or_else(|| Header::new(&run.above, width));
            let fields =
                run.above.iter().map(|row| row.fields).max().filter(|_| has_own_header && sheet.is_delimited);
            let is_overlong = |row: &&Row| {
                fields
                    .is_some_and(|fields| row.cells.iter().skip(fields).any(|cell| cell.figure().is_number()))
            };
            let overlong_line = run.rows.iter().map(|row| row.1).find(is_overlong).map(|row| row.line);
            let finder = Finder {
                header: &header,
                key_column,
                span: span.start..span.end.min(fields.unwrap_or(width)),
                run: &run,
            };
            blocks.extend(finder.blocks().into_iter().map(|block| Block {
                sheet: sheet.name.clone(),
                decimal,
                unit_in_prose,
                overlong_line,
                ..block
            }));
            last_header = Some(header);
        }
    }
    number_the_parts(&mut blocks);
    if let (None, Some(first), true) = (&document.name, sheet.rows.first(), !blocks.is_empty()) {
        let is_title =
            first.cells.iter().filter(|cell| !cell.is_blank()).count() == 1 && !first.cell(0).is_blank();
        document.name = is_title.then(|| crate::diagnostic::suggest::shorten(&first.cell(0).text(), 80));
    }
    document.blocks.extend(blocks);
}

/// Blocks that stand one below the other need a part number, unless their years tell them apart.
fn number_the_parts(blocks: &mut [Block]) {
    let place = |block: &Block| block.rows.first().map_or(0, |row| row.1);
    let stacked: IndexMap<u32, Option<i32>> = blocks.iter().map(|block| (place(block), block.year)).collect();
    let years: std::collections::HashSet<i32> = stacked.values().flatten().copied().collect();
    let is_side_by_side = blocks.windows(2).all(|pair| pair[0].columns[0].number < pair[1].columns[0].number);
    if years.len() < stacked.len() && !is_side_by_side {
        blocks
            .iter_mut()
            .for_each(|block| block.part = stacked.get_index_of(&place(block)).map(|index| index + 1));
    }
}

/// The columns headed as ages; failing that, the first that counts up.
fn key_columns(sheet: &Sheet, width: usize) -> Vec<usize> {
    let (mut ages, mut times, mut best) = (Vec::new(), Vec::new(), None);
    for column in 0..width {
        let keys: Vec<(usize, Key)> = sheet
            .rows
            .iter()
            .enumerate()
            .filter_map(|(at, row)| Some((at, row.cell(column).key()?)))
            .collect();
        let is_headed = |test: fn(&str) -> bool| {
            let starts =
                keys.iter().enumerate().filter(|(k, key)| *k == 0 || keys[k - 1].0 + 1 < key.0).take(4);
            let mut above = starts.flat_map(|(_, key)| &sheet.rows[key.0.saturating_sub(4)..key.0]);
            above.any(|row| test(&row.cell(column).text()))
        };
        let steps = |sizes: &[i32]| {
            keys.windows(2).filter(|pair| sizes.contains(&(pair[1].1.value - pair[0].1.value))).count()
        };
        let score = steps(&[1, -1, 4, 5, 10]);
        if is_headed(vocabulary::is_age) {
            ages.push(column);
        } else if is_headed(vocabulary::is_time) && score > 0 {
            times.push(column);
        }
        // Row numbers count up as well as ages do, and stand before them.
        if score > best.map_or(0, |(best, _, are_row_numbers)| best - usize::from(are_row_numbers)) {
            best = Some((score, column, steps(&[1]) + 1 == keys.len() && keys[0].1.value <= 1 && score > 1));
        }
    }
    let counting = best.map(|best| best.1);
    if ages.is_empty() {
        times
            .first()
            .copied()
            .filter(|_| times.contains(&counting.unwrap_or(0)))
            .or(counting)
            .into_iter()
            .collect()
    } else {
        ages
    }
}

/// Rows with keys, and the rows without that stand above them.
#[derive(Default)]
struct Run<'a> {
    above: Vec<&'a Row>,
    rows: Vec<(Key, &'a Row)>,
}

fn runs<'a>(sheet: &'a Sheet, key_column: usize, span: &std::ops::Range<usize>) -> Vec<Run<'a>> {
    let mut runs: Vec<Run> = Vec::new();
    let mut between: Vec<&Row> = Vec::new();
    for (at, row) in sheet.rows.iter().enumerate() {
        let last = runs.last().and_then(|run| run.rows.last()).map(|row| row.0.value);
        let follows = |key: &Key| last.is_some_and(|last| key.value > last && key.value <= last + 10);
        let has_number = || {
            (span.start..span.end.min(row.cells.len()))
                .any(|column| column != key_column && row.cell(column).figure().is_number())
        };
        let key = row.cell(key_column).key().filter(|key| {
            has_number() || follows(key) || key.value < 200 && row.cells.len() > 1 && runs.is_empty()
        });
        let next_key = || sheet.rows.get(at + 1).and_then(|next| next.cell(key_column).key());
        let key = key.filter(|key| {
            !(numbers_its_columns(row) && next_key().is_some_and(|next| next.value != key.value + 1))
        });
        match (key, runs.last_mut()) {
            (None, _) => between.push(row),
            (Some(key), Some(run))
                if between.is_empty()
                    || follows(&key) && key.value == last.unwrap_or(0) + 1
                    || follows(&key) && between.len() == 1 && !is_heading(between[0], key_column) =>
            {
                between.clear();
                run.rows.push((key, row));
            }
            (Some(key), _) => runs.push(Run { above: std::mem::take(&mut between), rows: vec![(key, row)] }),
        }
    }
    runs
}

/// A row of `1, 2, 3 …` under the header.
fn numbers_its_columns(row: &Row) -> bool {
    row.cells.len() > 2
        && row.cells.iter().zip(1..).all(|(cell, number)| cell.key().is_some_and(|key| key.value == number))
}

fn is_heading(row: &Row, key_column: usize) -> bool {
    !row.cells.iter().skip(key_column + 1).any(|cell| cell.figure().is_number())
}

struct Finder<'a> {
    header: &'a Header,
    key_column: usize,
    span: std::ops::Range<usize>,
    run: &'a Run<'a>,
}

impl Finder<'_> {
    fn count(&self, column: usize, test: impl Fn(&crate::formats::cell::Cell) -> bool) -> usize {
        self.run.rows.iter().filter(|row| test(row.1.cell(column))).count()
    }

    /// One block for each year and label that the rows are stacked by.
    fn blocks(&self) -> Vec<Block> {
        let others = || self.span.clone().filter(|column| *column != self.key_column);
        let rows = &self.run.rows;
        let distinct: std::collections::HashSet<i32> = rows.iter().map(|row| row.0.value).collect();
        let is_stacked = 2 * distinct.len() <= rows.len() + 1 && distinct.len() < rows.len();
        let year_column = others().find(|column| {
            let is_year = |cell: &crate::formats::cell::Cell| {
                cell.key().is_some_and(|key| (1500..2500).contains(&key.value))
            };
            // A year may be written only on the first of its rows.
            is_year(rows[0].1.cell(*column))
                && self.count(*column, |cell| cell.is_blank() || is_year(cell)) == rows.len()
                && (is_stacked || self.header.own(*column).take(1).any(vocabulary::is_year))
        });
        let is_text = |column: &usize| {
            self.count(*column, |cell| matches!(cell.figure(), Figure::Text(_))) == rows.len()
        };
        let label_columns: Vec<usize> = others().filter(|column| is_stacked && is_text(column)).collect();
        let is_numbers = |column: &usize| {
            let numbers = self.count(*column, |cell| cell.figure().is_number());
            let is_row_index = *column < self.key_column
                && self.header.column(*column, self.key_column).role == Role::Unknown
                && self.count(*column, |cell| cell.key().is_some()) == rows.len();
            Some(*column) != year_column
                && !is_row_index
                && (numbers > 0
                    || self.header.column(*column, self.key_column).role == Role::Rates
                        && self.header.own(*column).next().is_some()
                        && self.count(*column, |cell| cell.text().contains(|c: char| c.is_ascii_digit())) > 0)
        };
        let value_columns: Vec<usize> = others().filter(is_numbers).collect();
        let mut groups: IndexMap<(Option<i32>, String), Vec<_>> = IndexMap::new();
        let mut year = None;
        for &(key, row) in rows {
            year = year_column
                .filter(|_| is_stacked)
                .and_then(|column| row.cell(column).key())
                .map(|key| key.value)
                .or(year);
            let label: Vec<String> =
                label_columns.iter().map(|column| row.cell(*column).text().into_owned()).collect();
            groups.entry((year, label.join(" "))).or_default().push((key, row));
        }
        let only_year = year_column.and_then(|column| rows[0].1.cell(column).key()).map(|key| key.value);
        let groups = groups.into_iter().take(MOST_BLOCKS).filter(|_| !value_columns.is_empty());
        groups
            .map(|((year, label), rows)| Block {
                year: year.or(only_year).or(self.year_above()),
                ..self.block(&value_columns, &label, &rows)
            })
            .collect()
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

    fn block(&self, value_columns: &[usize], label: &str, rows: &[(Key, &Row)]) -> Block {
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
            column.cells = rows.iter().map(|row| (row.1.cell(*index).figure(), row.1.line)).collect();
            column
        };
        let mut columns: Vec<_> = value_columns.iter().map(column).collect();
        header::tell_survivors_from_years_lived(&mut columns);
        let key_heading = self.header.own(self.key_column).next().unwrap_or("");
        let is_headed_as_age = self.header.own(self.key_column).take(4).any(vocabulary::is_age);
        let is_by_age = is_headed_as_age
            || !vocabulary::is_time(key_heading) && rows.iter().all(|row| row.0.value <= 200);
        Block {
            title,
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
