//! Frames as Python gives them, and the portfolios made of them.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatchReader;
use halo::Field;
use pyo3::prelude::*;

use crate::calling::fault;
use crate::fields::{Reader, column_reader};
use crate::objects::field_of;
use crate::table::stream_of;

/// The rows of a Python frame, which Halo may read several times.
#[pyclass(frozen, from_py_object, module = "halo_lang._native")]
#[derive(Clone)]
pub struct Frame {
    content: Arc<Content>,
}

enum Content {
    /// A function that gives an Arrow stream from its first row.
    Streams(Py<PyAny>),
    /// The headings, and all the rows.
    Listed(Vec<String>, Batch),
}

/// Some rows of a frame, with a reader for each column.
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
        Self { content: Arc::new(Content::Streams(open)) }
    }

    /// For columns that Arrow cannot hold, such as those with several types.
    #[staticmethod]
    fn of_lists(headings: Vec<String>, columns: Vec<Vec<Bound<PyAny>>>) -> PyResult<Self> {
        let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
        let column = |objects: &Vec<Bound<PyAny>>| -> PyResult<Box<dyn Reader>> {
            Ok(Box::new(objects.iter().map(field_of).collect::<PyResult<Vec<_>>>()?))
        };
        let columns = columns.iter().map(column).collect::<PyResult<_>>()?;
        Ok(Self { content: Arc::new(Content::Listed(headings, Batch { rows, columns })) })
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
        let open = match &*self.content {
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
                columns: batch
                    .schema()
                    .fields()
                    .iter()
                    .zip(batch.columns())
                    .map(|(heading, array)| column_reader(heading, array))
                    .collect(),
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
    further: Vec<(String, String)>,
}

/// A portfolio, with those of its options that shape the results for Python.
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
    fn new(policies: Policies, name: &str, first_row: u64, options: Options) -> PyResult<Self> {
        let mut inner = match policies {
            Policies::Frame(frame) => halo::Portfolio::from_frame(name, frame).first_row(first_row),
            Policies::File(path) => halo::Portfolio::new(path),
        };
        for column in &options.by {
            inner = inner.by(column);
        }
        for (column, value) in &options.only {
            inner = inner.only(column, value);
        }
        for (input, column) in &options.columns {
            inner = inner.map(input, column);
        }
        if let Some(threads) = options.threads {
            inner = inner.threads(threads);
        }
        if options.rejects {
            inner = inner.return_rejects();
        }
        for (option, value) in &options.further {
            inner = inner.option(option, value).map_err(fault)?;
        }
        Ok(Self { inner, first_row, returns_rejects: options.rejects, by: options.by })
    }
}
