//! A row of typed cells, from text, a workbook or a frame.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::split::{TextRecord, TextRecords};
use crate::formats::cell::{Cell, unguarded};
use crate::formats::frame::BatchSlice;
use crate::formats::sheet::{Sheet, SheetRow};

/// Some consecutive rows of a file.
pub enum Records {
    Text(TextRecords),
    /// With their positions in the sheet's rows.
    Sheet(Arc<Sheet>, Range<usize>),
    Frame(BatchSlice),
}

/// One row of a policy file, borrowed from its chunk.
#[derive(Clone, Copy)]
pub enum Record<'a> {
    Text(TextRecord<'a>),
    Sheet(&'a SheetRow),
    /// With its row in the batch.
    Frame(&'a BatchSlice, usize),
}

/// What a cell looks like, which tells a policy from the rows around the policies.
#[derive(Clone, Copy, PartialEq)]
pub enum Look {
    Blank,
    Number,
    /// An id or a date: it has a digit, and is no number.
    Code,
    Words,
}

impl Records {
    pub fn len(&self) -> usize {
        match self {
            Records::Text(lines) => lines.len(),
            Records::Sheet(_, rows) | Records::Frame(BatchSlice { rows, .. }) => rows.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Record<'_> {
        match self {
            Records::Text(lines) => Record::Text(lines.get(at)),
            Records::Sheet(sheet, rows) => Record::Sheet(&sheet.rows[rows.start + at]),
            Records::Frame(slice) => Record::Frame(slice, slice.rows.start + at),
        }
    }

    /// Those that are not blank.
    pub fn filled(&self) -> impl Iterator<Item = Record<'_>> {
        (0..self.len()).map(|at| self.get(at)).filter(|record| !record.is_blank())
    }
}

impl<'a> Record<'a> {
    /// Its line in a text file, or its row number in a workbook or a frame.
    pub fn line(self) -> u64 {
        match self {
            Record::Text(fields) => fields.line,
            Record::Sheet(row) => row.line.into(),
            Record::Frame(slice, row) => slice.first_line + row as u64,
        }
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        match self {
            Record::Text(fields) => fields.width(),
            Record::Sheet(row) => row.cells.len(),
            Record::Frame(slice, _) => slice.width,
        }
    }

    /// Only text has blank rows: a sheet keeps none, and every row of a frame counts.
    #[inline(always)]
    pub fn is_blank(self) -> bool {
        matches!(self, Record::Text(fields) if fields.is_blank())
    }

    /// Trimmed, and empty past the row's end.
    pub fn cell(self, column: usize) -> Cell<'a> {
        match self {
            Record::Text(fields) if column < fields.width() => {
                Cell::from_text(unguarded(fields.field(column)))
            }
            Record::Text(_) => Cell::Empty,
            Record::Sheet(row) => row.cell(column).borrowed(),
            Record::Frame(slice, row) => slice.batch.cell(row, column),
        }
    }

    pub fn cells(self) -> impl Iterator<Item = Cell<'a>> {
        (0..self.width()).map(move |column| self.cell(column))
    }

    /// As it stands in the file, spaces and all, but for the apostrophe that guards a formula.
    #[inline(always)]
    pub fn text(self, column: usize) -> Cow<'a, str> {
        match self {
            Record::Text(fields) if column < fields.width() => unguarded(fields.field(column)).into(),
            _ => self.cell(column).into_text(),
        }
    }

    #[inline(always)]
    pub fn look(self, column: usize) -> Look {
        match self {
            Record::Text(fields) if column < fields.width() && fields.whole_number(column).is_some() => {
                Look::Number
            }
            _ => look_of(&self.cell(column)),
        }
    }
}

fn look_of(cell: &Cell) -> Look {
    match cell {
        Cell::Empty => Look::Blank,
        Cell::Number(..) => Look::Number,
        Cell::Date(_) | Cell::Time(_) => Look::Code,
        Cell::Text(text) if text.bytes().all(|byte| byte.is_ascii_digit()) => Look::Number,
        Cell::Text(text) if text.bytes().any(|byte| byte.is_ascii_digit()) => {
            if !text.starts_with(char::is_alphabetic) && cell.is_number() { Look::Number } else { Look::Code }
        }
        _ => Look::Words,
    }
}
