//! An xlsx sheet, read cell by cell, since a range would be as large as its two farthest cells make it.

use std::io::{Read, Seek};

use calamine::{DataRef, Xlsx, XlsxError};

use super::Archive;
use super::collect::{CellCollector, CellPosition, SheetDetails, WorkbookError};
use crate::formats::number_format::NumberFormat;

/// Whether a workbook has formulas, and whether the values that are saved with them can be trusted.
#[derive(Clone, Copy, PartialEq)]
pub enum Formulas {
    None,
    /// They are saved with their values, unless a cell has none at all.
    Saved,
    /// The workbook asks to be calculated when it is opened, as those written by programs do.
    AwaitingCalculation,
}

/// The state of the formulas in a workbook that may have some.
pub fn formulas(archive: &mut Archive) -> Formulas {
    let mut text = String::new();
    let is_read =
        archive.by_name("xl/workbook.xml").is_ok_and(|mut part| part.read_to_string(&mut text).is_ok());
    let awaits = ["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\""].iter().any(|flag| text.contains(flag));
    if is_read && awaits { Formulas::AwaitingCalculation } else { Formulas::Saved }
}

/// Puts the cells of the sheet with this title into the collector, and returns which of them are uncalculated.
pub fn read(
    workbook: &mut Xlsx<impl Read + Seek>,
    title: &str,
    formulas: Formulas,
    collector: &mut CellCollector,
) -> Result<SheetDetails, WorkbookError> {
    let mut cells = match workbook.worksheet_cells_reader(title) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(SheetDetails::default()),
        cells => cells?,
    };
    let format =
        |style: &calamine::Style| NumberFormat::from_code(&style.number_format.as_ref()?.format_code);
    let formats: Vec<_> = cells.styles().iter().map(format).collect();
    let awaits_calculation = formulas == Formulas::AwaitingCalculation;
    let mut may_lack_values = false;
    while let Some((cell, style)) = cells.next_cell_with_style_id()? {
        let value = cell.get_value();
        may_lack_values |= *value == DataRef::Empty || awaits_calculation && is_placeholder(value);
        collector.add(
            cell.get_position(),
            &value.clone().into(),
            formats.get(style).and_then(Option::as_ref),
        )?;
    }
    drop(cells);
    let mut details = SheetDetails::default();
    if may_lack_values && formulas != Formulas::None {
        details.uncalculated = uncalculated(workbook, title, awaits_calculation)?;
    }
    Ok(details)
}

/// Whether it is what a program writes as the value of a formula that it cannot compute.
fn is_placeholder(value: &DataRef) -> bool {
    match value {
        DataRef::Float(number) => *number == 0.0,
        DataRef::DateTime(moment) => moment.as_f64() == 0.0,
        DataRef::String(text) => text.is_empty(),
        _ => false,
    }
}

/// The formulas without a value. If the workbook awaits calculation and no formula has more than a placeholder,
/// the placeholders count as no values.
fn uncalculated(
    workbook: &mut Xlsx<impl Read + Seek>,
    title: &str,
    awaits_calculation: bool,
) -> Result<Vec<CellPosition>, WorkbookError> {
    let mut cells = workbook.worksheet_cells_reader(title)?;
    let mut empty = Vec::new();
    let mut placeholders = Vec::new();
    let mut is_calculated = !awaits_calculation;
    while let Some(cell) = cells.next_cell_with_formula_metadata()? {
        match &cell.value {
            _ if cell.formula.is_none() => {}
            DataRef::Empty => empty.push(cell.pos),
            value if is_placeholder(value) => placeholders.push(cell.pos),
            _ => is_calculated = true,
        }
    }
    if !is_calculated {
        empty.append(&mut placeholders);
    }
    Ok(empty)
}
