//! Finds the unit that a sheet's titles and footnotes state.

use std::collections::HashSet;

use crate::formats::cell::Cell;
use crate::formats::column_unit::UnappliedUnit;
use crate::formats::sheet::{Sheet, SheetRow};
use crate::formats::tables::document::{TableBlock, UnitRemark};
use crate::formats::unit::Unit;

/// The cells are joined, since a separator may have split the prose, as it does in "per 1,000".
fn text_of(row: &SheetRow) -> String {
    row.filled().map(Cell::text).collect::<Vec<_>>().join(" ")
}

/// A unit of 1000 or more that a row without a key speaks of.
pub fn large_unit(sheet: &Sheet) -> Option<f64> {
    let mut prose = sheet.rows.iter().filter(|row| row.cell(0).key().is_none());
    prose.find_map(|row| {
        let unit = Unit::of_parts_in(&text_of(row));
        unit.filter(|unit| unit.is_of_rates()).map(Unit::per).filter(|per| *per > 100.0)
    })
}

/// The first row that states a unit and is neither a row of numbers nor a header, whose units are for single columns.
pub fn unit_remark(sheet: &Sheet, blocks: &[TableBlock]) -> Option<UnitRemark> {
    let columns = blocks.iter().flat_map(|block| &block.columns);
    let headings: HashSet<&str> = columns.flat_map(|column| &column.header).map(|cell| cell.trim()).collect();
    let is_prose = |row: &&SheetRow| {
        row.filled().filter(|cell| cell.is_number()).nth(1).is_none()
            && !row.filled().any(|cell| headings.contains(cell.text().trim()))
    };
    sheet.rows.iter().filter(is_prose).find_map(|row| {
        let text = text_of(row);
        Some(UnitRemark { unapplied: UnappliedUnit::of_prose(&text)?, text })
    })
}
