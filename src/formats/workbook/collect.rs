//! Gathers a sheet's cells, in any order and within a limit on their number.

use std::collections::BTreeMap;
use std::sync::Arc;

use calamine::{Data, Dimensions, ExcelDateTime};
use jiff::civil::DateTime;
use rustc_hash::FxHashMap;

use crate::formats::cell::{Cell, MILLISECONDS_A_DAY, UNCALCULATED};
use crate::formats::number_format::NumberFormat;
use crate::formats::sheet::{Area, Sheet};
use crate::formats::sheet_notes::{CurrencyRun, SheetNotes};

/// That of Excel, from 0. A cell further right is moved here.
const LAST_COLUMN: usize = 16_383;
/// A text counts as one more cell for each so many bytes.
pub const BYTES_OF_A_CELL: usize = 32;

/// A cell's row and column, both from 0.
pub type CellPosition = (u32, u32);

/// Why a workbook is not read.
pub enum WorkbookError {
    TooManyCells,
    /// It unpacks to too many bytes.
    TooLarge,
    /// With the reason that the library gives.
    Damaged(String),
}

impl<E: std::fmt::Display> From<E> for WorkbookError {
    fn from(reason: E) -> Self {
        WorkbookError::Damaged(reason.to_string())
    }
}

/// What a sheet says besides its values.
#[derive(Default)]
pub struct SheetDetails {
    pub formats: FxHashMap<CellPosition, Arc<NumberFormat>>,
    pub merged: Vec<Area>,
    /// The formulas that were saved without a value.
    pub uncalculated: Vec<CellPosition>,
    /// The array formulas that were.
    pub uncalculated_arrays: Vec<Area>,
    /// All but its currencies, which the collector finds.
    pub notes: SheetNotes,
}

/// The area that calamine's dimensions cover.
pub fn area(merged: &Dimensions) -> Area {
    let (top, left) = merged.start;
    let (bottom, right) = merged.end;
    Area { lines: top.saturating_add(1)..=bottom.saturating_add(1), columns: left as usize..=right as usize }
}

/// A sheet while its cells are being read.
pub struct CellCollector<'a> {
    /// By their number from 0.
    rows: BTreeMap<u32, Vec<Cell<'static>>>,
    /// How many more cells the whole workbook may have.
    room: &'a mut usize,
    /// By their column.
    currencies: BTreeMap<usize, Vec<CurrencyRun>>,
}

impl<'a> CellCollector<'a> {
    pub fn new(room: &'a mut usize) -> Self {
        Self { rows: BTreeMap::new(), room, currencies: BTreeMap::new() }
    }

    pub fn add(
        &mut self,
        place: CellPosition,
        data: &Data,
        format: Option<&Arc<NumberFormat>>,
    ) -> Result<(), WorkbookError> {
        if let (Data::Float(_) | Data::Int(_), Some(format)) = (data, format)
            && let Some(currency) = &format.currency
        {
            self.note_currency(place, currency);
        }
        let format = format.filter(|format| format.changes_the_reading());
        let cell = match data {
            Data::Float(number) if number.is_finite() => Cell::Number(*number, format.cloned()),
            Data::Float(_) => Cell::Error("#NUM!".into()),
            Data::Int(number) => Cell::Number(*number as f64, format.cloned()),
            Data::Bool(truth) => Cell::Condition(*truth),
            Data::DateTime(moment) => from_serial_date(moment),
            Data::DateTimeIso(text) | Data::DurationIso(text) => from_iso_date_or_duration(text),
            Data::Error(error) => Cell::Error(error.to_string().into()),
            Data::String(text) => Cell::from_text(text).into_owned(),
            Data::Empty => Cell::Empty,
        };
        if cell.is_blank() { Ok(()) } else { self.set(place, cell) }
    }

    fn note_currency(&mut self, (row, column): CellPosition, currency: &str) {
        let column = column as usize;
        let line = row.saturating_add(1);
        let runs = self.currencies.entry(column).or_default();
        match runs.last_mut() {
            Some(run) if run.currency == currency => run.lines = *run.lines.start()..=line,
            _ => runs.push(CurrencyRun { column, lines: line..=line, currency: currency.to_owned() }),
        }
    }

    fn set(&mut self, (row, column): CellPosition, cell: Cell<'static>) -> Result<(), WorkbookError> {
        let column = (column as usize).min(LAST_COLUMN);
        // Cells nearly always come row by row.
        let cells = match self.rows.last_entry() {
            Some(last) if *last.key() == row => last.into_mut(),
            _ => self.rows.entry(row).or_default(),
        };
        spend(self.room, (column + 1).saturating_sub(cells.len()) + text_size(&cell))?;
        cells.resize(cells.len().max(column + 1), Cell::Empty);
        cells[column] = cell;
        Ok(())
    }

    pub fn finish(mut self, details: SheetDetails) -> Result<Sheet, WorkbookError> {
        for place in details.uncalculated {
            self.set(place, Cell::Error(UNCALCULATED.into()))?;
        }
        for array in details.uncalculated_arrays {
            for line in array.lines {
                for column in array.columns.clone() {
                    self.set((line - 1, column as u32), Cell::Error(UNCALCULATED.into()))?;
                }
            }
        }
        let currencies = std::mem::take(&mut self.currencies).into_values().flatten().collect();
        let mut sheet = Sheet { notes: SheetNotes { currencies, ..details.notes }, ..Sheet::default() };
        for (row, mut cells) in std::mem::take(&mut self.rows) {
            cells.shrink_to_fit();
            sheet.push(row.saturating_add(1), cells);
        }
        for merged in details.merged {
            let Some(content) = sheet.content(&merged) else { continue };
            // A reader may fill the area, so it counts as if it were filled.
            let right = (*merged.columns.end()).min(LAST_COLUMN);
            let rows = &sheet.rows[sheet.rows_on(&merged.lines)];
            let added = rows.iter().map(|row| (right + 1).saturating_sub(row.cells.len()));
            spend(self.room, added.sum::<usize>() + rows.len() * (1 + text_size(content)))?;
            sheet.merged.push(Area { columns: *merged.columns.start()..=right, ..merged });
        }
        Ok(sheet)
    }
}

fn spend(room: &mut usize, cells: usize) -> Result<(), WorkbookError> {
    *room = room.checked_sub(cells).ok_or(WorkbookError::TooManyCells)?;
    Ok(())
}

/// How many cells a cell's text counts as, besides the cell itself.
fn text_size(cell: &Cell) -> usize {
    if let Cell::Text(text) = cell { text.len() / BYTES_OF_A_CELL } else { 0 }
}

/// A spreadsheet stores a date as a number of days. A number below 1 is a time without a date.
fn from_serial_date(moment: &ExcelDateTime) -> Cell<'static> {
    let days = moment.as_f64();
    if moment.is_duration() && days.is_finite() || (0.0..1.0).contains(&days) {
        return Cell::Time((days * MILLISECONDS_A_DAY).round() as i64);
    }
    // This is what a spreadsheet shows for a date that its calendar does not have.
    let out_of_range = || Cell::Error("#####".into());
    if !(1.0..3e6).contains(&days) {
        return out_of_range();
    }
    let (year, month, day, hour, minute, second, milliseconds) = moment.to_ymd_hms_milli();
    let [month, day, hour, minute, second] = [month, day, hour, minute, second].map(|part| part as i8);
    let nanoseconds = i32::from(milliseconds) * 1_000_000;
    match DateTime::new(year as i16, month, day, hour, minute, second, nanoseconds) {
        Ok(date) => Cell::Date(date),
        Err(_) => out_of_range(),
    }
}

fn from_iso_date_or_duration(text: &str) -> Cell<'static> {
    if let Ok(date) = text.trim_end_matches('Z').parse() {
        Cell::Date(date)
    } else if let Ok(duration) = text.parse::<jiff::SignedDuration>() {
        Cell::Time(duration.as_millis() as i64)
    } else {
        Cell::from_text(text).into_owned()
    }
}
