//! Which columns could be the `keys` of a sheet, whether or not a layout explains it.

use std::collections::HashSet;

use crate::formats::cell::Cell;
use crate::formats::figures::Figure;
use crate::formats::sheet::{Sheet, SheetRow};
use crate::formats::tables::document::KeyedLayout;
use crate::formats::tables::vocabulary;

const MAX_KEYS: usize = 5;
/// The header is one of so many rows from the top.
const HEADER_ROWS: usize = 30;

/// Whether the cell could be a key of a column that nothing calls a term: it is no number with a fraction.
fn could_be_a_key(cell: &Cell) -> bool {
    let figure = cell.figure();
    !matches!(figure, Figure::Share(_) | Figure::Ambiguous { .. })
        && figure.value(None).is_none_or(|number| number.fract() == 0.0)
}

/// Whether no two rows agree in all these columns. A blank repeats the cell above.
fn tell_apart(rows: &[&SheetRow], columns: &[usize]) -> bool {
    let mut seen = HashSet::new();
    let mut keys = vec![std::borrow::Cow::from(""); columns.len()];
    rows.iter().all(|row| {
        for (key, column) in keys.iter_mut().zip(columns) {
            if !row.cell(*column).is_blank() {
                *key = row.cell(*column).text();
            }
        }
        keys.iter().all(|key| !key.is_empty()) && seen.insert(keys.clone())
    })
}

/// The fewest columns from the left that tell the rows apart and leave another for their values.
pub fn keyed_layout(sheet: &Sheet) -> Option<KeyedLayout> {
    let top = &sheet.rows[..sheet.rows.len().min(HEADER_ROWS)];
    let widest = top.iter().map(|row| row.filled().count()).max().filter(|widest| *widest > 1)?;
    let at = top.iter().position(|row| row.filled().count() + 1 >= widest && row.filled().count() > 1)?;
    let header = &top[at];
    // A lone cell is a note, unless separators show that it has blank fields beside it.
    let is_a_row = |row: &&SheetRow| row.filled().count() > 1 || sheet.is_delimited && row.field_count > 1;
    let rows: Vec<&SheetRow> = sheet.rows[at + 1..].iter().filter(is_a_row).collect();
    let headed: Vec<usize> =
        (0..header.cells.len()).filter(|column| !header.cell(*column).is_blank()).collect();
    let mut columns = Vec::new();
    for &column in headed[..headed.len() - 1].iter().take(MAX_KEYS) {
        let heading = header.cell(column);
        let has_a_name_of_its_own =
            !heading.is_number() && header.cells.iter().filter(|other| *other == heading).count() == 1;
        let holds_keys = vocabulary::speaks_of_time(&heading.text())
            || rows.iter().all(|row| could_be_a_key(row.cell(column)));
        if rows.len() < 2 || !has_a_name_of_its_own || !holds_keys {
            return None;
        }
        columns.push(column);
        if tell_apart(&rows, &columns) {
            // A column that is the same in all rows is no key.
            columns.retain(|column| rows.iter().any(|row| row.cell(*column) != rows[0].cell(*column)));
            let keys = columns.iter().map(|column| header.cell(*column).text().into_owned()).collect();
            return Some(KeyedLayout { sheet: sheet.name.clone(), keys });
        }
    }
    None
}
