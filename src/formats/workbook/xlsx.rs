//! An xlsx sheet, read cell by cell, since a range would be as large as its two farthest cells make it.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use calamine::{DataRef, Xlsx, XlsxError};

use super::Archive;
use super::collect::{CellCollector, CellPosition, SheetDetails, WorkbookError};
use crate::formats::number_format::NumberFormat;
use crate::formats::sheet::Area;
use crate::formats::sheet_notes::SuspectZeros;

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
/// `arrays` are the areas of its array formulas.
pub fn read(
    workbook: &mut Xlsx<impl Read + Seek>,
    title: &str,
    formulas: Formulas,
    arrays: Vec<Area>,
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
    if may_lack_values && formulas != Formulas::None {
        uncalculated(workbook, title, arrays, awaits_calculation)
    } else {
        Ok(SheetDetails::default())
    }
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

/// The values that the formulas of one column were saved with.
#[derive(Default)]
struct SavedValues {
    /// The lines of those that are 0.
    zeros: Vec<u32>,
    /// How many are other numbers.
    other_numbers: usize,
}

impl SavedValues {
    /// A program may have given a value to one formula, such as a total, and left the rest.
    fn suspect_zeros(&self, column: usize) -> Option<SuspectZeros> {
        let is_suspect = self.other_numbers <= 1 && self.zeros.len() > self.other_numbers;
        let lines = *self.zeros.first()?..=*self.zeros.last()?;
        is_suspect.then_some(SuspectZeros { column, lines })
    }
}

/// The formulas without a value. If the workbook awaits calculation and no formula has more than a placeholder,
/// the placeholders count as no values. If some have, a column of zeros may be true, and is only noted.
fn uncalculated(
    workbook: &mut Xlsx<impl Read + Seek>,
    title: &str,
    arrays: Vec<Area>,
    awaits_calculation: bool,
) -> Result<SheetDetails, WorkbookError> {
    let mut cells = workbook.worksheet_cells_reader(title)?;
    let mut details = SheetDetails::default();
    let mut placeholders = Vec::new();
    let mut columns: BTreeMap<usize, SavedValues> = BTreeMap::new();
    let mut is_calculated = !awaits_calculation;
    // An array of one cell is a formula like any other.
    let arrays: Vec<Area> = arrays.into_iter().filter(|array| !array.is_one_cell()).collect();
    while let Some(cell) = cells.next_cell_with_formula_metadata()? {
        let (row, column) = cell.pos;
        let line = row.saturating_add(1);
        let column = column as usize;
        let holds_it = |array: &Area| array.lines.contains(&line) && array.columns.contains(&column);
        if cell.formula.is_none() && !(awaits_calculation && arrays.iter().any(holds_it)) {
            continue;
        }
        match &cell.value {
            DataRef::Empty if cell.formula.is_some() => details.uncalculated.push(cell.pos),
            DataRef::Empty => {}
            value if is_placeholder(value) => placeholders.push(cell.pos),
            _ => is_calculated = true,
        }
        if let DataRef::Float(number) = cell.value {
            let saved = columns.entry(column).or_default();
            if number == 0.0 { saved.zeros.push(line) } else { saved.other_numbers += 1 }
        }
    }
    if !is_calculated {
        details.uncalculated.append(&mut placeholders);
    } else if awaits_calculation {
        details.notes.suspect_zeros =
            columns.iter().filter_map(|(column, saved)| saved.suspect_zeros(*column)).collect();
    }
    details.uncalculated.sort_unstable();
    let first_cell =
        |array: &Area| -> CellPosition { (array.lines.start() - 1, *array.columns.start() as u32) };
    let lacks_values = |array: &Area| details.uncalculated.binary_search(&first_cell(array)).is_ok();
    details.uncalculated_arrays = arrays.into_iter().filter(lacks_values).collect();
    Ok(details)
}
