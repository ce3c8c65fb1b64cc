//! Writes rows as CSV, in such a way that a spreadsheet never takes a text for a formula.

use std::io::Write;

use crate::formats::cell::Cell;
use crate::formats::figures::Mark;
use crate::formats::figures::figure;
use crate::formats::policies::Layout;
use crate::support::number;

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
    /// Whoever saves with semicolons has a spreadsheet that opens them.
    pub fn like(layout: &Layout) -> Self {
        let has_semicolons = layout.separator == Some(b';');
        Self {
            separator: if has_semicolons { b';' } else { b',' },
            has_decimal_comma: has_semicolons && layout.numerals.mark == Some(Mark::Comma),
            decimals: None,
        }
    }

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
            return self.escaped_text(out, text);
        }
        out.extend_from_slice(text.as_bytes());
        out.push(self.separator);
    }

    /// A leading apostrophe keeps a spreadsheet from running the text as a formula.
    fn escaped_text(&self, out: &mut Vec<u8>, text: &str) {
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

    /// Ends the row that `out` may have begun.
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

    /// Without headings there is no row for them.
    pub fn table<'a>(
        &self,
        headings: impl IntoIterator<Item = String>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell<'a>>>,
    ) -> String {
        let mut out = Vec::new();
        self.row(&mut out, headings.into_iter().map(Cell::from));
        rows.into_iter().for_each(|row| self.row(&mut out, row));
        // Only texts and ASCII have gone in.
        String::from_utf8(out).unwrap_or_default()
    }
}
