//! A file of rows, in the format that its name says.

use std::path::Path;

use serde_json::json;

use super::cells::{Dialect, SheetWriter};
use super::file::{Pending, extension};
use super::json;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::cell::Cell;

/// Endings that promise something other than plain text.
const OTHER_FORMATS: &[&str] = &[
    "parquet", "feather", "arrow", "xlsm", "xlsb", "xml", "html", "htm", "pdf", "docx", "doc", "rtf", "odt",
    "md", "tex", "svg", "png", "jsonl", "ndjson", "yaml", "yml", "gz", "zip", "db", "sqlite", "rds", "json",
    "csv", "xlsx",
];
const BUFFER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy)]
pub enum RowFormat {
    Delimited(Dialect),
    Json,
    Workbook,
}

/// The warning for a file whose name promises what it does not hold.
pub fn misnamed(path: &Path, content: &str, own_endings: &[&str]) -> Option<Diagnostic> {
    let ending = extension(path);
    (OTHER_FORMATS.contains(&ending.as_str()) && !own_endings.contains(&ending.as_str()))
        .then(|| Diagnostic::warning(format!("{} is written as {content}, not as {ending}", path.display())))
}

impl RowFormat {
    pub const ENDINGS: &[&str] = &["csv", "tsv", "json", "xlsx"];

    /// Any other name gets `dialect`.
    pub fn of(path: Option<&Path>, dialect: Dialect) -> Result<Self> {
        match path.map(extension).unwrap_or_default().as_str() {
            "xlsx" => Ok(RowFormat::Workbook),
            "json" => Ok(RowFormat::Json),
            "tsv" | "tab" => Ok(RowFormat::Delimited(Dialect { separator: b'\t', ..dialect })),
            ending @ ("xls" | "ods") => Err(Diagnostic::error(format!(
                "results are written as CSV, TSV, JSON or xlsx, not as {ending}"
            ))),
            _ => Ok(RowFormat::Delimited(dialect)),
        }
    }
}

pub struct RowFile {
    file: Pending,
    writer: Writer,
    buffer: Vec<u8>,
}

enum Writer {
    Delimited(Dialect),
    Json { has_rows: bool },
    Workbook(Box<SheetWriter>),
}

impl RowFile {
    /// Without a path, for standard output. With a byte-order mark, spreadsheets open text as UTF-8.
    pub fn new(path: Option<&Path>, format: RowFormat, headings: &[String], is_marked: bool) -> Result<Self> {
        let (file, mut buffer) = (Pending::new(path)?, Vec::new());
        let writer = match format {
            RowFormat::Delimited(dialect) => {
                buffer.extend("\u{feff}".bytes().filter(|_| is_marked && file.is_a_file()));
                dialect.row(&mut buffer, headings.iter().map(|heading| Cell::Text(heading.into())));
                Writer::Delimited(dialect)
            }
            RowFormat::Json => {
                buffer.extend(format!("{{\"columns\":{},\"rows\":[", json!(headings)).bytes());
                Writer::Json { has_rows: false }
            }
            RowFormat::Workbook => Writer::Workbook(Box::new(SheetWriter::new(headings)?)),
        };
        Ok(Self { file, writer, buffer })
    }

    pub fn add<'a>(&mut self, row: impl IntoIterator<Item = Cell<'a>>) -> Result<()> {
        match &mut self.writer {
            Writer::Delimited(dialect) => dialect.row(&mut self.buffer, row),
            Writer::Json { has_rows } => {
                let row: serde_json::Value = row.into_iter().map(json::cell).collect();
                let before = if std::mem::replace(has_rows, true) { ",\n" } else { "\n" };
                self.buffer.extend(format!("{before}{row}").bytes());
            }
            Writer::Workbook(sheet) => sheet.add(row)?,
        }
        if self.buffer.len() > BUFFER_BYTES { self.add_delimited(&[]) } else { Ok(()) }
    }

    /// Rows that are written out already, in this file's dialect.
    pub fn add_delimited(&mut self, rows: &[u8]) -> Result<()> {
        self.file.write(&std::mem::take(&mut self.buffer))?;
        self.file.write(rows)
    }

    /// The whole file, still kept aside.
    pub fn complete(mut self) -> Result<Pending> {
        self.file.write(&self.buffer)?;
        match self.writer {
            Writer::Delimited(_) => {}
            Writer::Json { .. } => self.file.write(b"\n]}\n")?,
            Writer::Workbook(sheet) => self.file.write(&sheet.finish()?)?,
        }
        Ok(self.file)
    }
}
