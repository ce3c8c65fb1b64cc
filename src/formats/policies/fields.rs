//! A piece of delimited text, cut into records and fields.

use super::quotes::{FieldSpan, RecordEnd, RecordShape};

pub struct TextRecords {
    /// The fields, each followed by one byte that is not part of it.
    text: String,
    /// Where each field starts, and then where another would.
    starts: Vec<u32>,
    /// Each record's first field and its line from 0, and then where another would start.
    records: Vec<(u32, u32)>,
    first_line: u64,
    /// The records that have a stray quote, in order.
    strays: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct TextRecord<'a> {
    text: &'a str,
    starts: &'a [u32],
    pub line: u64,
    pub has_stray_quote: bool,
}

impl TextRecords {
    /// `text` ends with a line break, unless it is empty.
    pub fn new(text: String, first_line: u64, shape: &RecordShape) -> Self {
        let lines =
            if text.contains('"') { Self::quoted(&text, shape) } else { Self::plain(text, shape.separator) };
        Self { first_line, ..lines }
    }

    /// Without quotes a record is its line cut at the separators, at a fraction of a CSV reader's cost.
    fn plain(text: String, separator: u8) -> Self {
        let bytes = text.as_bytes();
        let mut starts = Vec::with_capacity(bytes.len() / 3);
        let mut records = Vec::with_capacity(bytes.len() / 16);
        starts.push(0);
        records.push((0, 0));
        for (block, offset) in bytes.chunks(64).zip((1_u32..).step_by(64)) {
            let (line_ends, separators) = (positions(block, b'\n'), positions(block, separator));
            let (mut ends, mut left, fields) = (line_ends | separators, line_ends, starts.len() as u32);
            while left != 0 {
                let before = (line_ends | separators) & ((1 << left.trailing_zeros()) - 1);
                records.push((fields + before.count_ones(), records.len() as u32));
                left &= left - 1;
            }
            starts.extend((0..ends.count_ones()).map(|_| {
                let start = offset + ends.trailing_zeros();
                ends &= ends - 1;
                start
            }));
        }
        Self { text, starts, records, first_line: 0, strays: Vec::new() }
    }

    fn quoted(source: &str, shape: &RecordShape) -> Self {
        let text = String::with_capacity(source.len());
        let mut lines =
            Self { text, starts: vec![0], records: Vec::new(), first_line: 0, strays: Vec::new() };
        let (mut rest, mut line, mut fields) = (source, 0, Vec::new());
        while !rest.is_empty() {
            lines.records.push((lines.starts.len() as u32 - 1, line));
            let length = match shape.record(rest.as_bytes(), true, |field| fields.push(field)) {
                RecordEnd::Whole(length) => length,
                RecordEnd::Stray(_) | RecordEnd::Unknown => {
                    let first_line = rest.lines().next().unwrap_or(rest);
                    fields.clear();
                    first_line.split(char::from(shape.separator)).for_each(|field| lines.push(field));
                    lines.strays.push(lines.records.len() - 1);
                    first_line.len() + 1
                }
            };
            for field in fields.drain(..) {
                match field {
                    FieldSpan::Quoted(place) if rest[place.clone()].contains('"') => {
                        lines.push(&rest[place].replace("\"\"", "\""))
                    }
                    FieldSpan::Quoted(place) | FieldSpan::Plain(place) => lines.push(&rest[place]),
                }
            }
            line += rest[..length].bytes().filter(|byte| *byte == b'\n').count() as u32;
            rest = &rest[length..];
        }
        lines.records.push((lines.starts.len() as u32 - 1, line));
        lines
    }

    fn push(&mut self, field: &str) {
        self.text += field;
        self.text.push('\n');
        self.starts.push(self.text.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.records.len() - 1
    }

    /// The fields of each record without its line, if all have `width` and none has a stray quote.
    pub fn regular(&self, width: usize) -> Option<impl Iterator<Item = TextRecord<'_>> + Clone> {
        let is_regular = self.strays.is_empty()
            && self.records.iter().zip(0..).all(|(record, at)| record.0 as usize == at * width);
        let fields = |starts| TextRecord { text: &self.text, starts, line: 0, has_stray_quote: false };
        (is_regular && width > 0).then(|| self.starts.windows(width + 1).step_by(width).map(fields))
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> TextRecord<'_> {
        let ((first, line), (end, _)) = (self.records[at], self.records[at + 1]);
        TextRecord {
            text: &self.text,
            starts: &self.starts[first as usize..=end as usize],
            line: self.first_line + u64::from(line),
            has_stray_quote: !self.strays.is_empty() && self.strays.binary_search(&at).is_ok(),
        }
    }
}

/// A bit for each byte of a block that equals `wanted`, found eight bytes at a time.
#[inline(always)]
fn positions(block: &[u8], wanted: u8) -> u64 {
    const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let (words, rest) = block.as_chunks::<8>();
    let in_word = |word: &[u8; 8]| {
        let differences = u64::from_le_bytes(*word) ^ u64::from_le_bytes([wanted; 8]);
        let zeros = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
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
        !self.text.as_bytes()[self.starts[0] as usize].is_ascii_alphanumeric()
            && self.fields().all(|field| crate::formats::cell::trimmed(field).is_empty())
    }

    pub fn fields(self) -> impl Iterator<Item = &'a str> {
        (0..self.width()).map(move |column| self.field(column))
    }

    /// A field of up to eight digits, which most are, read without a branch for each digit.
    #[inline(always)]
    pub fn whole_number(&self, column: usize) -> Option<f64> {
        let (start, end) = (self.starts[column] as usize, self.starts[column + 1] as usize - 1);
        let unused = Some(8_usize.wrapping_sub(end - start)).filter(|unused| *unused < 8)?;
        let digits = (u64::from_le_bytes(*self.text.as_bytes()[start..].first_chunk()?)
            ^ 0x3030_3030_3030_3030)
            << (8 * unused);
        if (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080 != 0 {
            return None;
        }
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
