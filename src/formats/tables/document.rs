//! What a table file holds, in one form for every format, before anything is chosen from it.

use crate::diagnostic::Diagnostic;
use crate::diagnostic::suggest::shorten;
use crate::formats::figures::{Figure, Key, Mark};
use crate::formats::sheet::column_letters;

#[derive(Default)]
pub struct Document {
    /// The path as the user wrote it.
    pub file: String,
    pub checksum: String,
    pub name: Option<String>,
    pub source: Option<String>,
    /// The table's id at the Society of Actuaries.
    pub soa_id: Option<u32>,
    pub blocks: Vec<Block>,
    /// Kept to quote a faulty line.
    pub text: Option<String>,
}

/// Rows of keys with columns of numbers beside them.
#[derive(Clone, Default)]
pub struct Block {
    pub sheet: Option<String>,
    pub part: Option<usize>,
    pub year: Option<i32>,
    pub title: String,
    pub key_name: String,
    pub is_by_age: bool,
    /// Each row's key and line.
    pub rows: Vec<(Key, u32)>,
    pub columns: Vec<Column>,
    /// Set when the columns are themselves keyed, by duration or by year.
    pub across: Option<Across>,
    /// The file says that these are not rates of mortality.
    pub is_other_than_mortality: bool,
    /// The block that holds the ultimate rates, if this one holds select rates.
    pub ultimate: Option<usize>,
    pub select_rows: Option<SelectRows>,
    /// The decimal mark that the sheet as a whole shows.
    pub decimal: Option<Mark>,
    pub needs_per: bool,
    /// A unit that a title or a footnote states, which may or may not be that of the rates.
    pub unit_in_prose: Option<f64>,
    /// The first line with more numbers than the header has fields.
    pub overlong_line: Option<u32>,
    pub warnings: Vec<String>,
}

#[derive(Clone)]
pub struct Across {
    pub name: String,
    pub keys: Vec<Key>,
    /// Whether the last column is marked as the ultimate one.
    pub ends_in_ultimate: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SelectRows {
    Issue,
    Attained,
}

#[derive(Clone, Default)]
pub struct Column {
    /// From 1, as in the file.
    pub number: usize,
    /// The header cells above it, the nearest first.
    pub header: Vec<String>,
    /// Titles that stand above the whole block.
    pub titles: Vec<String>,
    pub role: Role,
    /// The unit that the header states, as in "per 1000".
    pub per: Option<f64>,
    /// Each row's figure and line.
    pub cells: Vec<(Figure, u32)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Eq, Ord)]
pub enum Role {
    Rates,
    Survivors,
    #[default]
    Unknown,
    /// Named as something else: m, d, e, p and the like.
    Other,
}

impl Across {
    pub fn is_by_year(&self) -> bool {
        self.keys.iter().all(|key| key.value >= 1500)
    }
}

impl Column {
    pub fn heading(&self) -> String {
        self.header.iter().rev().map(|cell| shorten(cell, 60)).collect::<Vec<_>>().join(" ")
    }
}

impl Document {
    pub fn title(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.file)
    }

    /// An error that shows the line or the cell of the data file.
    pub fn error_at(&self, block: &Block, line: u32, column: Option<usize>, message: String) -> Diagnostic {
        let column = column.filter(|number| *number > 0);
        let place = match (&self.text, &block.sheet) {
            (Some(text), _) => {
                let quoted = text.lines().nth(line.saturating_sub(1) as usize).unwrap_or("");
                let column = column.map_or(String::new(), |number| format!(", column {number}"));
                format!("line {line}{column}: {}", shorten(quoted, 100))
            }
            (None, sheet) => {
                let cell = column
                    .map_or(format!("row {line}"), |number| format!("cell {}{line}", column_letters(number)));
                format!("sheet \"{}\", {cell}", sheet.as_deref().unwrap_or(""))
            }
        };
        Diagnostic::error(message).note(format!("{}, {place}", self.file))
    }
}
