//! The user's choices for how results are shown, and the text of a result under them.

use super::csv::CsvDialect;
use super::{chart, terminal_plot, text_table};
use crate::diagnostic::Result;
use crate::formats::cell::Cell;
use crate::interpreter::action::Shown;
use crate::support::number;
use crate::value::Value;

/// The form in which results are printed.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum PrintFormat {
    /// For people to read.
    #[default]
    Text,
    /// Each statement's values as rows.
    Csv,
    /// One document for the whole run.
    Json,
}

/// How results are shown.
#[derive(Clone, Copy, Default)]
pub struct Style {
    /// Significant digits; without it, ten in text and all in CSV and JSON.
    pub digits: Option<usize>,
    /// Text, CSV or JSON.
    pub format: PrintFormat,
    /// Whether text may hold ANSI colour codes.
    pub colour: bool,
    /// Whether the script runs on a portfolio. JSON then has the same shape however many values are printed.
    pub has_policies: bool,
}

impl Style {
    /// A number as text.
    pub fn number(&self, value: f64) -> String {
        self.digits.map_or_else(|| number::show(value), |digits| number::significant(value, digits))
    }

    /// Any value as text.
    pub fn text(&self, value: &Value) -> String {
        value.display(&|number| self.number(number))
    }

    /// The number rounded to `digits`, unless rounding would take it past the largest float.
    pub(super) fn rounded(&self, value: f64) -> f64 {
        let rounded = self.digits.and_then(|digits| number::significant(value, digits).parse::<f64>().ok());
        // Adding zero turns -0 into 0.
        rounded.filter(|rounded| rounded.is_finite()).unwrap_or(value) + 0.0
    }

    /// A value as a cell of a file of rows.
    pub fn cell(&self, value: &Value) -> Cell<'static> {
        match value {
            Value::Number(number) => Cell::number(self.rounded(*number)),
            Value::Boolean(truth) => Cell::Condition(*truth),
            Value::Date(date) => Cell::Date((*date).into()),
            other => self.text(other).into(),
        }
    }

    fn line(&self, values: &[Value]) -> String {
        let words: Vec<String> = values.iter().map(|value| self.text(value)).collect();
        words.join(" ") + "\n"
    }

    fn csv<'a>(&self, headings: &[String], rows: impl IntoIterator<Item = &'a Vec<Value>>) -> String {
        let rows = rows.into_iter().map(|row| row.iter().map(|value| self.cell(value)));
        CsvDialect::default().table(headings.iter().cloned(), rows)
    }

    /// The text of one statement's result. It is empty for JSON, where the whole run is printed as one document.
    pub fn render(&self, shown: &Shown) -> Result<String> {
        Ok(match (shown, self.format) {
            (Shown::Nothing, _) | (_, PrintFormat::Json) => String::new(),
            (Shown::Lines(lines), PrintFormat::Text) => {
                lines.iter().map(|values| self.line(values)).collect()
            }
            (Shown::Named(values), PrintFormat::Text) => {
                values.iter().map(|(name, value)| format!("{name} = {}\n", self.text(value))).collect()
            }
            (Shown::Table(table), PrintFormat::Text) => text_table::aligned(table, self),
            (Shown::Plot(table), PrintFormat::Text) => {
                terminal_plot::draw(&chart::Chart::new(table)?, self.colour)
            }
            (Shown::Lines(lines), PrintFormat::Csv) => self.csv(&[], lines),
            (Shown::Named(values), PrintFormat::Csv) => {
                let (names, values): (Vec<_>, Vec<_>) = values.iter().cloned().unzip();
                self.csv(&names, [&values])
            }
            (Shown::Table(table) | Shown::Plot(table), PrintFormat::Csv) => {
                self.csv(&table.headings, &table.rows)
            }
        })
    }
}
