//! Writes rows as CSV, in such a way that a spreadsheet never takes a text for a formula.

use std::io::Write;

use crate::formats::cell::{Cell, looks_like_formula};
use crate::formats::figures::DecimalMark;
use crate::formats::policies::PolicyLayout;
use crate::support::number;

/// The separator and the form of numbers in a CSV file. Its methods append fields to a buffer. Each field is followed
/// by the separator, and `end_row` turns the last separator into a line end.
#[derive(Clone, Copy)]
pub struct CsvDialect {
    pub separator: u8,
    pub has_decimal_comma: bool,
    /// A fixed number of decimals. Without it, a number has the fewest digits that read back as the same float.
    pub decimals: Option<usize>,
}

impl Default for CsvDialect {
    fn default() -> Self {
        Self { separator: b',', has_decimal_comma: false, decimals: None }
    }
}

impl CsvDialect {
    /// The dialect for the results of a file of policies. If that file has semicolons, the user's spreadsheet expects
    /// them, so the results get them too, with the file's decimal mark.
    pub fn like(layout: &PolicyLayout) -> Self {
        let has_semicolons = layout.format.separator() == Some(b';');
        Self {
            separator: if has_semicolons { b';' } else { b',' },
            has_decimal_comma: has_semicolons && layout.numerals.mark == Some(DecimalMark::Comma),
            decimals: None,
        }
    }

    /// Appends a number.
    #[inline]
    pub fn number(&self, out: &mut Vec<u8>, value: f64) {
        let start = out.len();
        match self.decimals {
            Some(decimals) => number::write_fixed(out, value, decimals),
            None if value != 0.0 && !(1e-7..1e16).contains(&value.abs()) => _ = write!(out, "{value:e}"),
            // Adding zero turns -0 into 0.
            None => _ = write!(out, "{}", value + 0.0),
        }
        if self.has_decimal_comma {
            for byte in &mut out[start..] {
                if *byte == b'.' {
                    *byte = b',';
                }
            }
        }
        out.push(self.separator);
    }

    /// Appends a text. Most texts are ids and codes that need no escaping, and are copied as they are.
    #[inline(always)]
    pub fn text(&self, out: &mut Vec<u8>, text: &str) {
        if !text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.') {
            return self.escaped_text(out, text);
        }
        out.extend_from_slice(text.as_bytes());
        out.push(self.separator);
    }

    fn escaped_text(&self, out: &mut Vec<u8>, text: &str) {
        let needs_quotes = text.bytes().any(|byte| self.needs_quotes(byte));
        if needs_quotes {
            out.push(b'"');
        }
        if looks_like_formula(text) {
            // A leading apostrophe keeps a spreadsheet from running the text.
            out.push(b'\'');
        }
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        if needs_quotes {
            out.push(b'"');
        }
        out.push(self.separator);
    }

    /// Whether a field with this byte is quoted. The other common separators count too, since a reader may
    /// split on them, but a comma that is the decimal mark does not.
    #[inline]
    fn needs_quotes(&self, byte: u8) -> bool {
        match byte {
            _ if byte == self.separator => true,
            b',' => !self.has_decimal_comma,
            b'"' | b'\n' | b'\r' | b';' | b'\t' => true,
            _ => false,
        }
    }

    /// Turns the separator after the last field into a line end.
    #[inline]
    pub fn end_row(&self, out: &mut [u8]) {
        if let Some(last) = out.last_mut() {
            *last = b'\n';
        }
    }

    /// Appends the cells and ends the row, whose first fields may be in `out` already.
    #[inline]
    pub fn row<'a>(&self, out: &mut Vec<u8>, cells: impl IntoIterator<Item = Cell<'a>>) {
        for cell in cells {
            match cell {
                Cell::Number(number, None) => self.number(out, number),
                other => self.text(out, &other.into_text()),
            }
        }
        self.end_row(out);
    }

    /// A whole table as text. Without headings there is no header row.
    pub fn table<'a>(
        &self,
        headings: impl IntoIterator<Item = String>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell<'a>>>,
    ) -> String {
        let mut out = Vec::new();
        self.row(&mut out, headings.into_iter().map(Cell::from));
        for row in rows {
            self.row(&mut out, row);
        }
        // This cannot fail, since only `str`s and ASCII have been appended.
        String::from_utf8(out).unwrap_or_default()
    }
}
