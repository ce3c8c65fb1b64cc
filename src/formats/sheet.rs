//! Rows of cells, from a workbook or from text.

use super::figures::{self, Figure, Key};
use crate::diagnostic::Diagnostic;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Cell {
    #[default]
    Blank,
    Number(f64),
    Text(Box<str>),
}

pub struct Row {
    /// The line or row number in the file, from 1.
    pub line: u32,
    pub cells: Vec<Cell>,
    /// With the blank cells at its end.
    pub fields: usize,
}

#[derive(Default)]
pub struct Sheet {
    pub name: Option<String>,
    /// Without the blank ones.
    pub rows: Vec<Row>,
    /// Whether separators mark its cells, so that a stray one shifts them.
    pub is_delimited: bool,
}

impl Cell {
    pub fn from_text(text: &str) -> Self {
        match text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}') {
            "" => Cell::Blank,
            text => Cell::Text(text.into()),
        }
    }

    pub fn is_blank(&self) -> bool {
        *self == Cell::Blank
    }

    pub fn text(&self) -> String {
        match self {
            Cell::Blank => String::new(),
            Cell::Number(number) => number.to_string(),
            Cell::Text(text) => text.to_string(),
        }
    }

    pub fn figure(&self) -> Figure {
        match self {
            Cell::Blank => Figure::Blank,
            Cell::Number(number) => Figure::Plain(*number),
            Cell::Text(text) => figures::figure(text),
        }
    }

    pub fn key(&self) -> Option<Key> {
        match self {
            Cell::Blank => None,
            Cell::Number(number) => Key::whole(*number),
            Cell::Text(text) => figures::key(text),
        }
    }
}

impl Row {
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Blank)
    }
}

impl Sheet {
    pub fn push(&mut self, line: u32, mut cells: Vec<Cell>) {
        let fields = cells.len();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1));
        if !cells.is_empty() {
            self.rows.push(Row { line, cells, fields });
        }
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }
}

/// A spreadsheet's letters for a column counted from 1.
pub fn column_letters(number: usize) -> String {
    let Some(index) = number.checked_sub(1) else { return String::new() };
    format!("{}{}", column_letters(index / 26), char::from(b'A' + (index % 26) as u8))
}

pub fn too_many_cells(name: &str, limit: usize) -> Diagnostic {
    Diagnostic::error(format!("{name} has more than the limit of {limit} cells"))
}
