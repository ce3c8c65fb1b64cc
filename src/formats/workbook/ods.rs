//! What an ods says besides its values, and its size once its repeated rows and columns are written out.

use std::io::{BufReader, Read};
use std::sync::Arc;

use quick_xml::events::{BytesStart, Event};

use super::collect::{BYTES_OF_A_CELL, CellPosition, SheetDetails, WorkbookError};
use super::ods_styles::OdsStyles;
use super::xml::attribute;
use crate::formats::number_format::NumberFormat;
use crate::formats::sheet::Area;

/// The rows or the columns that one element stands for: an ods writes equal neighbours once, with their count.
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

/// Some columns, with the style of their cells that have none of their own.
struct StyledColumns {
    columns: Repetition,
    style: Option<String>,
}

/// Follows the elements of `content.xml`, and knows which cell it is in.
#[derive(Default)]
struct OdsScanner {
    /// The last is the current one.
    sheets: Vec<SheetDetails>,
    styles: OdsStyles,
    /// The current sheet's columns, rising.
    columns: Vec<StyledColumns>,
    /// The style of the current row's cells that have none of their own.
    row_style: Option<String>,
    is_filtered_row: bool,
    row: Repetition,
    cell: Repetition,
    /// Whether the current cell holds a number for which no style gives a format.
    is_number: bool,
    /// How many positions the current cell has added to the sheet's uncalculated formulas.
    newly_uncalculated: usize,
    /// The columns up to the last one in this sheet that holds something.
    width: u32,
    /// The cells of the rectangle around all that this sheet holds.
    area: f64,
    /// The cells of the earlier sheets, and those that all texts count as.
    other_cells: f64,
}

/// An attribute that is a count, which is 1 unless it says more.
fn count(tag: &BytesStart, name: &str) -> u32 {
    attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}

/// For each sheet in order.
pub fn details(
    content: impl Read,
    styles: OdsStyles,
    cell_limit: usize,
) -> Result<Vec<SheetDetails>, WorkbookError> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let mut scanner = OdsScanner { styles, ..OdsScanner::default() };
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        // The styles come before the first sheet.
        if scanner.sheets.is_empty()
            && let Ok(event) = &event
        {
            scanner.styles.note(event);
        }
        match event {
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                scanner.measure(&tag);
                scanner.check_size(cell_limit)?;
                scanner.note_details(&tag);
            }
            Ok(Event::Text(text)) => scanner.text(&text),
            // Faulty XML is left for the library that reads the values to report.
            Ok(Event::Eof) | Err(_) => {
                scanner.check_size(cell_limit)?;
                return Ok(scanner.sheets);
            }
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

    /// Moves on to the sheet, row or cell that the tag opens, and counts what it adds to the size.
    fn measure(&mut self, tag: &BytesStart) {
        match tag.local_name().as_ref() {
            "table" => {
                let sheets = std::mem::take(&mut self.sheets);
                let other_cells = self.other_cells + self.area;
                let styles = std::mem::take(&mut self.styles);
                *self = Self { sheets, styles, other_cells, ..Self::default() };
                self.sheets.push(SheetDetails::default());
            }
            "table-column" => {
                let before = self.columns.last().map_or(Repetition::default(), |styled| styled.columns);
                let columns = before.next(count(tag, "table:number-columns-repeated"));
                self.columns
                    .push(StyledColumns { columns, style: attribute(tag, "table:default-cell-style-name") });
            }
            "table-row" => {
                self.row_style = attribute(tag, "table:default-cell-style-name");
                self.is_filtered_row = attribute(tag, "table:visibility").is_some_and(|why| why == "filter");
                self.row = self.row.next(count(tag, "table:number-rows-repeated"));
                self.cell = Repetition::default();
            }
            "table-cell" | "covered-table-cell" => {
                self.cell = self.cell.next(count(tag, "table:number-columns-repeated"));
                let is_no_content = |key: &str| key.ends_with("-repeated") || key.ends_with("style-name");
                if tag.attributes().flatten().any(|attribute| !is_no_content(attribute.key.as_ref())) {
                    self.width = self.width.max(self.cell.end());
                    self.area = f64::from(self.row.end()) * f64::from(self.width);
                }
            }
            // A run of spaces.
            "s" => self.add_text(count(tag, "text:c") as usize),
            _ => {}
        }
    }

    /// All those that the current cell stands for.
    fn positions(&self) -> impl Iterator<Item = CellPosition> + use<> {
        let rows = self.row.start..self.row.end();
        let columns = self.cell.start..self.cell.end();
        rows.flat_map(move |row| columns.clone().map(move |column| (row, column)))
    }

    fn set_format(&mut self, format: Option<Arc<NumberFormat>>) {
        let positions = self.positions();
        if let (Some(sheet), Some(format)) = (self.sheets.last_mut(), format) {
            sheet.formats.extend(positions.map(|position| (position, format.clone())));
        }
    }

    /// For a cell that holds a number. Its style is its own, or else its row's, or else its column's.
    fn note_format(&mut self, tag: &BytesStart, value_type: &str) {
        let own_style = attribute(tag, "table:style-name").or_else(|| self.row_style.clone());
        let of_the_type = match value_type {
            "percentage" => NumberFormat::from_code("0.00%"),
            "currency" => attribute(tag, "office:currency")
                .and_then(|currency| NumberFormat::from_code(&format!("[${currency}]0.00"))),
            _ => None,
        };
        let positions = self.positions();
        let Some(sheet) = self.sheets.last_mut() else { return };
        for (row, column) in positions {
            let at = self.columns.partition_point(|styled| styled.columns.end() <= column);
            let style = own_style.as_ref().or_else(|| self.columns.get(at)?.style.as_ref());
            match style.and_then(|style| self.styles.format(style)).or_else(|| of_the_type.clone()) {
                Some(format) => _ = sheet.formats.insert((row, column), format),
                None => self.is_number = true,
            }
        }
    }

    /// Notes number formats, filtered rows, formulas without a value, and merged cells.
    fn note_details(&mut self, tag: &BytesStart) {
        if tag.local_name().as_ref() == "p" {
            // A formula whose result is an empty text has no value type, like one that was never calculated.
            // Only its paragraph shows that it was, so it is taken off the list again.
            let mistaken = std::mem::take(&mut self.newly_uncalculated);
            if let Some(sheet) = self.sheets.last_mut() {
                sheet.uncalculated.truncate(sheet.uncalculated.len() - mistaken);
            }
        }
        if !tag.local_name().as_ref().ends_with("table-cell") {
            return;
        }
        self.newly_uncalculated = 0;
        let value_type = attribute(tag, "office:value-type");
        self.is_number = false;
        if let Some(kind @ ("float" | "currency" | "percentage")) = value_type.as_deref() {
            self.note_format(tag, kind);
        }
        let positions = self.positions();
        let top = self.row.start;
        let left = self.cell.start as usize;
        let Some(sheet) = self.sheets.last_mut() else { return };
        // Only rows that hold something count, and the size of those has been checked.
        let filtered = &mut sheet.notes.filtered_lines;
        if self.is_filtered_row && value_type.is_some() && filtered.last().is_none_or(|last| *last <= top) {
            filtered.extend((top..self.row.end()).map(|row| row + 1));
        }
        if value_type.is_none() && attribute(tag, "table:formula").is_some() {
            self.newly_uncalculated = self.row.length as usize * self.cell.length as usize;
            sheet.uncalculated.extend(positions);
        }
        let [rows, columns] =
            ["table:number-rows-spanned", "table:number-columns-spanned"].map(|name| count(tag, name));
        if rows > 1 || columns > 1 {
            let lines = top.saturating_add(1)..=top.saturating_add(rows);
            sheet.merged.push(Area { lines, columns: left..=left + columns as usize - 1 });
        }
    }

    /// A number's text is the number as it is shown, so leading zeros in it reveal a format such as `00000`
    /// where the program that wrote the file has left out the styles.
    fn text(&mut self, text: &str) {
        self.add_text(text.len());
        if self.is_number && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit()) {
            self.set_format(NumberFormat::from_code(&"0".repeat(text.len())));
        }
    }
}
