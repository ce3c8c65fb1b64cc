//! Rows as CSV and as xlsx, in which a text stays a text.

use std::io::Write;

use rust_xlsxwriter::{Format, Workbook, XlsxError};

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::figures::figure;
use crate::number;

#[derive(Clone)]
pub enum Cell {
    Number(f64),
    Text(String),
}

#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: u8,
    pub has_decimal_comma: bool,
    /// Without it, as many digits as tell the number from every other.
    pub decimals: Option<usize>,
}

impl Default for Dialect {
    fn default() -> Self {
        Self { separator: b',', has_decimal_comma: false, decimals: None }
    }
}

impl Dialect {
    /// Each field is followed by the separator, and `end_row` turns the last into a line end.
    #[inline]
    pub fn number(&self, out: &mut Vec<u8>, value: f64) {
        let start = out.len();
        match self.decimals {
            Some(decimals) => number::write_fixed(out, value, decimals),
            None if value != 0.0 && !(1e-7..1e16).contains(&value.abs()) => _ = write!(out, "{value:e}"),
            None => _ = write!(out, "{}", value + 0.0),
        }
        if self.has_decimal_comma {
            out[start..].iter_mut().filter(|byte| **byte == b'.').for_each(|byte| *byte = b',');
        }
        out.push(self.separator);
    }

    #[inline(always)]
    pub fn text(&self, out: &mut Vec<u8>, text: &str) {
        if !text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.') {
            return self.guarded_text(out, text);
        }
        out.extend_from_slice(text.as_bytes());
        out.push(self.separator);
    }

    /// A leading apostrophe keeps a spreadsheet from running the text as a formula.
    fn guarded_text(&self, out: &mut Vec<u8>, text: &str) {
        let bytes = text.as_bytes();
        let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
            && (text.contains('=') || !figure(text).is_number());
        let needs_quotes = bytes.iter().any(|byte| {
            *byte == self.separator
                || b"\"\n\r,;\t".contains(byte) && !(*byte == b',' && self.has_decimal_comma)
        });
        out.extend(needs_quotes.then_some(b'"').into_iter().chain(is_formula.then_some(b'\'')));
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        out.extend(needs_quotes.then_some(b'"'));
        out.push(self.separator);
    }

    #[inline]
    pub fn end_row(&self, out: &mut [u8]) {
        if let Some(last) = out.last_mut() {
            *last = b'\n';
        }
    }

    pub fn table(&self, rows: &[Vec<Cell>]) -> Vec<u8> {
        let mut out = Vec::new();
        for row in rows {
            for cell in row {
                match cell {
                    Cell::Number(number) => self.number(&mut out, *number),
                    Cell::Text(text) => self.text(&mut out, text),
                }
            }
            self.end_row(&mut out);
        }
        out
    }
}

/// A workbook of one sheet, whose first row is its headings. Rows go to disk as they come.
pub struct SheetWriter {
    workbook: Workbook,
    rows: u32,
}

fn unwritable(error: XlsxError) -> Diagnostic {
    match error {
        XlsxError::RowColumnLimitError => {
            Diagnostic::error("a sheet holds 1,048,576 rows of 16,384 cells at most").help("write a CSV file")
        }
        error => Diagnostic::error(format!("cannot write the workbook: {error}")),
    }
}

impl SheetWriter {
    pub fn new() -> Result<Self> {
        let mut workbook = Workbook::new();
        workbook
            .add_worksheet_with_constant_memory()
            .and_then(|sheet| sheet.set_freeze_panes(1, 0))
            .map_err(unwritable)?;
        Ok(Self { workbook, rows: 0 })
    }

    pub fn add(&mut self, row: &[Cell]) -> Result<()> {
        let sheet = self.workbook.worksheet_from_index(0).map_err(unwritable)?;
        for (column, cell) in row.iter().enumerate() {
            let column = u16::try_from(column).unwrap_or(u16::MAX);
            let written = match cell {
                Cell::Number(number) => sheet.write_number(self.rows, column, *number + 0.0),
                Cell::Text(text) if self.rows == 0 => {
                    sheet
                        .set_column_width(column, text.chars().count().clamp(10, 60) as f64 + 2.0)
                        .map_err(unwritable)?;
                    sheet.write_string_with_format(0, column, text, &Format::new().set_bold())
                }
                Cell::Text(text) => sheet.write_string(self.rows, column, text),
            };
            written.map_err(unwritable)?;
        }
        self.rows += 1;
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<u8>> {
        self.workbook.save_to_buffer().map_err(unwritable)
    }
}

pub fn workbook(rows: &[Vec<Cell>]) -> Result<Vec<u8>> {
    let mut writer = SheetWriter::new()?;
    rows.iter().try_for_each(|row| writer.add(row))?;
    writer.finish()
}
