//! Finds where a record with quotes ends. A CSV library is not used, since it would let one stray quote swallow
//! the rows after it.

use crate::formats::figures::is_number_or_money;
use crate::support::limits;

/// How many more fields than the header a record of several lines may have, before its quote counts as a stray one.
/// Some programs pad their rows with empty fields.
const SPARE_FIELDS: usize = 256;

/// What the rows of a text file look like, which tells a field of several lines from a stray quote.
#[derive(Clone, Default)]
pub struct RecordShape {
    pub separator: u8,
    /// The number of the header's fields; 0 while it is not known.
    pub width: usize,
    /// The columns that must hold numbers.
    pub number_columns: Vec<usize>,
}

/// Where a record ends. Each position is the one after a line break.
#[derive(Debug, PartialEq)]
pub enum RecordEnd {
    Whole(usize),
    /// The first line has a quote that nothing closes, and is a record by itself.
    StrayQuote(usize),
    /// A quote is still open at the end of the text, and more of the file might close it.
    Unknown,
}

/// A field's place in the text.
pub enum FieldSpan {
    Plain(std::ops::Range<usize>),
    /// Without its outer quotes; the inner ones are doubled.
    Quoted(std::ops::Range<usize>),
}

/// The quote that closes a field whose text starts at `from`.
fn closing_quote(text: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let quote = from + memchr::memchr(b'"', &text[from..])?;
        if text.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

impl RecordShape {
    /// Finds the end of the record at the start of `text`, which ends with a line break, and passes each field to
    /// `take`. The fields count only if the record turns out to be whole.
    pub fn scan_record(&self, text: &[u8], mut take: impl FnMut(FieldSpan)) -> RecordEnd {
        let ends_a_field = |byte: &u8| *byte == self.separator || *byte == b'\n';
        let field_end = |from: usize| from + text[from..].iter().position(ends_a_field).unwrap_or(0);
        let first_line_end = memchr::memchr(b'\n', text).map_or(text.len(), |at| at + 1);
        let stray_quote = RecordEnd::StrayQuote(first_line_end);
        // A closing quote is looked for only as far as a row may be long.
        let within_reach = &text[..text.len().min(limits::MAX_POLICY_ROW_BYTES)];
        let mut start = 0;
        let mut fields = 0;
        loop {
            let mut end = field_end(start);
            let mut field = FieldSpan::Plain(start..end);
            if text[start] == b'"' {
                let Some(close) = closing_quote(within_reach, (start + 1).min(within_reach.len())) else {
                    return if within_reach.len() < text.len() { stray_quote } else { RecordEnd::Unknown };
                };
                end = field_end(close);
                let ends_with_its_quote = text[close + 1..end].iter().all(u8::is_ascii_whitespace);
                field = if ends_with_its_quote {
                    FieldSpan::Quoted(start + 1..close)
                } else if close < first_line_end {
                    // As in `"Bob" Smith`, the quotes are a part of the text.
                    FieldSpan::Plain(start..end)
                } else {
                    return stray_quote;
                };
            }
            take(field);
            start = end + 1;
            fields += 1;
            let has_several_lines = start > first_line_end;
            if has_several_lines && fields > self.width + SPARE_FIELDS {
                return stray_quote;
            }
            if text[end] == b'\n' {
                let is_stray = has_several_lines && (fields < self.width || self.holds_rows(&text[..end]));
                return if is_stray { stray_quote } else { RecordEnd::Whole(start) };
            }
        }
    }

    /// Whether the lines of a record are rows of their own, joined by two stray quotes.
    fn holds_rows(&self, record: &[u8]) -> bool {
        let text = String::from_utf8_lossy(record);
        let lines: Vec<Vec<&str>> =
            text.lines().map(|line| line.split(char::from(self.separator)).collect()).collect();
        let is_a_row = |fields: &Vec<&str>| {
            let has_number = |column: &usize| is_number_or_money(fields[*column].trim_matches('"'));
            fields.len() >= self.width && self.number_columns.iter().all(has_number)
        };
        let [first, inner @ .., last] = &lines[..] else { return false };
        self.width > 0 && (inner.iter().any(is_a_row) || first.len() >= self.width && is_a_row(last))
    }

    /// The end of the last record in `text` that is sure to be whole.
    pub fn last_end(&self, text: &[u8]) -> Option<usize> {
        let text = &text[..=memchr::memrchr(b'\n', text)?];
        let mut done = 0;
        // Lines without quotes are whole records, so only the records with quotes are scanned.
        while let Some(quote) = memchr::memchr(b'"', &text[done..]) {
            done += memchr::memrchr(b'\n', &text[done..done + quote]).map_or(0, |at| at + 1);
            match self.scan_record(&text[done..], drop) {
                RecordEnd::Whole(end) | RecordEnd::StrayQuote(end) => done += end,
                RecordEnd::Unknown => return (done > 0).then_some(done),
            }
        }
        Some(text.len())
    }
}
