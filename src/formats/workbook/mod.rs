//! xlsx, xls and ods workbooks, refused before they are unpacked if they would fill the memory.

use std::io::{BufReader, Cursor, Read};

use calamine::{Data, Reader, Sheets};
use quick_xml::events::{BytesStart, Event};

use super::sheet::{Cell, Sheet};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::sheet::too_many_cells;
use crate::limits;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = &[0xD0, 0xCF, 0x11, 0xE0];

pub fn is_workbook(start: &[u8]) -> bool {
    start.starts_with(ZIP) || start.starts_with(COMPOUND_FILE)
}

fn damaged(name: &str, reason: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("{name} cannot be read as a workbook: {reason}"))
        .help("if it is not damaged or protected by a password, save it again as xlsx or CSV")
}

pub fn read(bytes: &[u8], name: &str, cell_limit: usize) -> Result<Vec<Sheet>> {
    if bytes.starts_with(ZIP) {
        check_unpacked_size(bytes, name, cell_limit)?;
    }
    // A damaged file can make the library panic.
    let sheets = std::panic::catch_unwind(|| read_sheets(bytes, name, cell_limit));
    sheets.unwrap_or_else(|_| Err(damaged(name, "its structure is broken")))
}

fn read_sheets(bytes: &[u8], name: &str, cell_limit: usize) -> Result<Vec<Sheet>> {
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|error| damaged(name, error))?;
    let mut collector = Collector { sheets: Vec::new(), row: (0, Vec::new()), size: 0 };
    for title in workbook.sheet_names() {
        collector.sheets.push(Sheet { name: Some(title.clone()), ..Sheet::default() });
        let mut add = |place: (u32, u32), data: &Data| match collector.add(place, data) > cell_limit {
            true => Err(too_many_cells(name, cell_limit)),
            false => Ok(()),
        };
        if let Sheets::Xlsx(xlsx) = &mut workbook {
            // Cell by cell, since a range would be as large as its two farthest cells make it.
            let mut cells = match xlsx.worksheet_cells_reader(&title) {
                Err(calamine::XlsxError::NotAWorksheet(_)) => continue,
                cells => cells.map_err(|error| damaged(name, error))?,
            };
            while let Some(cell) = cells.next_cell().map_err(|error| damaged(name, error))? {
                add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        } else {
            let range = workbook.worksheet_range(&title).map_err(|error| damaged(name, error))?;
            let (top, left) = range.start().unwrap_or((0, 0));
            range
                .used_cells()
                .try_for_each(|(row, column, data)| add((top + row as u32, left + column as u32), data))?;
        }
        collector.end_row();
    }
    Ok(collector.sheets)
}

struct Collector {
    sheets: Vec<Sheet>,
    row: (u32, Vec<Cell>),
    /// In cells, with long texts counted as several.
    size: usize,
}

impl Collector {
    fn add(&mut self, (row, column): (u32, u32), data: &Data) -> usize {
        let cell = match data {
            Data::Float(number) if number.is_finite() => Cell::Number(*number),
            Data::Int(number) => Cell::Number(*number as f64),
            Data::DateTime(date) => {
                let (year, month, day, ..) = date.to_ymd_hms_milli();
                Cell::Text(format!("{year:04}-{month:02}-{day:02}").into())
            }
            other => Cell::from_text(&other.to_string()),
        };
        if row != self.row.0 {
            self.end_row();
            self.row.0 = row;
        }
        if !cell.is_blank() {
            let (cells, column) = (&mut self.row.1, (column as usize).min(16_383));
            self.size += (column + 1).saturating_sub(cells.len())
                + if let Cell::Text(text) = &cell { text.len() / 32 } else { 0 };
            cells.resize(cells.len().max(column + 1), Cell::Blank);
            cells[column] = cell;
        }
        self.size
    }

    fn end_row(&mut self) {
        if let Some(sheet) = self.sheets.last_mut() {
            sheet.push(self.row.0.saturating_add(1), std::mem::take(&mut self.row.1));
        }
    }
}

/// Counts what the entries really hold, since their declared sizes can lie.
fn check_unpacked_size(bytes: &[u8], name: &str, cell_limit: usize) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(name, error))?;
    let mut left = limits::UNPACKED_WORKBOOK_BYTES;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|error| damaged(name, error))?;
        let size = std::io::copy(&mut entry.take(left + 1), &mut std::io::sink())
            .map_err(|error| damaged(name, error))?;
        left = left.checked_sub(size).ok_or_else(|| {
            Diagnostic::error(format!(
                "{name} unpacks to more than the limit of {} MB",
                limits::UNPACKED_WORKBOOK_BYTES >> 20
            ))
        })?;
    }
    match archive.by_name("content.xml").map(ods_cells) {
        Ok(cells) if cells > cell_limit as f64 => Err(too_many_cells(name, cell_limit)),
        _ => Ok(()),
    }
}

/// The cells that an ods stands for once its repeated rows and columns are written out.
fn ods_cells(content: impl Read) -> f64 {
    let repeats = |tag: &BytesStart, attribute: &str| {
        let found = tag.try_get_attribute(attribute).ok().flatten();
        found.and_then(|found| found.value.parse::<u32>().ok()).map_or(1.0, f64::from)
    };
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let mut buffer = Vec::new();
    let [mut row, mut column, mut row_repeats, mut copies, mut width, mut area, mut earlier] = [0.0; 7];
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => match tag.local_name().as_ref() {
                "table" => (earlier, area, row, width) = (earlier + area, 0.0, 0.0, 0.0),
                "table-row" => {
                    row_repeats = repeats(&tag, "table:number-rows-repeated");
                    (row, column) = (row + row_repeats, 0.0);
                }
                "table-cell" | "covered-table-cell" => {
                    let column_repeats = repeats(&tag, "table:number-columns-repeated");
                    (column, copies) = (column + column_repeats, column_repeats * row_repeats);
                    if tag.attributes().flatten().any(|attribute| {
                        !attribute.key.as_ref().ends_with("-repeated")
                            && !attribute.key.as_ref().ends_with("style-name")
                    }) {
                        width = f64::max(width, column);
                        area = row * width;
                    }
                }
                "s" => earlier += copies * repeats(&tag, "text:c") / 32.0,
                _ => {}
            },
            Ok(Event::Text(text)) => earlier += copies * (text.len() / 32) as f64,
            Ok(Event::Eof) | Err(_) => return earlier + area,
            _ => {}
        }
    }
}
