//! The records of a piece of CSV, each with its line.

use std::borrow::Cow;

use crate::formats::delimited::line_of;

#[derive(Default)]
pub struct Records<'a> {
    /// The fields, each followed by one byte that is not part of it.
    text: Cow<'a, str>,
    /// Where each field starts, and then where another would.
    starts: Vec<u32>,
    /// Each record's first field and its line from 0, and then where another would start.
    records: Vec<(u32, u32)>,
    pub has_quotes: bool,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    text: &'a str,
    starts: &'a [u32],
    /// Counted from the start of the piece.
    pub line: u64,
}

impl<'a> Records<'a> {
    pub fn new(text: Cow<'a, str>, separator: u8) -> Self {
        let mut text = if text.contains('\r') { text.replace("\r\n", "\n").into() } else { text };
        if !text.ends_with('\n') {
            text = format!("{}\n", text.trim_end_matches(['\r', '\u{1a}'])).into();
        }
        if text.contains('"') { Self::quoted(&text, separator) } else { Self::plain(text, separator) }
    }

    /// Without quotes a record is its line cut at the separators, at a fraction of a CSV reader's cost.
    fn plain(text: Cow<'a, str>, separator: u8) -> Self {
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
        Self { text, starts, records, has_quotes: false }
    }

    fn quoted(text: &str, separator: u8) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .terminator(csv::Terminator::Any(b'\n'));
        let (mut reader, mut record) = (builder.from_reader(text.as_bytes()), csv::StringRecord::new());
        let (mut fields, mut starts, mut records) = (String::with_capacity(text.len()), vec![0], Vec::new());
        // A flexible reader of text in memory has no error to give.
        while reader.read_record(&mut record).unwrap_or(false) {
            records.push((starts.len() as u32 - 1, line_of(&record, text) - 1));
            for field in &record {
                fields.extend([field, "\n"]);
                starts.push(fields.len() as u32);
            }
        }
        records.push((starts.len() as u32 - 1, 0));
        Self { text: fields.into(), starts, records, has_quotes: true }
    }

    pub fn iter(&self) -> impl Iterator<Item = Record<'_>> {
        let text: &str = &self.text;
        self.records.windows(2).map(move |pair| Record {
            text,
            starts: &self.starts[pair[0].0 as usize..=pair[1].0 as usize],
            line: u64::from(pair[0].1),
        })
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

impl<'a> Record<'a> {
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
            && self.fields().all(|field| field.trim().is_empty())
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
            let records = Records::new(text.as_str().into(), b',');
            prop_assert_eq!(records.iter().count(), text.lines().count());
            for (record, line) in records.iter().zip(text.lines()) {
                prop_assert!(record.fields().eq(line.split(',')));
                for (column, field) in record.fields().enumerate() {
                    prop_assert!(record.whole_number(column).is_none_or(|number| field.parse::<u32>() == Ok(number as u32)));
                }
            }
        }
    }
}
