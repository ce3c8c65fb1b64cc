//! Policies and tables that the calling program holds in typed columns.

use std::borrow::Cow;
use std::sync::Arc;

use super::Date;
use crate::diagnostic::{self, Diagnostic};
use crate::formats::cell::Cell;
use crate::formats::frame::{self as inner, NOT_A_NUMBER};

/// Rows under headings, such as a data frame or the result of a query.
pub trait Frame: Send + Sync + 'static {
    /// Some of its rows.
    type Batch: Batch;
    /// All of them in order, or the reason why the next cannot be read.
    type Batches: Iterator<Item = Result<Self::Batch, String>> + Send + 'static;

    /// The headings, and the rows from the first. A valuation may call it several times, and must get the same rows in
    /// the same order.
    fn open(&self) -> Result<(Vec<String>, Self::Batches), String>;
}

/// Rows of a [`Frame`] that are in memory together.
pub trait Batch: Send + Sync + 'static {
    /// How many there are.
    fn rows(&self) -> usize;
    /// Both count from 0.
    fn field(&self, row: usize, column: usize) -> Field<'_>;
}

/// What a row has in one column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Field<'a> {
    /// Nothing.
    Empty,
    /// No input takes one that is not finite.
    Number(f64),
    /// A text.
    Text(Cow<'a, str>),
    /// A condition.
    Boolean(bool),
    /// A date.
    Date(Date),
    /// What no input can take, in words that can follow "is", such as "a list".
    Unusable(Cow<'a, str>),
}

impl Field<'static> {
    pub(super) fn of(cell: Cell<'static>) -> Self {
        match cell {
            Cell::Empty => Field::Empty,
            Cell::Number(number, _) => Field::Number(number),
            Cell::Condition(truth) => Field::Boolean(truth),
            Cell::Date(moment) => Field::Date(Date { day: moment.date() }),
            Cell::Error(what) => Field::Unusable(String::from(what).into()),
            Cell::Text(_) | Cell::Time(_) => Field::Text(cell.into_text()),
        }
    }
}

/// A caller's frame with the name that messages give it.
pub(super) struct NamedFrame<F> {
    pub name: String,
    pub frame: F,
}

/// A caller's batch as the readers take it.
struct CallerBatch<B> {
    batch: B,
}

impl<F: Frame> inner::FrameSource for NamedFrame<F> {
    fn open(&self) -> diagnostic::Result<(Vec<String>, inner::CellBatches)> {
        let name = self.name.clone();
        let unreadable = move |reason: String| Diagnostic::error(format!("cannot read {name}: {reason}"));
        let (headings, batches) = self.frame.open().map_err(&unreadable)?;
        let batches =
            batches.map(move |batch| Ok(Arc::new(CallerBatch { batch: batch.map_err(&unreadable)? }) as _));
        Ok((headings, Box::new(batches)))
    }
}

impl<B: Batch> inner::CellBatch for CallerBatch<B> {
    fn rows(&self) -> usize {
        self.batch.rows()
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        match self.batch.field(row, column) {
            Field::Empty => Cell::Empty,
            Field::Number(number) if number.is_finite() => Cell::number(number),
            Field::Number(number) => {
                Cell::Error(if number.is_nan() { NOT_A_NUMBER } else { "infinite" }.into())
            }
            Field::Text(Cow::Borrowed(text)) => Cell::from_text(text),
            Field::Text(Cow::Owned(text)) => Cell::from_text(&text).into_owned(),
            Field::Boolean(truth) => Cell::Condition(truth),
            Field::Date(date) => Cell::Date(date.day.into()),
            Field::Unusable(what) => Cell::Error(what.into()),
        }
    }
}
