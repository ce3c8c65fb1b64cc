//! What a table file holds, in one form for every format, before anything is chosen from it.

use crate::diagnostic::Diagnostic;
use crate::diagnostic::suggest::shorten;
use std::sync::OnceLock;

use super::vocabulary;
pub use super::vocabulary::ColumnRole;
use crate::formats::figures::{AxisKey, Figure, Mark, agreed_mark};
use crate::formats::sheet::column_letters;

#[derive(Default)]
pub struct Document {
    /// The path as the user wrote it.
    pub file: String,
    /// That of all its tables, if they have one.
    pub name: Option<String>,
    pub source: Option<String>,
    /// The table's id at the Society of Actuaries.
    pub soa_id: Option<u32>,
    pub blocks: Vec<Block>,
    /// Whether its rows look like policies.
    pub is_a_list_of_policies: bool,
    /// Kept to quote a faulty line.
    pub text: Option<String>,
}

/// Rows of keys with columns of numbers beside them.
#[derive(Clone, Default)]
pub struct Block {
    pub sheet: Option<String>,
    pub is_hidden: bool,
    pub sheet_title: Option<String>,
    pub part: Option<usize>,
    /// The parts of the panels that were joined to it.
    pub later_parts: Vec<usize>,
    /// The text that its rows have in common, where several groups stand below one another.
    pub label: String,
    pub key_column: usize,
    /// Whether its columns count exits that add up to the fall in its l.
    pub has_causes: bool,
    /// Whether the file itself says that these are rates of mortality.
    pub is_mortality: bool,
    pub year: Option<i32>,
    pub title: String,
    pub key_name: String,
    pub is_by_age: bool,
    /// The keys' heading, if it says neither that they are ages nor that they are not.
    pub unknown_key_heading: Option<String>,
    /// Each row's key and line.
    pub rows: Vec<(AxisKey, u32)>,
    pub columns: Vec<Column>,
    /// Set when the columns are themselves keyed, by duration or by year.
    pub across: Option<ColumnAxis>,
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
pub struct ColumnAxis {
    pub name: String,
    pub keys: Vec<AxisKey>,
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
    pub role: ColumnRole,
    /// The unit that the header states, as in "per 1000".
    pub per: Option<f64>,
    /// The unit that its relation to l shows.
    pub implied_per: Option<f64>,
    /// Whether the role is known from its header, and not from its numbers.
    pub is_named: bool,
    /// Whether its numbers follow from another column's.
    pub is_related: bool,
    pub cells: Vec<PlacedFigure>,
    /// Its numbers in the rows that have no key, each with the text in the key's place.
    pub unkeyed: Vec<(PlacedFigure, String)>,
    pub words: OnceLock<Vec<HeadingWords>>,
}

/// A figure with its line and its column, both from 1. The column is 0 in XML.
#[derive(Clone)]
pub struct PlacedFigure {
    pub figure: Figure,
    pub line: u32,
    pub column: usize,
}

/// The words of a header cell.
#[derive(Clone)]
pub struct HeadingWords {
    pub cased: Vec<String>,
    pub lower: Vec<String>,
}

impl HeadingWords {
    pub fn of(text: &str) -> Self {
        Self { cased: vocabulary::words(text), lower: vocabulary::lower_words(text) }
    }
}

impl ColumnAxis {
    pub fn is_by_year(&self) -> bool {
        self.keys.iter().all(|key| key.value >= 1500)
    }
}

impl Column {
    /// Of the header's cells, and then of the titles.
    pub fn words(&self) -> &[HeadingWords] {
        self.words.get_or_init(|| {
            self.header.iter().chain(&self.titles).map(|cell| HeadingWords::of(cell)).collect()
        })
    }

    /// A table in several panels has several.
    pub fn has_number(&self, number: usize) -> bool {
        self.number == number || self.cells.iter().any(|cell| cell.column == number)
    }

    pub fn is_named_by_its_symbol(&self) -> bool {
        self.header.iter().any(|cell| matches!(vocabulary::function_letter(cell), Some('q' | 'Q' | 'l')))
    }

    /// Its header without the symbol: `q^death`, `d_x lapse`.
    pub fn cause_name(&self) -> Option<String> {
        const SYMBOLS: &[&str] = &["q", "qx", "d", "dx", "x", "aq", "ad", "rate", "rates"];
        let words = vocabulary::lower_words(self.header.first()?);
        let name =
            words.into_iter().filter(|word| !SYMBOLS.contains(&word.as_str())).collect::<Vec<_>>().join("_");
        let is_a_function = name.len() <= 2 && name.ends_with('x');
        let is_a_cause = !["", "total", "all", "sum", "tau", "τ"].contains(&name.as_str()) && !is_a_function;
        (is_a_cause && self.role != ColumnRole::Survivors).then_some(name)
    }

    /// The mark that the file shows for its numbers.
    pub fn decimal_mark(&self, block: &Block) -> Option<Mark> {
        let figures = || self.cells.iter().map(|cell| &cell.figure);
        // Survivors that start at `100.000` are counted in thousands.
        let by_radix = match figures().find(|figure| figure.is_number() && **figure != Figure::Plain(0.0)) {
            Some(Figure::Ambiguous { fraction, mark, .. })
                if self.role != ColumnRole::Rates && [10.0, 100.0].contains(fraction) =>
            {
                Some(if *mark == Mark::Point { Mark::Comma } else { Mark::Point })
            }
            _ => None,
        };
        let has_no_comma =
            figures().all(|figure| !matches!(figure, Figure::Ambiguous { mark: Mark::Comma, .. }));
        agreed_mark(figures().filter_map(Figure::proven_mark))
            .or(by_radix)
            .or(block.decimal)
            .or(has_no_comma.then_some(Mark::Point))
    }

    /// Those of its numbers that can be read, in the header's unit, each with its key.
    pub fn numbers(&self, block: &Block) -> Vec<(i32, f64)> {
        let mark = self.decimal_mark(block);
        let number = |(row, cell): (&(AxisKey, u32), &PlacedFigure)| {
            let per = self.per.filter(|_| !matches!(cell.figure, Figure::Share(_)));
            Some((row.0.value, cell.figure.value(mark)? / per.unwrap_or(1.0)))
        };
        let mut numbers: Vec<_> = block.rows.iter().zip(&self.cells).filter_map(number).collect();
        numbers.sort_by_key(|number| number.0);
        numbers
    }

    pub fn heading(&self) -> String {
        self.header.iter().rev().map(|cell| shorten(cell, 60)).collect::<Vec<_>>().join(" ")
    }
}

impl Document {
    pub fn title<'a>(&'a self, block: &'a Block) -> &'a str {
        block.sheet_title.as_deref().unwrap_or(&self.file)
    }

    /// An error that shows the line or the cell of the data file.
    pub fn error_at(&self, block: &Block, line: u32, column: Option<usize>, message: String) -> Diagnostic {
        Diagnostic::error(message).note(self.place(block, line, column))
    }

    pub fn place(&self, block: &Block, line: u32, column: Option<usize>) -> String {
        let column = column.filter(|number| *number > 0);
        let place = match (&self.text, &block.sheet) {
            (Some(text), _) => {
                let quoted = text.lines().nth(line.saturating_sub(1) as usize).unwrap_or("");
                let column = column.map_or(String::new(), |number| format!(", column {number}"));
                format!("line {line}{column}: {}", shorten(quoted, 100))
            }
            // A frame has no text and no sheet.
            (None, None) => {
                format!("line {line}{}", column.map_or(String::new(), |number| format!(", column {number}")))
            }
            (None, Some(sheet)) => {
                let cell = column
                    .map_or(format!("row {line}"), |number| format!("cell {}{line}", column_letters(number)));
                format!("sheet \"{sheet}\", {cell}")
            }
        };
        format!("{}, {place}", self.file)
    }
}
