//! The user's choices for how results are shown, and the text of a result under them.

use super::cells::Dialect;
use super::{chart, grid, terminal_plot};
use crate::diagnostic::Result;
use crate::formats::cell::Cell;
use crate::interpreter::action::Shown;
use crate::support::number;
use crate::value::Value;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Format {
    #[default]
    Text,
    Csv,
    Json,
}

#[derive(Clone, Copy, Default)]
pub struct Style {
    /// Significant digits; without it, ten in text and all in CSV and JSON.
    pub digits: Option<usize>,
    pub format: Format,
    pub colour: bool,
    pub has_policies: bool,
}

impl Style {
    pub fn number(&self, value: f64) -> String {
        self.digits.map_or_else(|| number::show(value), |digits| number::significant(value, digits))
    }

    pub fn text(&self, value: &Value) -> String {
        value.display(&|number| self.number(number))
    }

    pub(super) fn rounded(&self, value: f64) -> f64 {
        self.digits
            .and_then(|digits| number::significant(value, digits).parse().ok())
            .filter(|rounded: &f64| rounded.is_finite())
            .unwrap_or(value)
            + 0.0
    }

    pub fn cell(&self, value: &Value) -> Cell<'static> {
        match value {
            Value::Number(number) => Cell::number(self.rounded(*number)),
            Value::Boolean(truth) => Cell::Condition(*truth),
            Value::Date(date) => Cell::Date((*date).into()),
            other => self.text(other).into(),
        }
    }

    fn csv<'a>(&self, headings: &[String], rows: impl IntoIterator<Item = &'a Vec<Value>>) -> String {
        let rows = rows.into_iter().map(|row| row.iter().map(|value| self.cell(value)));
        Dialect::default().table(headings.iter().cloned(), rows)
    }

    pub fn render(&self, shown: &Shown) -> Result<String> {
        Ok(match (shown, self.format) {
            (Shown::Nothing, _) | (_, Format::Json) => String::new(),
            (Shown::Lines(lines), Format::Text) => {
                let words = |line: &Vec<Value>| line.iter().map(|value| self.text(value)).collect::<Vec<_>>();
                lines.iter().map(|line| words(line).join(" ") + "\n").collect()
            }
            (Shown::Named(values), Format::Text) => {
                values.iter().map(|(name, value)| format!("{name} = {}\n", self.text(value))).collect()
            }
            (Shown::Table(table), Format::Text) => grid::aligned(table, self),
            (Shown::Plot(table), Format::Text) => {
                terminal_plot::draw(&chart::Chart::new(table)?, self.colour)
            }
            (Shown::Lines(lines), Format::Csv) => self.csv(&[], lines),
            (Shown::Named(values), Format::Csv) => {
                let (names, values): (Vec<_>, Vec<_>) = values.iter().cloned().unzip();
                self.csv(&names, [&values])
            }
            (Shown::Table(table) | Shown::Plot(table), Format::Csv) => self.csv(&table.headings, &table.rows),
        })
    }
}
