//! Finds the tables in a sheet by general rules: a column of keys, numbers beside it, headers above.

mod finder;
mod header;
mod keys;
mod pages;
mod panels;
mod runs;

use indexmap::IndexMap;

use super::document::{Block, Column, ColumnRole, Document};
use super::{plausible, relations, vocabulary};
use crate::diagnostic::suggest::shorten;
use crate::formats::cell::Cell;
use crate::formats::figures::{Mark, agreed_mark};
use crate::formats::sheet::{Sheet, SheetRow};
use finder::{BlockFinder, MAX_BLOCKS};
use header::BlockHeader;

/// Wider sheets than this are not tables that anybody keeps.
const MAX_COLUMNS: usize = 1_000;

/// The decimal mark of a sheet whose numbers all agree on it.
pub fn decimal_mark(sheet: &Sheet) -> Option<Mark> {
    agreed_mark(sheet.rows.iter().flat_map(|row| &row.cells).filter_map(|cell| cell.figure().proven_mark()))
}

/// A sheet whose ages run across a row, turned so that they run down. Its rows all take that row's line.
fn turned(sheet: &Sheet) -> Option<Sheet> {
    let counts_up = |row: &SheetRow| {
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
    let rows = &sheet.rows[top..sheet.rows.len().min(top + MAX_COLUMNS)];
    if rows.get(1)?.cell(0).key().is_some_and(|key| key.value < 1500) {
        return None;
    }
    let mut turned = Sheet { name: sheet.name.clone(), ..Sheet::default() };
    for column in 0..rows[0].cells.len().min(MAX_COLUMNS) {
        turned.push(rows[0].line, rows.iter().map(|row| row.cell(column).clone()).collect());
    }
    Some(turned)
}

pub fn read(sheet: &Sheet, document: &mut Document) {
    let (sheet_title, is_hidden) = (title(sheet), sheet.is_hidden);
    let turned = turned(sheet);
    let sheet = turned.as_ref().unwrap_or(sheet);
    // A separator may have split the prose, as it does in "per 1,000".
    let mut prose = sheet.rows.iter().filter(|row| row.cell(0).key().is_none());
    let unit_in_prose = prose.find_map(|row| {
        let text: String = row.cells.iter().map(Cell::text).collect();
        vocabulary::per(&text).filter(|per| *per > 100.0)
    });
    let width = sheet.width().min(MAX_COLUMNS);
    let key_columns = keys::key_columns(sheet, width);
    let decimal = decimal_mark(sheet);
    let mut blocks = Vec::new();
    for (order, &key_column) in key_columns.iter().enumerate() {
        let from = if order == 0 { 0 } else { key_column };
        let span = from..key_columns.get(order + 1).copied().unwrap_or(width);
        let mut last_header: Option<BlockHeader> = None;
        for run in runs::runs(sheet, key_column, &span).into_iter().take(MAX_BLOCKS) {
            let above = header::without_parameters(&run.above, key_column);
            let has_own_header = above.iter().any(|row| row.filled().count() > 1);
            let header = last_header
                .filter(|_| !has_own_header)
                .unwrap_or_else(|| BlockHeader::new(&above, width, &sheet.merged));
            let fields = run
                .above
                .iter()
                .map(|row| row.field_count)
                .max()
                .filter(|_| has_own_header && sheet.is_delimited);
            let is_overlong = |row: &&SheetRow| {
                fields
                    .is_some_and(|fields| row.cells.iter().skip(fields).any(|cell| cell.figure().is_number()))
            };
            let overlong_line = run.rows.iter().map(|row| row.1).find(is_overlong).map(|row| row.line);
            let finder = BlockFinder {
                header: &header,
                key_column,
                span: span.start..span.end.min(fields.unwrap_or(width)),
                run: &run,
            };
            blocks.extend(finder.blocks().into_iter().map(|block| Block {
                sheet: sheet.name.clone(),
                sheet_title: sheet_title.clone(),
                is_hidden,
                decimal,
                unit_in_prose,
                overlong_line,
                ..block
            }));
            last_header = Some(header);
        }
    }
    number_the_parts(&mut blocks);
    let mut blocks = panels::joined(blocks);
    for block in &mut blocks {
        relations::infer(block);
        if let Some(heading) = block.unknown_key_heading.clone() {
            settle_the_keys(block, &heading);
        }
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

/// A first row with one cell.
fn title(sheet: &Sheet) -> Option<String> {
    let first = sheet.rows.first().filter(|row| row.filled().count() == 1 && !row.cell(0).is_blank())?;
    Some(shorten(&first.cell(0).text(), 80))
}

/// Whether it has a column of ids, or ages that come in no order.
pub fn lists_policies(sheet: &Sheet) -> bool {
    let Some(top) = sheet.rows.iter().take(50).position(|row| row.filled().count() > 1) else { return false };
    let is_telling = |(column, heading): (usize, &Cell)| {
        let ages: Vec<i32> = sheet.rows[top + 1..]
            .iter()
            .take(200)
            .filter_map(|row| Some(row.cell(column).key()?.value))
            .collect();
        let turns = ages.windows(3).filter(|three| (three[1] - three[0]) * (three[2] - three[1]) < 0).count();
        let is_shuffled = turns > 1
            && 3 * turns > ages.len()
            && !ages.windows(3).any(|three| three[0] + 1 == three[1] && three[1] + 1 == three[2]);
        column == 0 && vocabulary::is_an_id(&heading.text())
            || vocabulary::is_age(&heading.text()) && is_shuffled
    };
    sheet.rows[top].cells.iter().enumerate().take(MAX_COLUMNS).any(is_telling)
}

/// A merged cell among the numbers holds for each of its rows, and for each of its columns that has other numbers.
pub fn fill_merged(sheet: &mut Sheet) {
    if sheet.merged.is_empty() {
        return;
    }
    let numbers = |row: &SheetRow| row.cells.iter().filter(|cell| cell.is_number()).count();
    let mut has_numbers = vec![false; MAX_COLUMNS];
    for row in &sheet.rows {
        has_numbers.iter_mut().zip(&row.cells).for_each(|(has, cell)| *has |= cell.is_number());
    }
    sheet.fill_merged_down(|row| numbers(row) > 0);
    for area in sheet.merged.clone() {
        let Some(content) = sheet.content(&area).filter(|cell| cell.is_number()).cloned() else { continue };
        let rows = sheet.rows_on(&area.lines);
        for row in sheet.rows[rows]
            .iter_mut()
            .filter(|row| row.cell(*area.columns.start()) == &content && numbers(row) > 1)
        {
            let columns = area.columns.clone().filter(|column| has_numbers.get(*column) == Some(&true));
            columns.for_each(|column| row.set(column, content.clone()));
        }
    }
}

/// Keys under an unknown heading that count from 0 or 1 are ages only if a column beside them can be a life table.
fn settle_the_keys(block: &mut Block, heading: &str) {
    let may_be_a_table = |column: &Column| {
        let numbers = column.numbers(block);
        let falls = numbers.first().is_some_and(|first| first.1 >= 1.0)
            && numbers.windows(2).all(|pair| pair[1].1 <= pair[0].1);
        matches!(column.role, ColumnRole::Rates | ColumnRole::Survivors)
            || falls
            || plausible::is_mortality(&numbers)
            || numbers.iter().any(|number| number.1 > 1.0)
    };
    if block.rows[0].0.value <= 1 && block.across.is_none() && !block.columns.iter().any(may_be_a_table) {
        block.is_by_age = false;
        block.key_name = if heading.is_empty() { "key".to_owned() } else { heading.to_lowercase() };
    }
}
