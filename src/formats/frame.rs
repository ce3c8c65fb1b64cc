//! Rows that another program holds in typed columns, such as a data frame.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cell::Cell;
use super::sheet::{Sheet, too_many_cells};
use crate::diagnostic::Result;
use crate::support::calendar::{self, Date};
use crate::support::limits;

/// The text of the error cell that a batch gives for a NaN.
pub const NOT_A_NUMBER: &str = "NaN";
/// The line of the first row of a frame that is read as a table. As in a file, the header is line 1.
pub const FIRST_LINE_OF_A_TABLE: u32 = 2;

/// A source of rows that can be read from its start, batch by batch.
pub trait FrameSource: Send + Sync {
    /// The headings, and the rows from the first.
    fn open(&self) -> Result<(Vec<String>, CellBatches)>;
}

/// The batches of a frame, in order.
pub type CellBatches = Box<dyn Iterator<Item = Result<Arc<dyn CellBatch>>> + Send>;

/// Some consecutive rows of a frame, whose cells can be read in any order.
pub trait CellBatch: Send + Sync {
    /// How many it has.
    fn rows(&self) -> usize;
    /// An error cell says what stands there, in words that can follow "is".
    fn cell(&self, row: usize, column: usize) -> Cell<'_>;
}

/// Some consecutive rows of a batch.
pub struct BatchSlice {
    pub batch: Arc<dyn CellBatch>,
    /// Their positions in the batch.
    pub rows: Range<usize>,
    /// The number by which messages call the batch's first row, which need not be in the slice.
    pub first_line: u64,
    /// The number of columns.
    pub width: usize,
}

/// A copy of all the cells of a frame, which stands in for a table file.
#[derive(Clone, Serialize, Deserialize)]
pub struct FrameCopy(Arc<CopiedCells>);

#[derive(Serialize, Deserialize)]
struct CopiedCells {
    headings: Vec<String>,
    /// Row after row.
    cells: Vec<Cell<'static>>,
}

impl FrameCopy {
    /// NaN becomes an empty cell, since that is how most frames leave a cell of a table blank.
    pub fn of(frame: &dyn FrameSource, name: &str) -> Result<Self> {
        let (headings, batches) = frame.open()?;
        let mut cells = Vec::new();
        for batch in batches {
            let batch = batch?;
            if cells.len() + batch.rows() * headings.len() > limits::MAX_KEYED_CELLS {
                return Err(too_many_cells(name, limits::MAX_KEYED_CELLS));
            }
            for row in 0..batch.rows() {
                cells.extend((0..headings.len()).map(|column| match batch.cell(row, column) {
                    Cell::Error(what) if *what == *NOT_A_NUMBER => Cell::Empty,
                    cell => cell.into_owned(),
                }));
            }
        }
        Ok(Self(Arc::new(CopiedCells { headings, cells })))
    }
}

impl FrameSource for FrameCopy {
    fn open(&self) -> Result<(Vec<String>, CellBatches)> {
        let Self(cells) = self;
        let only_batch: Arc<dyn CellBatch> = cells.clone();
        Ok((cells.headings.clone(), Box::new(std::iter::once(Ok(only_batch)))))
    }
}

impl CellBatch for CopiedCells {
    fn rows(&self) -> usize {
        self.cells.len().checked_div(self.headings.len()).unwrap_or(0)
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.cells[row * self.headings.len() + column].borrowed()
    }
}

/// The date of a frame's text or number that has just one reading: `2024-12-31` or `20241231`. As in a column of
/// timestamps, a time of day is dropped, and one with a zone is refused.
pub fn plain_date(text: &str) -> Option<Date> {
    let (day, time) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
    let has_no_zone = time.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte));
    if !has_no_zone || !time.contains(':') || time.parse::<jiff::civil::Time>().is_err() {
        return None;
    }
    let [year, month, day] = match day.parse::<i32>() {
        Ok(digits @ 10_000_000..=99_999_999) => [digits / 10_000, digits / 100 % 100, digits % 100],
        _ => calendar::iso_parts(day)?,
    };
    calendar::date(year, month, day)
}

/// The frame as a sheet, with its headings on line 1.
pub fn sheet_of(frame: &dyn FrameSource, name: &str) -> Result<Sheet> {
    let (headings, batches) = frame.open()?;
    let mut sheet = Sheet::default();
    sheet.push(1, headings.iter().map(|heading| Cell::from_text(heading).into_owned()).collect());
    let mut line = FIRST_LINE_OF_A_TABLE;
    for batch in batches {
        let batch = batch?;
        if (line as usize + batch.rows()) * headings.len() > limits::MAX_TABLE_CELLS {
            return Err(too_many_cells(name, limits::MAX_TABLE_CELLS));
        }
        for row in 0..batch.rows() {
            let cells = (0..headings.len()).map(|column| batch.cell(row, column).into_owned());
            sheet.push(line, cells.collect());
            line += 1;
        }
    }
    Ok(sheet)
}
