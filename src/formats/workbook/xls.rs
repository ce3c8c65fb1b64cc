//! The number formats of an xls workbook, which the library that reads its values does not give.

use std::io::{Cursor, Read};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::collect::{CellPosition, SheetDetails};
use crate::formats::number_format::NumberFormat;

// The kinds of record, as [MS-XLS] numbers them.
const FORMULA: u16 = 0x0006;
const END: u16 = 0x000A;
const SHEET: u16 = 0x0085;
const SHORT_NUMBERS: u16 = 0x00BD;
const STYLE: u16 = 0x00E0;
const NUMBER: u16 = 0x0203;
const SHORT_NUMBER: u16 = 0x027E;
const FORMAT: u16 = 0x041E;

const BUILT_IN_FORMATS: [(u16, &str); 2] = [(9, "0%"), (10, "0.00%")];
/// The value of a formula whose result is an empty text, which is also what programs write for no result.
const EMPTY_RESULT: [u8; 8] = [3, 0, 0, 0, 0, 0, 0xFF, 0xFF];

fn word(data: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*data.get(at..)?.first_chunk()?))
}

/// The kind and the data of each record, up to the end of the part that the stream starts with.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let kind = word(stream, 0).filter(|kind| *kind != END)?;
        let (data, rest) = stream.get(4..)?.split_at_checked(usize::from(word(stream, 2)?))?;
        stream = rest;
        Some((kind, data))
    })
}

/// A format's code has a length of two bytes and a flag for UTF-16, or in old files a length of one byte.
fn format_code(data: &[u8], is_old: bool) -> Option<String> {
    Some(match (is_old, data.get(4).is_some_and(|flags| flags & 1 == 1)) {
        (false, true) => encoding_rs::UTF_16LE.decode_without_bom_handling(data.get(5..)?).0.into_owned(),
        _ => data.get(if is_old { 3 } else { 5 }..)?.iter().copied().map(char::from).collect(),
    })
}

/// For each sheet in order.
pub fn details(bytes: &[u8]) -> Option<Vec<SheetDetails>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    let is_old = !file.is_stream("Workbook");
    let mut stream = Vec::new();
    let part = file.open_stream(if is_old { "Book" } else { "Workbook" }).ok()?;
    part.take(bytes.len() as u64).read_to_end(&mut stream).ok()?;
    let mut formats: FxHashMap<u16, _> =
        BUILT_IN_FORMATS.iter().map(|(id, code)| (*id, NumberFormat::from_code(code))).collect();
    let (mut styles, mut starts) = (Vec::new(), Vec::new());
    for (kind, data) in records(&stream) {
        match kind {
            FORMAT => {
                _ = formats.insert(word(data, 0)?, NumberFormat::from_code(&format_code(data, is_old)?))
            }
            STYLE => styles.push(word(data, 2)?),
            SHEET => starts.push(u32::from_le_bytes(*data.first_chunk()?) as usize),
            _ => {}
        }
    }
    let styles: Vec<_> = styles.iter().map(|format| formats.get(format).cloned().flatten()).collect();
    starts.into_iter().map(|start| sheet(stream.get(start..)?, &styles)).collect()
}

fn sheet(stream: &[u8], styles: &[Option<Arc<NumberFormat>>]) -> Option<SheetDetails> {
    let (mut details, mut is_calculated) = (SheetDetails::default(), false);
    for (kind, data) in records(stream) {
        // Each starts with its row and its first column. A run has six bytes for each cell, its style first.
        let cells = match kind {
            NUMBER | SHORT_NUMBER | FORMULA => 1,
            SHORT_NUMBERS => data.len().saturating_sub(6) / 6,
            _ => continue,
        };
        let first: CellPosition = (word(data, 0)?.into(), word(data, 2)?.into());
        for at in 0..cells {
            if let Some(Some(format)) = styles.get(usize::from(word(data, 4 + 6 * at)?)) {
                details.formats.insert((first.0, first.1 + at as u32), format.clone());
            }
        }
        if kind == FORMULA {
            is_calculated |= data.get(6..14)? != EMPTY_RESULT;
            details.uncalculated.push(first);
        }
    }
    details.uncalculated.retain(|_| !is_calculated);
    Some(details)
}
