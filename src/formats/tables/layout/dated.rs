//! Finds a curve for each date, with the dates down and the terms across, as central banks publish them.

use super::header::BlockHeader;
use crate::actuarial::table::grid::key::{Key, TimeUnit, unmix_units};
use crate::formats::cell::Cell;
use crate::formats::dates::{DateError, parse_date};
use crate::formats::figures::{DecimalMark, says_unavailable};
use crate::formats::keys::{parse_key, unit_in_heading};
use crate::formats::sheet::{Sheet, SheetRow};
use crate::formats::tables::document::{
    BlockColumn, BlockRow, ColumnRole, FIRST_YEAR, PlacedFigure, TableBlock,
};
use crate::formats::tables::vocabulary;
use crate::formats::unit::Unit;

/// The dates stand in one of so many columns from the left, and start in one of so many rows from the top.
const MAX_COLUMNS: usize = 4;
const MAX_ROWS: usize = 60;
/// The terms stand in one of so many rows above the first date.
const HEADER_ROWS: usize = 6;
const WORDS_FOR_DATE: &[&str] = &["date", "dates", "datum", "fecha", "data", "day", "period", "stichtag"];

/// A row that heads the columns with terms.
struct RowOfTerms {
    /// The sheet's column of each term.
    columns: Vec<usize>,
    /// At least two.
    terms: Vec<Key>,
}

/// Whether the cell is a date, even one whose day and month or whose century are not clear.
fn is_a_date(cell: &Cell) -> bool {
    matches!(parse_date(&cell.text(), None), Ok(_) | Err(DateError::Ambiguous | DateError::ShortYear))
}

/// `0.5`, `6 Mo`, `Spot 10Y (%)` or `Year 5`.
fn term(cell: &Cell, decimal: Option<DecimalMark>) -> Option<Key> {
    let among_words = || {
        let text = cell.text();
        let (before, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
        let key = parse_key(rest.split('(').next()?, decimal)?;
        Some(Key { unit: Some(key.unit.or(unit_in_heading(before))?), ..key })
    };
    let is_a_term = |key: &Key| key.number >= 0.0 && (key.unit.is_some() || key.whole() < FIRST_YEAR);
    cell.any_key(decimal).or_else(among_words).filter(is_a_term)
}

impl RowOfTerms {
    fn read(row: &SheetRow, date_column: usize, decimal: Option<DecimalMark>) -> Option<Self> {
        let mut columns = Vec::new();
        let mut terms = Vec::new();
        for (column, cell) in row.cells.iter().enumerate().filter(|(column, _)| *column != date_column) {
            match term(cell, decimal) {
                Some(term) if column > date_column => {
                    columns.push(column);
                    terms.push(term);
                }
                // The rows have another key.
                _ if vocabulary::is_age(&cell.text()) || vocabulary::is_time(&cell.text()) => return None,
                _ => {}
            }
        }
        // Bare numbers could be rates, in a row such as "Average".
        let label = row.cell(date_column).text();
        let is_labelled_as_a_header = label.is_empty()
            || vocabulary::speaks_of_time(&label)
            || vocabulary::lower_words(&label).iter().any(|word| WORDS_FOR_DATE.contains(&word.as_str()));
        let are_terms = terms.iter().any(|term| term.unit.is_some())
            || is_labelled_as_a_header && terms.is_sorted_by(|lower, upper| lower.label() < upper.label());
        let is_mostly_terms = terms.len() >= 2 && 2 * terms.len() >= row.filled().count();
        (are_terms && is_mostly_terms).then_some(Self { columns, terms })
    }
}

/// The unit in the label of the row of terms, such as "months:". A lone "Month" heads the dates instead.
fn unit_in_label(label: &str) -> Option<TimeUnit> {
    unit_in_heading(label).filter(|unit| !label.eq_ignore_ascii_case(unit.name()))
}

/// The sheet as one block, with a row for each term and a column for each date.
pub fn block(sheet: &Sheet, decimal: Option<DecimalMark>) -> Option<TableBlock> {
    (0..MAX_COLUMNS).find_map(|column| block_dated_by(sheet, column, decimal))
}

fn block_dated_by(sheet: &Sheet, date_column: usize, decimal: Option<DecimalMark>) -> Option<TableBlock> {
    let is_dated = |row: &SheetRow| is_a_date(row.cell(date_column));
    let has_numbers = |row: &SheetRow| row.cells.iter().skip(date_column + 1).any(|cell| cell.is_number());
    let first = sheet.rows.iter().take(MAX_ROWS).position(|row| is_dated(row) && has_numbers(row))?;
    let (at, RowOfTerms { columns, mut terms }) = (first.saturating_sub(HEADER_ROWS)..first)
        .rev()
        .find_map(|at| Some((at, RowOfTerms::read(&sheet.rows[at], date_column, decimal)?)))?;
    let header_row = &sheet.rows[at];
    let above: Vec<&SheetRow> = sheet.rows[..=at].iter().collect();
    let heading = BlockHeader::new(&above, sheet.width(), &sheet.merged).column(columns[0], date_column);
    let unit = unit_in_label(&header_row.cell(date_column).text())
        .or_else(|| unit_in_heading(heading.header.get(1)?));
    unmix_units(&mut terms, unit);

    // All numbers are of one kind, so a unit anywhere above them is theirs.
    let mut cells_above = sheet.rows[..first].iter().flat_map(SheetRow::filled);
    let stated_above = cells_above.find_map(|cell| Unit::of_parts_in(&cell.text()));
    let per = heading.per.or(stated_above.filter(|unit| unit.is_of_rates()).map(Unit::per));

    let dated: Vec<&SheetRow> = sheet.rows[at + 1..].iter().filter(|row| is_dated(row)).collect();
    let column_of = |row: &&SheetRow| BlockColumn {
        header: vec![row.cell(date_column).text().into_owned()],
        role: ColumnRole::Unknown,
        per,
        cells: columns
            .iter()
            .map(|at| PlacedFigure {
                figure: row.cell(*at).figure(),
                is_unavailable: says_unavailable(&row.cell(*at).text()),
                line: row.line,
                column: at + 1,
            })
            .collect(),
        ..heading.clone()
    };
    let mut warnings = Vec::new();
    for (column, cell) in header_row.cells.iter().enumerate().skip(date_column + 1) {
        if !columns.contains(&column) && dated.iter().any(|row| row.cell(column).is_number()) {
            warnings.push(format!("column {}, \"{}\", is no term and is left out", column + 1, cell.text()));
        }
    }
    // Below a second header, the columns may be other terms.
    let other_header = sheet.rows[first..].iter().find(|row| {
        !is_dated(row)
            && row.cells != header_row.cells
            && RowOfTerms::read(row, date_column, decimal).is_some()
    });
    let end = other_header.map_or(u32::MAX, |row| row.line);
    if other_header.is_some() {
        warnings.push(format!("from line {end} on, its rows stand under other terms and are left out"));
    }
    let is_overlong =
        |row: &SheetRow| row.cells.iter().skip(header_row.field_count).any(|cell| cell.is_number());
    let row_of =
        |term: &Key| BlockRow { key: Key { unit: term.unit.or(unit), ..*term }, line: header_row.line };
    Some(TableBlock {
        key_name: "term".to_owned(),
        key_column: date_column,
        is_by_date: true,
        is_irregular: true,
        rows: terms.iter().map(row_of).collect(),
        columns: dated.iter().take_while(|row| row.line < end).map(column_of).collect(),
        overlong_line: dated.iter().find(|row| sheet.is_delimited && is_overlong(row)).map(|row| row.line),
        warnings,
        ..TableBlock::default()
    })
}
