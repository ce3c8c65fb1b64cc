//! The number formats and the filters of an xls workbook, which the library that reads its values does not give.

use std::io::{Cursor, Read};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::collect::SheetDetails;
use crate::formats::number_format::NumberFormat;

// The kinds of record, as [MS-XLS] numbers them.
const FORMULA: u16 = 0x0006;
const END: u16 = 0x000A;
const SHEET: u16 = 0x0085;
const FILTER_MODE: u16 = 0x009B;
const SHORT_NUMBERS: u16 = 0x00BD;
const STYLE: u16 = 0x00E0;
const NUMBER: u16 = 0x0203;
const ROW: u16 = 0x0208;
const SHORT_NUMBER: u16 = 0x027E;
const FORMAT: u16 = 0x041E;

/// The bit among the flags of a `ROW` record.
const IS_HIDDEN: u16 = 0x20;
const BUILT_IN_FORMATS: [(u16, &str); 2] = [(9, "0%"), (10, "0.00%")];
/// The value of a formula whose result is an empty text, which is also what programs write for no result.
const EMPTY_RESULT: [u8; 8] = [3, 0, 0, 0, 0, 0, 0xFF, 0xFF];

/// The little-endian number at an offset.
fn read_u16(data: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*data.get(at..)?.first_chunk()?))
}

/// The version of the xls format.
#[derive(Clone, Copy)]
enum BiffVersion {
    /// Excel 5 and 95.
    Five,
    /// Excel 97 and later.
    Eight,
}

/// The kind and the data of each record, up to the end of the part that the stream starts with.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let kind = read_u16(stream, 0).filter(|kind| *kind != END)?;
        let length = usize::from(read_u16(stream, 2)?);
        let (data, rest) = stream.get(4..)?.split_at_checked(length)?;
        stream = rest;
        Some((kind, data))
    })
}

/// The code in a `FORMAT` record, which starts with two bytes for the format's id.
fn format_code(data: &[u8], version: BiffVersion) -> Option<String> {
    let latin1 = |bytes: &[u8]| bytes.iter().copied().map(char::from).collect();
    match version {
        // One byte for the length comes before the code.
        BiffVersion::Five => {
            let (text, _had_errors) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(data.get(3..)?);
            Some(text.into_owned())
        }
        // Two bytes for the length and one for flags come before it.
        BiffVersion::Eight => {
            let is_utf16 = data.get(4)? & 1 == 1;
            let code = data.get(5..)?;
            if !is_utf16 {
                return Some(latin1(code));
            }
            let (text, _had_errors) = encoding_rs::UTF_16LE.decode_without_bom_handling(code);
            Some(text.into_owned())
        }
    }
}

/// For each sheet in order. `None` if the file cannot be followed.
pub fn details(bytes: &[u8]) -> Option<Vec<SheetDetails>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    let (version, stream_name) = if file.is_stream("Workbook") {
        (BiffVersion::Eight, "Workbook")
    } else {
        (BiffVersion::Five, "Book")
    };
    let mut stream = Vec::new();
    file.open_stream(stream_name).ok()?.take(bytes.len() as u64).read_to_end(&mut stream).ok()?;
    let mut formats: FxHashMap<u16, _> =
        BUILT_IN_FORMATS.iter().map(|(id, code)| (*id, NumberFormat::from_code(code))).collect();
    let mut format_ids_by_style = Vec::new();
    let mut sheet_starts = Vec::new();
    for (kind, data) in records(&stream) {
        match kind {
            FORMAT => {
                formats.insert(read_u16(data, 0)?, NumberFormat::from_code(&format_code(data, version)?));
            }
            STYLE => format_ids_by_style.push(read_u16(data, 2)?),
            SHEET => sheet_starts.push(u32::from_le_bytes(*data.first_chunk()?) as usize),
            _ => {}
        }
    }
    let formats_by_style: Vec<_> =
        format_ids_by_style.iter().map(|id| formats.get(id).cloned().flatten()).collect();
    sheet_starts.into_iter().map(|start| sheet_details(stream.get(start..)?, &formats_by_style)).collect()
}

fn sheet_details(stream: &[u8], formats_by_style: &[Option<Arc<NumberFormat>>]) -> Option<SheetDetails> {
    let mut details = SheetDetails::default();
    let mut has_a_calculated_formula = false;
    let mut is_filtered = false;
    for (kind, data) in records(stream) {
        // A sheet says that it is filtered before it lists its rows.
        is_filtered |= kind == FILTER_MODE;
        if is_filtered && kind == ROW && read_u16(data, 12)? & IS_HIDDEN != 0 {
            details.notes.filtered_lines.push(u32::from(read_u16(data, 0)?) + 1);
        }
        // Each record starts with its row and its first column. `SHORT_NUMBERS` then has six bytes for each cell,
        // and in all of them a cell starts with its style.
        let cells = match kind {
            NUMBER | SHORT_NUMBER | FORMULA => 1,
            SHORT_NUMBERS => data.len().saturating_sub(6) / 6,
            _ => continue,
        };
        let row = u32::from(read_u16(data, 0)?);
        let first_column = u32::from(read_u16(data, 2)?);
        for at in 0..cells {
            let style = usize::from(read_u16(data, 4 + 6 * at)?);
            if let Some(Some(format)) = formats_by_style.get(style) {
                details.formats.insert((row, first_column + at as u32), format.clone());
            }
        }
        if kind == FORMULA {
            has_a_calculated_formula |= data.get(6..14)? != EMPTY_RESULT;
            details.uncalculated.push((row, first_column));
        }
    }
    // One real result shows that the sheet was calculated, so that its empty results are empty texts.
    if has_a_calculated_formula {
        details.uncalculated.clear();
    }
    Some(details)
}
