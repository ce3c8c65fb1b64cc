//! Writes a file row by row, as CSV, TSV, JSON or xlsx according to its name.

use std::path::Path;

use serde_json::json;

use super::csv::CsvDialect;
use super::file::PendingFile;
use super::file_format::{OutputFormat, ending, wrong_extension_warning};
use super::json;
use super::xlsx::SheetWriter;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::cell::Cell;

const BUFFER_BYTES: usize = 1 << 16;
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The format of a file of rows.
#[derive(Clone, Copy)]
pub enum RowFormat {
    Delimited(CsvDialect),
    Json,
    Workbook,
}

impl RowFormat {
    /// The format that the file's name asks for. Standard output and any other name get `dialect`.
    pub fn of(path: Option<&Path>, dialect: CsvDialect) -> Result<Self> {
        let Some(path) = path else { return Ok(RowFormat::Delimited(dialect)) };
        match OutputFormat::of(path) {
            OutputFormat::Xlsx => Ok(RowFormat::Workbook),
            OutputFormat::Json => Ok(RowFormat::Json),
            OutputFormat::Tsv => Ok(RowFormat::Delimited(CsvDialect { separator: b'\t', ..dialect })),
            OutputFormat::OtherWorkbook => Err(Diagnostic::error(format!(
                "results are written as CSV, TSV, JSON or xlsx, not as {}",
                ending(path)
            ))),
            _ => Ok(RowFormat::Delimited(dialect)),
        }
    }
}

/// The warning for a file of rows whose name promises another format, and which gets CSV.
pub fn rows_extension_warning(path: &Path) -> Option<Diagnostic> {
    wrong_extension_warning(path, "CSV", OutputFormat::holds_rows)
}

/// A file of rows that is being written. Nothing reaches its destination until it is complete.
pub struct RowFile {
    file: PendingFile,
    encoder: RowEncoder,
    /// Text that is not yet in `file`.
    buffer: Vec<u8>,
}

/// What each format keeps from one row to the next.
enum RowEncoder {
    Delimited(CsvDialect),
    Json { has_rows: bool },
    Workbook(Box<SheetWriter>),
}

impl RowFile {
    /// Starts the file with its headings, or standard output if there is no path. A byte-order mark makes
    /// spreadsheets open CSV as UTF-8; a stream never gets one.
    pub fn new(
        path: Option<&Path>,
        format: RowFormat,
        headings: &[String],
        has_byte_order_mark: bool,
    ) -> Result<Self> {
        let file = PendingFile::new(path)?;
        let mut buffer = Vec::new();
        let encoder = match format {
            RowFormat::Delimited(dialect) => {
                if has_byte_order_mark && file.is_a_file() {
                    buffer.extend(BYTE_ORDER_MARK.bytes());
                }
                dialect.row(&mut buffer, headings.iter().map(|heading| Cell::Text(heading.into())));
                RowEncoder::Delimited(dialect)
            }
            RowFormat::Json => {
                buffer.extend(format!("{{\"columns\":{},\"rows\":[", json!(headings)).bytes());
                RowEncoder::Json { has_rows: false }
            }
            RowFormat::Workbook => RowEncoder::Workbook(Box::new(SheetWriter::new(headings)?)),
        };
        Ok(Self { file, encoder, buffer })
    }

    pub fn add<'a>(&mut self, row: impl IntoIterator<Item = Cell<'a>>) -> Result<()> {
        match &mut self.encoder {
            RowEncoder::Delimited(dialect) => dialect.row(&mut self.buffer, row),
            RowEncoder::Json { has_rows } => {
                let row: serde_json::Value = row.into_iter().map(json::cell).collect();
                let before = if *has_rows { ",\n" } else { "\n" };
                *has_rows = true;
                self.buffer.extend(format!("{before}{row}").bytes());
            }
            RowEncoder::Workbook(sheet) => sheet.add(row)?,
        }
        if self.buffer.len() > BUFFER_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }

    /// Adds rows that are already encoded in this file's dialect.
    pub fn add_delimited(&mut self, rows: &[u8]) -> Result<()> {
        self.flush()?;
        self.file.write(rows)
    }

    /// Ends the file. It reaches its destination when the caller finishes what is returned.
    pub fn complete(mut self) -> Result<PendingFile> {
        self.flush()?;
        match self.encoder {
            RowEncoder::Delimited(_) => {}
            RowEncoder::Json { .. } => self.file.write(b"\n]}\n")?,
            RowEncoder::Workbook(sheet) => self.file.write(&sheet.finish()?)?,
        }
        Ok(self.file)
    }
}
