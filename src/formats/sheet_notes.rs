//! What a file shows and its cells' values do not: a filter, currencies, formulas never calculated, a code page.

use std::ops::RangeInclusive;

use super::column_letters::column_letters;
use super::encoding::LegacyLines;
use crate::diagnostic::Supplied;
use crate::diagnostic::suggest::count;

/// What the reader of a sheet should be told, if the rows or the columns in question are read.
#[derive(Default)]
pub struct SheetNotes {
    /// The lines that a filter hides, rising.
    pub filtered_lines: Vec<u32>,
    /// By rising line within each column.
    pub currencies: Vec<CurrencyRun>,
    pub suspect_zeros: Vec<SuspectZeros>,
    /// Only a text file has any.
    pub legacy_lines: LegacyLines,
}

/// A stretch of a column in which every format that shows a currency shows this one.
pub struct CurrencyRun {
    /// From 0.
    pub column: usize,
    pub lines: RangeInclusive<u32>,
    pub currency: String,
}

/// A column of formulas that all have the value 0, in a workbook that asks to be calculated when it is opened.
pub struct SuspectZeros {
    /// From 0.
    pub column: usize,
    pub lines: RangeInclusive<u32>,
}

fn overlap(one: &RangeInclusive<u32>, other: &RangeInclusive<u32>) -> bool {
    one.start() <= other.end() && other.start() <= one.end()
}

impl SheetNotes {
    /// For a reading of these lines.
    pub fn about_rows(&self, file: &str, lines: &RangeInclusive<u32>) -> Option<Supplied> {
        let mut hidden = self.filtered_lines.iter().filter(|line| lines.contains(line));
        let first = hidden.next()?;
        let rows = count(1 + hidden.count(), "row");
        Some(Supplied::new(
            format!("a filter has hidden {rows} of {file}, from row {first} on; hidden rows are read too"),
            "clear the filter and save the workbook, or copy the rows that are shown to a sheet of their own",
        ))
    }

    /// For a reading of a column, from 0, on these lines.
    pub fn about_column(&self, file: &str, column: usize, lines: &RangeInclusive<u32>) -> Vec<Supplied> {
        let letters = column_letters(column + 1);
        let mut found = Vec::new();
        let mut runs =
            self.currencies.iter().filter(|run| run.column == column && overlap(&run.lines, lines));
        if let (Some(first), Some(second)) = (runs.next(), runs.next()) {
            let what = format!(
                "{file}, cell {letters}{} is formatted in {}, and those above it in {}; no amount is converted",
                second.lines.start(),
                second.currency,
                first.currency
            );
            found.push(Supplied::new(what, "give the column one currency, or a format without any"));
        }
        if self.suspect_zeros.iter().any(|zeros| zeros.column == column && overlap(&zeros.lines, lines)) {
            let what = format!(
                "the formulas in column {letters} of {file} are read as 0, and may never have been calculated"
            );
            found.push(Supplied::new(what, "open the workbook in a spreadsheet, recalculate it and save it"));
        }
        found
    }
}
