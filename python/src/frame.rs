//! Frames as Python gives them, and the portfolios made of them.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatchReader;
use halo::Field;
use pyo3::prelude::*;

use crate::fields::{Reader, column_reader};
use crate::objects::field_of;
use crate::table::stream_of;

#[pyclass(frozen, from_py_object, module = "halo_lang._native")]
#[derive(Clone)]
pub struct Frame(Arc<Content>);

enum Content {
    /// A function that gives an Arrow stream from its first row.
    Streams(Py<PyAny>),
    Listed(Vec<String>, Batch),
}

#[derive(Clone)]
pub struct Batch {
    rows: usize,
    columns: Arc<[Box<dyn Reader>]>,
}

impl Reader for Vec<Field<'static>> {
    fn field(&self, row: usize) -> Field<'_> {
        match self.get(row) {
            Some(Field::Text(text)) => Field::Text(text.as_ref().into()),
            other => other.cloned().unwrap_or(Field::Empty),
        }
    }
}

#[pymethods]
impl Frame {
    #[staticmethod]
    fn of_streams(open: Py<PyAny>) -> Self {
        Self(Arc::new(Content::Streams(open)))
    }

    /// For columns that Arrow cannot hold, such as those with several types.
    #[staticmethod]
    fn of_lists(headings: Vec<String>, columns: Vec<Vec<Bound<PyAny>>>) -> PyResult<Self> {
        let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
        let column = |objects: &Vec<Bound<PyAny>>| -> PyResult<Box<dyn Reader>> {
            Ok(Box::new(objects.iter().map(field_of).collect::<PyResult<Vec<_>>>()?))
        };
        let columns = columns.iter().map(column).collect::<PyResult<_>>()?;
        Ok(Self(Arc::new(Content::Listed(headings, Batch { rows, columns }))))
    }
}

impl halo::Batch for Batch {
    fn rows(&self) -> usize {
        self.rows
    }

    fn field(&self, row: usize, column: usize) -> Field<'_> {
        self.columns[column].field(row)
    }
}

impl halo::Frame for Frame {
    type Batch = Batch;
    type Batches = Box<dyn Iterator<Item = Result<Batch, String>> + Send>;

    fn open(&self) -> Result<(Vec<String>, Self::Batches), String> {
        let open = match &*self.0 {
            Content::Listed(headings, batch) => {
                return Ok((headings.clone(), Box::new([Ok(batch.clone())].into_iter())));
            }
            Content::Streams(open) => open,
        };
        let stream = Python::attach(|python| {
            open.bind(python).call0().and_then(|source| stream_of(&source)).map_err(|error| error.to_string())
        })?;
        let headings = stream.schema().fields().iter().map(|field| field.name().clone()).collect();
        let batches = stream.map(|batch| match batch {
            Ok(batch) => Ok(Batch {
                rows: batch.num_rows(),
                columns: batch.schema().fields().iter().zip(batch.columns()).map(column_reader).collect(),
            }),
            Err(error) => Err(error.to_string()),
        });
        Ok((headings, Box::new(batches)))
    }
}

#[derive(FromPyObject)]
enum Policies {
    Frame(Frame),
    File(PathBuf),
}

/// What `halo_lang.portfolio.Options` holds.
#[derive(FromPyObject)]
struct Options {
    by: Vec<String>,
    only: Vec<(String, String)>,
    columns: Vec<(String, String)>,
    rejects: bool,
    threads: Option<u16>,
}

#[pyclass(frozen, from_py_object, module = "halo_lang._native")]
#[derive(Clone)]
pub struct Portfolio {
    pub inner: halo::Portfolio,
    pub by: Vec<String>,
    pub first_row: u64,
    pub returns_rejects: bool,
}

#[pymethods]
impl Portfolio {
    #[new]
    fn new(policies: Policies, name: &str, first_row: u64, options: Options) -> Self {
        let mut inner = match policies {
            Policies::Frame(frame) => halo::Portfolio::from_frame(name, frame).first_row(first_row),
            Policies::File(path) => halo::Portfolio::new(path),
        };
        inner = options.by.iter().fold(inner, |inner, column| inner.by(column));
        inner = options.only.iter().fold(inner, |inner, (column, value)| inner.only(column, value));
        inner = options.columns.iter().fold(inner, |inner, (input, column)| inner.map(input, column));
        inner = options.threads.into_iter().fold(inner, halo::Portfolio::threads);
        inner = if options.rejects { inner.return_rejects() } else { inner };
        Self { inner, first_row, returns_rejects: options.rejects, by: options.by }
    }
}
