//! What an ods says besides its values, and its size once its repeated rows and columns are written out.

use std::io::{BufReader, Read};

use quick_xml::events::{BytesStart, Event};

use super::collect::{BYTES_OF_A_CELL, CellPosition, SheetDetails, WorkbookError};
use crate::formats::number_format::NumberFormat;
use crate::formats::sheet::Area;

/// A cell or a row, which stands for several.
#[derive(Clone, Copy, Default)]
struct Repetition {
    start: u32,
    length: u32,
}

impl Repetition {
    fn end(self) -> u32 {
        self.start.saturating_add(self.length)
    }

    fn next(self, length: u32) -> Self {
        Self { start: self.end(), length }
    }
}

#[derive(Default)]
struct OdsScanner {
    sheets: Vec<SheetDetails>,
    row: Repetition,
    cell: Repetition,
    is_number: bool,
    /// The places that the current cell has added to the uncalculated ones.
    just_noted: usize,
    /// Of this sheet's cells that hold something.
    width: u32,
    area: f64,
    /// The earlier sheets, and all texts.
    other_cells: f64,
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    Some(tag.try_get_attribute(name).ok()??.value.into_owned())
}

fn count(tag: &BytesStart, name: &str) -> u32 {
    attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}

/// For each sheet in order.
pub fn details(content: impl Read, cell_limit: usize) -> Result<Vec<SheetDetails>, WorkbookError> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let (mut scanner, mut buffer) = (OdsScanner::default(), Vec::new());
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                scanner.measure(&tag);
                scanner.check_size(cell_limit)?;
                scanner.note_details(&tag);
            }
            Ok(Event::Text(text)) => scanner.text(&text),
            Ok(Event::Eof) | Err(_) => return scanner.check_size(cell_limit).map(|()| scanner.sheets),
            _ => {}
        }
    }
}

impl OdsScanner {
    fn check_size(&self, cell_limit: usize) -> Result<(), WorkbookError> {
        if self.other_cells + self.area > cell_limit as f64 {
            Err(WorkbookError::TooManyCells)
        } else {
            Ok(())
        }
    }

    fn add_text(&mut self, bytes: usize) {
        let copies = f64::from(self.row.length) * f64::from(self.cell.length);
        self.other_cells += copies * (bytes / BYTES_OF_A_CELL) as f64;
    }

    fn measure(&mut self, tag: &BytesStart) {
        match tag.local_name().as_ref() {
            "table" => {
                let (sheets, other_cells) = (std::mem::take(&mut self.sheets), self.other_cells + self.area);
                *self = Self { sheets, other_cells, ..Self::default() };
                self.sheets.push(SheetDetails::default());
            }
            "table-row" => {
                self.row = self.row.next(count(tag, "table:number-rows-repeated"));
                self.cell = Repetition::default();
            }
            "table-cell" | "covered-table-cell" => {
                self.cell = self.cell.next(count(tag, "table:number-columns-repeated"));
                let is_only_looks = |key: &str| key.ends_with("-repeated") || key.ends_with("style-name");
                if tag.attributes().flatten().any(|attribute| !is_only_looks(attribute.key.as_ref())) {
                    self.width = self.width.max(self.cell.end());
                    self.area = f64::from(self.row.end()) * f64::from(self.width);
                }
            }
            "s" => self.add_text(count(tag, "text:c") as usize),
            _ => {}
        }
    }

    fn places(&self) -> impl Iterator<Item = CellPosition> + use<> {
        let (rows, cells) = (self.row, self.cell);
        (rows.start..rows.end())
            .flat_map(move |row| (cells.start..cells.end()).map(move |column| (row, column)))
    }

    fn set_format(&mut self, code: &str) {
        let places = self.places();
        if let (Some(sheet), Some(format)) = (self.sheets.last_mut(), NumberFormat::from_code(code)) {
            sheet.formats.extend(places.map(|place| (place, format.clone())));
        }
    }

    fn note_details(&mut self, tag: &BytesStart) {
        if tag.local_name().as_ref() == "p" {
            // A formula whose result is an empty text has no type either, but it has a paragraph.
            let pending = std::mem::take(&mut self.just_noted);
            self.sheets
                .last_mut()
                .into_iter()
                .for_each(|sheet| sheet.uncalculated.truncate(sheet.uncalculated.len() - pending));
        }
        if !tag.local_name().as_ref().ends_with("table-cell") {
            return;
        }
        self.just_noted = 0;
        let kind = attribute(tag, "office:value-type");
        self.is_number = kind.as_deref() == Some("float");
        if kind.as_deref() == Some("percentage") {
            self.set_format("0.00%");
        }
        let (places, top, left) = (self.places(), self.row.start, self.cell.start as usize);
        let Some(sheet) = self.sheets.last_mut() else { return };
        if kind.is_none() && attribute(tag, "table:formula").is_some() {
            self.just_noted = self.row.length as usize * self.cell.length as usize;
            sheet.uncalculated.extend(places);
        }
        let [rows, columns] =
            ["table:number-rows-spanned", "table:number-columns-spanned"].map(|name| count(tag, name));
        if rows > 1 || columns > 1 {
            let lines = top.saturating_add(1)..=top.saturating_add(rows);
            sheet.merged.push(Area { lines, columns: left..=left + columns as usize - 1 });
        }
    }

    /// A cell's text is its number as it is shown.
    fn text(&mut self, text: &str) {
        self.add_text(text.len());
        if self.is_number && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit()) {
            self.set_format(&"0".repeat(text.len()));
        }
    }
}
