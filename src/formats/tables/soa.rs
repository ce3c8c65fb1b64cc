//! The Society of Actuaries' tables: what XTbML and their CSV and Excel exports share, and the known errata.

use std::collections::BTreeMap;

use super::document::{
    BlockColumn, BlockRow, ColumnAxis, PlacedFigure, SelectRows, TableBlock, TableDocument,
};
use crate::actuarial::table::grid::key::Key;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::figures::{DecimalMark, Figure, parse_figure};
use crate::formats::sheet::{Sheet, SheetRow, too_many_cells};
use crate::support::limits;

/// Tables that key their select rows by attained age without saying so: AM92, AF92, TM92 and TF92.
const KEYED_BY_ATTAINED_AGE: std::ops::RangeInclusive<u32> = 2360..=2363;

/// In an export, the first cell of the row that heads a table's columns, in lower case.
const COLUMN_HEADS_LABEL: &str = "row\\column";

struct Misprint {
    table_id: u32,
    age: i32,
    printed: f64,
    right: f64,
}

/// Halley gives 634 lives at age 14, which his total of 4,584 for ages 8 to 14 bears out.
const MISPRINTS: &[Misprint] = &[Misprint { table_id: 2718, age: 14, printed: 624.0, right: 634.0 }];

/// The number with any known misprint corrected. Life tables use this; `rate` reads the file as it stands.
pub fn corrected(table_id: Option<u32>, age: i32, value: f64) -> f64 {
    let is_this_one = |misprint: &&Misprint| {
        Some(misprint.table_id) == table_id && misprint.age == age && misprint.printed == value
    };
    MISPRINTS.iter().find(is_this_one).map_or(value, |misprint| misprint.right)
}

/// The warning for a table that is known or suspected to be wrong.
fn known_fault(table_id: u32) -> Option<&'static str> {
    match table_id {
        2718 => Some("its l of 624 at age 14 is a misprint, and the life table takes Halley's 634"),
        2328 => Some("its select rates for duration 5 look shifted against the others"),
        3601..=3604 => Some("its ultimate rates look keyed by issue age, not by attained age"),
        _ => None,
    }
}

/// Whether a declared scaling factor scales the numbers. Empty and 0 both mean that it does not.
pub fn is_a_scale(factor: &str) -> bool {
    !factor.is_empty() && parse_figure(factor).value(Some(DecimalMark::Point)) != Some(0.0)
}

/// One of the tables in a file, as XTbML and the exports both describe it.
#[derive(Default)]
pub struct SoaTable {
    pub description: String,
    /// The names of the axes, that of the rows first.
    pub axes: Vec<String>,
    /// The first axis's lowest and highest key as declared. The data's own keys are the ones trusted.
    pub declared: Option<(i32, i32)>,
    pub is_scaled: bool,
    pub is_two_dimensional: bool,
    /// The lines whose numbers have no key.
    pub unkeyed: Vec<u32>,
    pub rows: Vec<BlockRow>,
    /// The cells by their key on the second axis, which is 0 in a table of one dimension.
    pub columns: BTreeMap<i32, Vec<SoaCell>>,
}

/// A cell of a table, in a column that need not have one for every row.
pub struct SoaCell {
    /// Its index in the table's rows.
    row: usize,
    figure: Figure,
    line: u32,
}

impl SoaTable {
    /// Adds a cell to the last row, under a key of the second axis.
    pub fn add(&mut self, second_key: i32, figure: Figure, line: u32) {
        self.columns.entry(second_key).or_default().push(SoaCell { row: self.rows.len() - 1, figure, line });
    }

    fn axis_starts_with(&self, axis: usize, start: &str) -> bool {
        self.axes.get(axis).is_some_and(|name| name.to_lowercase().starts_with(start))
    }

    fn is_by_age(&self) -> bool {
        self.axes.is_empty() || self.axis_starts_with(0, "age")
    }

    /// Whether it is by age and duration. Some files misspell that as "Duation".
    fn is_select(&self) -> bool {
        self.axis_starts_with(0, "age") && self.axis_starts_with(1, "du")
    }

    fn warnings(&self, table_id: Option<u32>) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(fault) = table_id.and_then(known_fault) {
            warnings.push(fault.to_owned());
        }
        if let Some(line) = self.unkeyed.first() {
            warnings.push(format!("line {line} has a number without a key, which is left out"));
        }
        if let (Some((low, high)), Some(BlockRow { key: first, .. }), Some(BlockRow { key: last, .. })) =
            (self.declared, self.rows.first(), self.rows.last())
            && self.is_by_age()
            && low != first.whole()
            && high - low == last.whole() - first.whole()
        {
            warnings.push(format!(
                "it declares ages {low}..{high}, but its rows are keyed {}..{}, and those are used",
                first.whole(),
                last.whole()
            ));
        }
        warnings
    }

    fn column_axis(&self) -> Option<ColumnAxis> {
        self.is_two_dimensional.then(|| ColumnAxis {
            name: self.axes.get(1).map_or("duration".to_owned(), |name| name.to_lowercase()),
            keys: self.columns.keys().filter_map(|key| Key::count(f64::from(*key))).collect(),
            ends_in_ultimate: false,
        })
    }

    /// Its columns, with a blank in each row for which they have no cell.
    fn block_columns(&self) -> Vec<BlockColumn> {
        let mut columns = Vec::new();
        for (key, given) in &self.columns {
            let blank = |row: &BlockRow| PlacedFigure {
                figure: Figure::Blank,
                is_unavailable: false,
                line: row.line,
                column: 0,
            };
            let mut cells: Vec<_> = self.rows.iter().map(blank).collect();
            for cell in given {
                let figure = match cells[cell.row].figure {
                    Figure::Blank => cell.figure.clone(),
                    _ => Figure::Text("a second value for one key".into()),
                };
                cells[cell.row] = PlacedFigure { figure, is_unavailable: false, line: cell.line, column: 0 };
            }
            let header = if self.is_two_dimensional { vec![key.to_string()] } else { Vec::new() };
            columns.push(BlockColumn { header, cells, ..BlockColumn::default() });
        }
        columns
    }
}

/// Whether a file's content type and name say that it holds mortality. An improvement scale does not.
fn holds_mortality(content_type: &str, name: Option<&str>) -> bool {
    let content_type = content_type.to_lowercase();
    let is_a_mortality_type = content_type.is_empty()
        || ["mortality", "cso", "life", "ad&d"].iter().any(|word| content_type.contains(word));
    is_a_mortality_type && !name.is_some_and(|name| name.starts_with("Scale "))
}

/// Adds a block for each table to the document, whose name and id must have been set.
pub fn add_tables(
    tables: Vec<SoaTable>,
    content_type: &str,
    sheet: Option<&Sheet>,
    document: &mut TableDocument,
) -> Result<()> {
    let is_mortality = holds_mortality(content_type, document.name.as_deref());
    let cells: usize = tables.iter().map(|table| table.rows.len().saturating_mul(table.columns.len())).sum();
    if cells > limits::MAX_TABLE_CELLS {
        return Err(too_many_cells(&document.file, limits::MAX_TABLE_CELLS));
    }
    let count = tables.len();
    let ends_in_ultimate =
        tables.last().is_some_and(|last| last.axis_starts_with(0, "age") && !last.is_two_dimensional);
    let last_block = document.blocks.len() + count.saturating_sub(1);
    for (number, table) in (1..).zip(tables) {
        if table.columns.is_empty() {
            return Err(Diagnostic::error(format!("table {number} in {} has no values", document.file)));
        }
        let is_by_attained_age = document.soa_id.is_some_and(|id| KEYED_BY_ATTAINED_AGE.contains(&id))
            || table.description.contains("[x-t]+t");
        let has_an_ultimate = is_mortality && table.is_select() && ends_in_ultimate && number < count;
        document.blocks.push(TableBlock {
            sheet: sheet.and_then(|sheet| sheet.name.clone()),
            is_hidden: sheet.is_some_and(|sheet| sheet.is_hidden),
            sheet_title: document.name.clone(),
            is_mortality,
            is_other_than_mortality: !is_mortality,
            part: (count > 1).then_some(number),
            key_name: table.axes.first().map_or("age".to_owned(), |name| name.to_lowercase()),
            is_by_age: table.is_by_age(),
            ultimate: has_an_ultimate.then_some(last_block),
            select_rows: Some(if is_by_attained_age { SelectRows::Attained } else { SelectRows::Issue }),
            decimal: Some(DecimalMark::Point),
            needs_per: table.is_scaled,
            warnings: table.warnings(document.soa_id),
            across: table.column_axis(),
            columns: table.block_columns(),
            title: table.description,
            rows: table.rows,
            ..TableBlock::default()
        });
    }
    Ok(())
}

/// In an export, the first cell of a row says what the row holds.
fn label(row: &SheetRow) -> String {
    row.cell(0).text().to_lowercase()
}

/// Whether a sheet is in the layout of the Society's CSV and Excel exports.
pub fn is_an_export(sheet: &Sheet) -> bool {
    sheet.rows.iter().take(100).any(|row| label(row) == COLUMN_HEADS_LABEL)
}

/// Adds the tables of an export to the document. Each has rows of facts, a row of column heads, and then its values.
pub fn read_export(sheet: &Sheet, document: &mut TableDocument) -> Result<()> {
    let mut tables: Vec<SoaTable> = Vec::new();
    let mut content_type = String::new();
    // The facts of the table whose column heads are still to come.
    let mut next = SoaTable::default();
    // The column heads of the last table.
    let mut second_keys: Vec<i32> = Vec::new();
    document.name = None;
    document.soa_id = None;
    for row in &sheet.rows {
        let value = row.cell(1).text().into_owned();
        match label(row).trim_end_matches(':') {
            "table name" => document.name = Some(value),
            "table identity" => document.soa_id = value.parse().ok(),
            "table reference" => document.source = Some(value),
            "content type" => content_type = value,
            "table description" => next.description = value,
            "scaling factor" => next.is_scaled = is_a_scale(&value),
            COLUMN_HEADS_LABEL => {
                second_keys =
                    row.cells.iter().skip(1).map(|cell| cell.key().map_or(0, |key| key.whole())).collect();
                next.is_two_dimensional = second_keys.len() > 1;
                tables.push(std::mem::take(&mut next));
            }
            axes if axes.ends_with("axisname") => {
                next.axes = row.cells[1..].iter().map(|cell| cell.text().into_owned()).collect()
            }
            _ => {
                if let Some(table) = tables.last_mut() {
                    read_values(row, &second_keys, table);
                }
            }
        }
    }
    let first_new_block = document.blocks.len();
    add_tables(tables, &content_type, Some(sheet), document)?;
    // Unlike XML, a sheet may have decimal commas, and its cells have columns.
    let decimal = super::layout::decimal_mark(sheet);
    for block in &mut document.blocks[first_new_block..] {
        block.decimal = decimal;
        for (column, number) in block.columns.iter_mut().zip(2..) {
            column.number = number;
            for cell in &mut column.cells {
                cell.column = number;
            }
        }
    }
    Ok(())
}

/// Adds a row below the column heads to its table, and notes any number in it that has no key above or beside it.
fn read_values(row: &SheetRow, second_keys: &[i32], table: &mut SoaTable) {
    let key = row.cell(0).key();
    let label = label(row);
    let is_a_fact = label.ends_with(':') || label.starts_with("table");
    let keyed_cells = if key.is_some() { second_keys.len() } else { 0 };
    if !is_a_fact && row.cells.iter().skip(1 + keyed_cells).any(|cell| cell.is_number()) {
        table.unkeyed.push(row.line);
    }
    let Some(key) = key else { return };
    table.rows.push(BlockRow { key, line: row.line });
    for (second_key, cell) in second_keys.iter().zip(&row.cells[1..]) {
        table.add(*second_key, cell.figure(), row.line);
    }
}
