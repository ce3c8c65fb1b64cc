//! A table by key in text that is aligned by spaces, which the reader of policies does not split.

use crate::formats::cell::Cell;
use crate::formats::origin::Origin;
use crate::formats::sheet::Sheet;
use crate::formats::tables::read_text;
use crate::formats::text::refuse_a_stream;

/// The file's cells, if it is such a text and can be read a second time.
pub fn read(origin: &Origin, name: &str) -> Option<Sheet> {
    if let Origin::File(path) = origin {
        refuse_a_stream(path).ok()?;
    }
    let (mut by_numbers, text) = read_text(origin, name)?;
    let notes = std::mem::take(&mut by_numbers.notes);
    let mut sheet = split_at_wide_gaps(&text).or(Some(by_numbers).filter(|sheet| !sheet.is_delimited))?;
    sheet.rows.retain(|row| !row.filled().all(|cell| is_a_rule(&cell.text())));
    Some(Sheet { notes, ..sheet })
}

/// Whether it is a line such as `-----`, drawn under a header.
fn is_a_rule(text: &str) -> bool {
    text.len() > 2 && text.chars().all(|c| "-=_ ".contains(c))
}

/// Cells that may have single spaces in them, as `whole life` has. `None` unless every line below the titles has
/// as many as the last.
fn split_at_wide_gaps(text: &str) -> Option<Sheet> {
    let mut sheet = Sheet::default();
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !is_a_rule(line)) {
        let cells = line.split("  ").map(Cell::from_text).filter(|cell| !cell.is_blank());
        sheet.push(number, cells.map(Cell::into_owned).collect());
    }
    let width = sheet.rows.last()?.cells.len();
    let mut table = sheet.rows.iter().skip_while(|row| row.cells.len() == 1);
    (width > 1 && table.all(|row| row.cells.len() == width)).then_some(sheet)
}
