//! Cuts a chunk of delimited text into records and fields. Every byte of a policy file passes through here.

use super::quotes::{FieldSpan, RecordEnd, RecordShape};

/// The records of a chunk of text, as offsets into one string.
pub struct TextRecords {
    /// The fields, each followed by one byte that is not part of it.
    text: String,
    /// Where in `text` each field starts, and then where another would.
    starts: Vec<u32>,
    /// Where each record starts, and then where another would.
    records: Vec<RecordStart>,
    /// The line of the file that the chunk starts on.
    first_line: u64,
    /// The records that have a quote that is not closed, in order.
    with_stray_quote: Vec<usize>,
}

#[derive(Clone, Copy)]
struct RecordStart {
    /// The index in `TextRecords::starts` of its first field.
    field: u32,
    /// Within the chunk, from 0.
    line: u32,
}

/// The fields of one record.
#[derive(Clone, Copy)]
pub struct TextRecord<'a> {
    /// That of the whole chunk.
    text: &'a str,
    /// Where in `text` each field starts, and then where another would.
    starts: &'a [u32],
    pub line: u64,
    pub has_stray_quote: bool,
}

impl TextRecords {
    /// `text` ends with a line break, unless it is empty.
    pub fn new(text: String, first_line: u64, shape: &RecordShape) -> Self {
        let records =
            if text.contains('"') { Self::quoted(&text, shape) } else { Self::plain(text, shape.separator) };
        Self { first_line, ..records }
    }

    /// Without quotes a record is its line cut at the separators, at a fraction of a CSV reader's cost.
    fn plain(text: String, separator: u8) -> Self {
        let bytes = text.as_bytes();
        let mut starts = Vec::with_capacity(bytes.len() / 3);
        let mut records = Vec::with_capacity(bytes.len() / 16);
        starts.push(0);
        records.push(RecordStart { field: 0, line: 0 });
        // Each block of 64 bytes gives masks with a bit for each byte; `mask &= mask - 1` clears the lowest bit.
        // `offset` counts from 1, since a field starts one byte after the end of the one before.
        for (block, offset) in bytes.chunks(64).zip((1_u32..).step_by(64)) {
            let mut line_ends = positions(block, b'\n');
            let mut field_ends = line_ends | positions(block, separator);
            let fields_so_far = starts.len() as u32;
            while line_ends != 0 {
                let earlier_field_ends = field_ends & ((1 << line_ends.trailing_zeros()) - 1);
                let field = fields_so_far + earlier_field_ends.count_ones();
                records.push(RecordStart { field, line: records.len() as u32 });
                line_ends &= line_ends - 1;
            }
            // `extend` knows the count beforehand, and so checks the capacity once for the block.
            starts.extend((0..field_ends.count_ones()).map(|_| {
                let start = offset + field_ends.trailing_zeros();
                field_ends &= field_ends - 1;
                start
            }));
        }
        Self { text, starts, records, first_line: 0, with_stray_quote: Vec::new() }
    }

    /// Copies the fields into a new text, without their quotes.
    fn quoted(source: &str, shape: &RecordShape) -> Self {
        let text = String::with_capacity(source.len());
        let mut chunk =
            Self { text, starts: vec![0], records: Vec::new(), first_line: 0, with_stray_quote: Vec::new() };
        let mut rest = source;
        let mut line = 0;
        let mut fields = Vec::new();
        while !rest.is_empty() {
            chunk.start_record(line);
            let length = match shape.scan_record(rest.as_bytes(), |field| fields.push(field)) {
                RecordEnd::Whole(length) => length,
                // A chunk ends with a whole record, so a quote that is still open at its end is a stray one.
                RecordEnd::StrayQuote(_) | RecordEnd::Unknown => {
                    let first_line = rest.lines().next().unwrap_or(rest);
                    fields.clear();
                    for field in first_line.split(char::from(shape.separator)) {
                        chunk.push_field(field);
                    }
                    chunk.with_stray_quote.push(chunk.records.len() - 1);
                    first_line.len() + 1
                }
            };
            for field in fields.drain(..) {
                match field {
                    FieldSpan::Quoted(span) if rest[span.clone()].contains('"') => {
                        chunk.push_field(&rest[span].replace("\"\"", "\""))
                    }
                    FieldSpan::Quoted(span) | FieldSpan::Plain(span) => chunk.push_field(&rest[span]),
                }
            }
            line += rest[..length].bytes().filter(|byte| *byte == b'\n').count() as u32;
            rest = &rest[length..];
        }
        chunk.start_record(line);
        chunk
    }

    fn start_record(&mut self, line: u32) {
        self.records.push(RecordStart { field: self.starts.len() as u32 - 1, line });
    }

    fn push_field(&mut self, field: &str) {
        self.text += field;
        self.text.push('\n');
        self.starts.push(self.text.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.records.len() - 1
    }

    /// A faster way through the records, if all have `width` fields and none has a stray quote. It gives 0 for
    /// each record's line.
    pub fn regular(&self, width: usize) -> Option<impl Iterator<Item = TextRecord<'_>> + Clone> {
        let is_regular = self.with_stray_quote.is_empty()
            && self.records.iter().zip(0..).all(|(record, at)| record.field as usize == at * width);
        let record = |starts| TextRecord { text: &self.text, starts, line: 0, has_stray_quote: false };
        (is_regular && width > 0).then(|| self.starts.windows(width + 1).step_by(width).map(record))
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> TextRecord<'_> {
        let record = self.records[at];
        let next = self.records[at + 1];
        TextRecord {
            text: &self.text,
            starts: &self.starts[record.field as usize..=next.field as usize],
            line: self.first_line + u64::from(record.line),
            has_stray_quote: !self.with_stray_quote.is_empty()
                && self.with_stray_quote.binary_search(&at).is_ok(),
        }
    }
}

/// A bit for each byte of a block that equals `wanted`, the first byte's lowest. It looks at eight bytes at a time.
#[inline(always)]
fn positions(block: &[u8], wanted: u8) -> u64 {
    const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let (words, rest) = block.as_chunks::<8>();
    let in_word = |word: &[u8; 8]| {
        let differences = u64::from_le_bytes(*word) ^ u64::from_le_bytes([wanted; 8]);
        // The top bit of each byte that is zero.
        let zeros = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
        // The multiplication gathers those eight bits in the top byte.
        (zeros >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
    };
    let last = rest.iter().rev().fold(0, |bits, byte| bits << 1 | u64::from(*byte == wanted));
    words.iter().rev().fold(last, |bits, word| bits << 8 | in_word(word))
}

impl<'a> TextRecord<'a> {
    pub fn width(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn field(&self, column: usize) -> &'a str {
        &self.text[self.starts[column] as usize..self.starts[column + 1] as usize - 1]
    }

    #[inline(always)]
    pub fn is_blank(self) -> bool {
        // The first byte settles it for nearly every record.
        !self.text.as_bytes()[self.starts[0] as usize].is_ascii_alphanumeric()
            && self.fields().all(|field| crate::formats::cell::trimmed(field).is_empty())
    }

    pub fn fields(self) -> impl Iterator<Item = &'a str> {
        (0..self.width()).map(move |column| self.field(column))
    }

    /// A field of one to eight digits, as most are, read without a branch for each digit. `None` for any other
    /// field, and for one that starts in the last seven bytes of the chunk.
    #[inline(always)]
    pub fn whole_number(&self, column: usize) -> Option<f64> {
        let start = self.starts[column] as usize;
        let end = self.starts[column + 1] as usize - 1;
        let unused_bytes = 8_usize.wrapping_sub(end - start);
        if unused_bytes >= 8 {
            return None;
        }
        let word = u64::from_le_bytes(*self.text.as_bytes()[start..].first_chunk()?);
        // Each ASCII digit becomes its value. The shift drops what follows the field, and brings in leading zeros.
        let digits = (word ^ 0x3030_3030_3030_3030) << (8 * unused_bytes);
        // Adding 0x76 sets the top bit of a byte that is above 9.
        if (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080 != 0 {
            return None;
        }
        // Neighbours are joined into numbers of two digits, then of four, then of eight.
        let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        Some(f64::from(fours as u32 * 10_000 + (fours >> 32) as u32))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1938), ..ProptestConfig::default() })]

        #[test]
        fn plain_records_are_lines_cut_at_separators(text in "([0-9]{0,10}[,\n]|[/:ä.\\-]){0,80}\n") {
            let lines = TextRecords::new(text.clone(), 1, &RecordShape { separator: b',', ..RecordShape::default() });
            prop_assert_eq!(lines.len(), text.lines().count());
            for (record, line) in (0..lines.len()).map(|at| lines.get(at)).zip(text.lines()) {
                prop_assert!(record.fields().eq(line.split(',')));
                for (column, field) in record.fields().enumerate() {
                    prop_assert!(record.whole_number(column).is_none_or(|number| field.parse::<u32>() == Ok(number as u32)));
                }
            }
        }
    }
}
