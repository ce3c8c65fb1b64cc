//! Rows that another program holds in typed columns, such as a data frame.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cell::Cell;
use super::sheet::{Sheet, too_many_cells};
use crate::diagnostic::Result;
use crate::support::limits;

/// What a batch has in the place of a number that is none.
pub const NOT_A_NUMBER: &str = "NaN";
/// As a table, a frame counts its lines as a file of it would: the header is the first.
pub const FIRST_LINE_OF_A_TABLE: u32 = 2;

pub trait Frame: Send + Sync {
    /// The headings, and the rows from the first.
    fn open(&self) -> Result<(Vec<String>, Batches)>;
}

pub type Batches = Box<dyn Iterator<Item = Result<Arc<dyn Batch>>> + Send>;

pub trait Batch: Send + Sync {
    fn rows(&self) -> usize;
    /// An error cell says what stands there, in words that can follow "is".
    fn cell(&self, row: usize, column: usize) -> Cell<'_>;
}

/// Some rows of a batch.
pub struct BatchSlice {
    pub batch: Arc<dyn Batch>,
    pub rows: Range<usize>,
    /// The number of the batch's first row.
    pub first_line: u64,
    pub width: usize,
}

/// A copy of a frame that is a table.
#[derive(Clone, Serialize, Deserialize)]
pub struct Held(Arc<CopiedCells>);

#[derive(Serialize, Deserialize)]
struct CopiedCells {
    headings: Vec<String>,
    /// Row after row.
    cells: Vec<Cell<'static>>,
}

impl Held {
    /// NaN is how most frames leave a cell of a table blank.
    pub fn of(frame: &dyn Frame, name: &str) -> Result<Self> {
        let ((headings, batches), mut cells) = (frame.open()?, Vec::new());
        for batch in batches {
            let batch = batch?;
            if cells.len() + batch.rows() * headings.len() > limits::KEYED_CELLS {
                return Err(too_many_cells(name, limits::KEYED_CELLS));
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

impl Frame for Held {
    fn open(&self) -> Result<(Vec<String>, Batches)> {
        let whole: Arc<dyn Batch> = self.0.clone();
        Ok((self.0.headings.clone(), Box::new(std::iter::once(Ok(whole)))))
    }
}

impl Batch for CopiedCells {
    fn rows(&self) -> usize {
        self.cells.len().checked_div(self.headings.len()).unwrap_or(0)
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.cells[row * self.headings.len() + column].borrowed()
    }
}

pub fn sheet_of(frame: &dyn Frame, name: &str) -> Result<Sheet> {
    let ((headings, batches), mut sheet) = (frame.open()?, Sheet::default());
    sheet.push(1, headings.iter().map(|heading| Cell::from_text(heading).into_owned()).collect());
    let mut line = FIRST_LINE_OF_A_TABLE;
    for batch in batches {
        let batch = batch?;
        if (line as usize + batch.rows()) * headings.len() > limits::TABLE_CELLS {
            return Err(too_many_cells(name, limits::TABLE_CELLS));
        }
        for row in 0..batch.rows() {
            sheet
                .push(line, (0..headings.len()).map(|column| batch.cell(row, column).into_owned()).collect());
            line += 1;
        }
    }
    Ok(sheet)
}
