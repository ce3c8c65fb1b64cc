//! Rows of cells, from a workbook or from text.

use std::ops::RangeInclusive;

use super::cell::Cell;
pub use super::column_letters::column_letters;
use super::sheet_notes::SheetNotes;
use crate::diagnostic::Diagnostic;

/// A row of a sheet.
pub struct SheetRow {
    /// The line or row number in the file, from 1.
    pub line: u32,
    /// Without the blank cells at its end.
    pub cells: Vec<Cell<'static>>,
    /// How many cells it had with those blanks.
    pub field_count: usize,
}

/// A rectangle of cells.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Area {
    /// From 1.
    pub lines: RangeInclusive<u32>,
    /// From 0.
    pub columns: RangeInclusive<usize>,
}

/// A sheet of a workbook, or the cells of a text file or a frame.
#[derive(Default)]
pub struct Sheet {
    /// Only the sheets of a workbook have one.
    pub name: Option<String>,
    pub is_hidden: bool,
    /// By rising line, without the blank ones.
    pub rows: Vec<SheetRow>,
    /// The merged cells. Each has its content in its top left cell.
    pub merged: Vec<Area>,
    /// Whether separators mark its cells, so that a stray one shifts them.
    pub is_delimited: bool,
    pub notes: SheetNotes,
}

/// The line, from 1, and the column, from 0, of an address such as `B4` or `$B$4`.
fn parse_address(text: &str) -> Option<(u32, usize)> {
    let text = text.trim().replace('$', "").to_ascii_uppercase();
    let letter_count =
        text.find(|c: char| !c.is_ascii_uppercase()).filter(|count| (1..=3).contains(count))?;
    let (letters, digits) = text.split_at(letter_count);
    let column_number =
        letters.bytes().fold(0, |number, letter| 26 * number + usize::from(letter - b'A') + 1);
    let line = digits.parse::<u32>().ok().filter(|line| *line > 0)?;
    Some((line, column_number - 1))
}

impl Area {
    /// `B4:F120` or `B4`, with or without the `$` of a fixed address.
    pub fn parse(text: &str) -> Option<Self> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        let (first_line, first_column) = parse_address(first)?;
        let (last_line, last_column) = parse_address(last)?;
        Some(Self {
            lines: first_line.min(last_line)..=first_line.max(last_line),
            columns: first_column.min(last_column)..=first_column.max(last_column),
        })
    }

    pub fn is_one_cell(&self) -> bool {
        self.lines.start() == self.lines.end() && self.columns.start() == self.columns.end()
    }
}

impl std::fmt::Display for Area {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}{}", column_letters(self.columns.start() + 1), self.lines.start())?;
        if self.is_one_cell() {
            Ok(())
        } else {
            write!(f, ":{}{}", column_letters(self.columns.end() + 1), self.lines.end())
        }
    }
}

impl SheetRow {
    pub fn cell(&self, column: usize) -> &Cell<'static> {
        self.cells.get(column).unwrap_or(&Cell::Empty)
    }

    /// The cells that are not blank.
    pub fn filled(&self) -> impl Iterator<Item = &Cell<'static>> {
        self.cells.iter().filter(|cell| !cell.is_blank())
    }

    pub fn set(&mut self, column: usize, cell: Cell<'static>) {
        self.cells.resize(self.cells.len().max(column + 1), Cell::Empty);
        self.cells[column] = cell;
    }
}

impl Sheet {
    /// Adds a row, unless it is blank.
    pub fn push(&mut self, line: u32, mut cells: Vec<Cell<'static>>) {
        let field_count = cells.len();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1));
        if !cells.is_empty() {
            self.rows.push(SheetRow { line, cells, field_count });
        }
    }

    /// Blanks all outside the area, so that the cells keep their addresses.
    pub fn keep_only(&mut self, area: &Area) {
        let rows = std::mem::take(&mut self.rows);
        for mut row in rows.into_iter().filter(|row| area.lines.contains(&row.line)) {
            row.cells.truncate(area.columns.end() + 1);
            for cell in row.cells.iter_mut().take(*area.columns.start()) {
                *cell = Cell::Empty;
            }
            self.push(row.line, row.cells);
        }
        self.is_delimited = false;
        self.merged.retain_mut(|merged| {
            merged.columns = *merged.columns.start()..=*merged.columns.end().min(area.columns.end());
            !merged.columns.is_empty()
        });
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }

    /// The positions in `rows` of those on these lines.
    pub fn rows_on(&self, lines: &RangeInclusive<u32>) -> std::ops::Range<usize> {
        let start = self.rows.partition_point(|row| row.line < *lines.start());
        start..self.rows.partition_point(|row| row.line <= *lines.end()).max(start)
    }

    /// What a merged area holds.
    pub fn content(&self, area: &Area) -> Option<&Cell<'static>> {
        let top =
            self.rows[self.rows_on(&area.lines)].first().filter(|row| row.line == *area.lines.start())?;
        Some(top.cell(*area.columns.start())).filter(|cell| !cell.is_blank())
    }

    /// Repeats each merged cell in those of the rows that it spans for which `should_fill` holds. Blank rows stay blank.
    pub fn fill_merged_down(&mut self, should_fill: impl Fn(&SheetRow) -> bool) {
        for area in self.merged.clone() {
            let Some(content) = self.content(&area).cloned() else { continue };
            let rows = self.rows_on(&area.lines);
            for row in self.rows[rows].iter_mut().skip(1).filter(|row| should_fill(row)) {
                row.set(*area.columns.start(), content.clone());
            }
        }
    }
}

pub fn too_many_cells(name: &str, limit: usize) -> Diagnostic {
    Diagnostic::error(format!("{name} has more than the limit of {limit} cells"))
}
