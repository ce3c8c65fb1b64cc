//! Where a record with quotes ends. A CSV library would let a stray quote take in the rows after it.

use crate::formats::figures::parse_money;
use crate::support::limits;

/// Fields past the header's that a record may have before it is given up; they may be empty.
const SPARE_FIELDS: usize = 256;

/// What the rows of a file look like.
#[derive(Clone, Default)]
pub struct RecordShape {
    pub separator: u8,
    /// The header's; 0 while it is not known.
    pub width: usize,
    pub number_columns: Vec<usize>,
}

/// Each end is the position after a line break.
#[derive(Debug, PartialEq)]
pub enum RecordEnd {
    Whole(usize),
    /// The first line has a quote that nothing closes, and stands alone.
    Stray(usize),
    /// More of the file is needed to tell.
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
    /// Reads the record at the start of `text`, which ends with a line break. `is_all` if nothing follows it.
    pub fn record(&self, text: &[u8], is_all: bool, mut take: impl FnMut(FieldSpan)) -> RecordEnd {
        let ends_a_field = |byte: &u8| *byte == self.separator || *byte == b'\n';
        let field_end = |from: usize| from + text[from..].iter().position(ends_a_field).unwrap_or(0);
        let first_line = memchr::memchr(b'\n', text).map_or(text.len(), |at| at + 1);
        let within_reach = &text[..text.len().min(limits::POLICY_ROW_BYTES)];
        let (mut start, mut fields) = (0, 0);
        loop {
            let mut end = field_end(start);
            let mut field = FieldSpan::Plain(start..end);
            if text[start] == b'"' {
                let Some(close) = within_reach
                    .get(start..)
                    .and_then(|_| closing_quote(within_reach, (start + 1).min(within_reach.len())))
                else {
                    return if is_all || within_reach.len() < text.len() {
                        RecordEnd::Stray(first_line)
                    } else {
                        RecordEnd::Unknown
                    };
                };
                end = field_end(close);
                field = match text[close + 1..end].iter().all(u8::is_ascii_whitespace) {
                    true => FieldSpan::Quoted(start + 1..close),
                    false if close >= first_line => return RecordEnd::Stray(first_line),
                    false => FieldSpan::Plain(start..end),
                };
            }
            take(field);
            (start, fields) = (end + 1, fields + 1);
            let has_run_on = start > first_line;
            if has_run_on && fields > self.width + SPARE_FIELDS {
                return RecordEnd::Stray(first_line);
            }
            if text[end] == b'\n' {
                let is_stray = has_run_on && (fields < self.width || self.holds_rows(&text[..end]));
                return if is_stray { RecordEnd::Stray(first_line) } else { RecordEnd::Whole(start) };
            }
        }
    }

    /// Whether the lines of a record are rows of their own, joined by two stray quotes.
    fn holds_rows(&self, record: &[u8]) -> bool {
        let text = String::from_utf8_lossy(record);
        let lines: Vec<Vec<&str>> =
            text.lines().map(|line| line.split(char::from(self.separator)).collect()).collect();
        let is_a_row = |fields: &Vec<&str>| {
            let has_number = |column: &usize| parse_money(fields[*column].trim_matches('"')).0.is_number();
            fields.len() >= self.width && self.number_columns.iter().all(has_number)
        };
        let [first, inner @ .., last] = &lines[..] else { return false };
        self.width > 0 && (inner.iter().any(is_a_row) || first.len() >= self.width && is_a_row(last))
    }

    /// The end of the last record that is sure to be whole.
    pub fn last_end(&self, text: &[u8]) -> Option<usize> {
        let text = &text[..=memchr::memrchr(b'\n', text)?];
        let mut done = 0;
        while let Some(quote) = memchr::memchr(b'"', &text[done..]) {
            done += memchr::memrchr(b'\n', &text[done..done + quote]).map_or(0, |at| at + 1);
            match self.record(&text[done..], false, drop) {
                RecordEnd::Whole(end) | RecordEnd::Stray(end) => done += end,
                RecordEnd::Unknown => return Some(done).filter(|done| *done > 0),
            }
        }
        Some(text.len())
    }
}
