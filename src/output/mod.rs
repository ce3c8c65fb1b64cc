//! What a script shows, as text, CSV, JSON and files.

pub mod cells;
mod chart;
pub mod explanation;
pub mod file;
mod grid;
pub mod listing;
pub mod report;
mod svg;
mod terminal_plot;

use std::path::Path;

use serde_json::json;

use crate::diagnostic::{Diagnostic, Result, Sources, render};
use crate::eval::Machine;
use crate::eval::action::{Shown, Tabulation};
use crate::number;
use crate::value::Value;
use cells::{Cell, Dialect};

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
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
}

/// Where results and diagnostics go.
pub trait Console {
    fn print(&mut self, text: &str) -> Result<()>;
    fn remark(&mut self, text: &str);

    fn has_coloured_remarks(&self) -> bool {
        false
    }

    fn report(&mut self, diagnostic: &Diagnostic, sources: &Sources) {
        self.remark(&format!("{}\n", render(diagnostic, sources, self.has_coloured_remarks())));
    }
}

impl Style {
    pub fn number(&self, value: f64) -> String {
        self.digits.map_or_else(|| number::show(value), |digits| number::significant(value, digits))
    }

    pub fn text(&self, value: &Value) -> String {
        value.display(&|number| self.number(number))
    }

    fn rounded(&self, value: f64) -> f64 {
        self.digits
            .and_then(|digits| number::significant(value, digits).parse().ok())
            .filter(|rounded: &f64| rounded.is_finite())
            .unwrap_or(value)
            + 0.0
    }

    fn cell(&self, value: &Value) -> Cell {
        value
            .as_number()
            .map_or_else(|| Cell::Text(self.text(value)), |number| Cell::Number(self.rounded(number)))
    }

    fn json(&self, value: &Value) -> serde_json::Value {
        match value {
            Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                json!(self.rounded(*number) as i64)
            }
            Value::Number(number) => json!(self.rounded(*number)),
            Value::Boolean(truth) => json!(truth),
            Value::List(list) => list.items.iter().map(|item| self.json(item)).collect(),
            Value::Record(fields) => {
                fields.iter().map(|(name, number)| (*name, self.json(&Value::Number(*number)))).collect()
            }
            other => json!(self.text(other)),
        }
    }

    fn csv<'a>(&self, headings: &[String], rows: impl IntoIterator<Item = &'a Vec<Value>>) -> String {
        String::from_utf8_lossy(&Dialect::default().table(&self.cells(headings, rows))).into_owned()
    }

    fn cells<'a>(
        &self,
        headings: &[String],
        rows: impl IntoIterator<Item = &'a Vec<Value>>,
    ) -> Vec<Vec<Cell>> {
        let heading =
            Some(headings.iter().cloned().map(Cell::Text).collect()).filter(|_| !headings.is_empty());
        heading
            .into_iter()
            .chain(rows.into_iter().map(|row| row.iter().map(|value| self.cell(value)).collect()))
            .collect()
    }

    pub fn render(&self, shown: &Shown) -> Result<String> {
        Ok(match (shown, self.format) {
            (Shown::Nothing, _) | (_, Format::Json) => String::new(),
            (Shown::Line(values), Format::Text) => {
                format!("{}\n", values.iter().map(|value| self.text(value)).collect::<Vec<_>>().join(" "))
            }
            (Shown::Named(values), Format::Text) => {
                values.iter().map(|(name, value)| format!("{name} = {}\n", self.text(value))).collect()
            }
            (Shown::Table(table), Format::Text) => grid::aligned(table, self),
            (Shown::Plot(table), Format::Text) => {
                terminal_plot::draw(&chart::Chart::new(table)?, self.colour)
            }
            (Shown::Line(values), Format::Csv) => self.csv(&[], [values]),
            (Shown::Named(values), Format::Csv) => {
                let (names, values): (Vec<_>, Vec<_>) = values.iter().cloned().unzip();
                self.csv(&names, [&values])
            }
            (Shown::Table(table) | Shown::Plot(table), Format::Csv) => self.csv(&table.headings, &table.rows),
        })
    }

    /// One document for the whole run; a lone expression is its value alone.
    fn document(&self, all: &[Shown]) -> serde_json::Value {
        let (mut outputs, mut printed, mut tables) = (serde_json::Map::new(), Vec::new(), Vec::new());
        for shown in all {
            match shown {
                Shown::Nothing => {}
                Shown::Line(values) => printed.extend(values.iter().map(|value| self.json(value))),
                Shown::Named(values) => {
                    outputs.extend(values.iter().map(|(name, value)| (name.clone(), self.json(value))))
                }
                Shown::Table(table) | Shown::Plot(table) => {
                    let rows: Vec<Vec<_>> = table
                        .rows
                        .iter()
                        .map(|row| row.iter().map(|value| self.json(value)).collect())
                        .collect();
                    tables.push(json!({ "columns": table.headings, "rows": rows }));
                }
            }
        }
        match printed.as_slice() {
            [only] if outputs.is_empty() && tables.is_empty() => only.clone(),
            _ => json!({ "outputs": outputs, "printed": printed, "tables": tables }),
        }
    }

    fn write(&self, table: &Tabulation, is_plot: bool, path: &Path) -> Result<()> {
        let bytes = match (file::extension(path).as_str(), is_plot) {
            ("svg", true) => svg::draw(&chart::Chart::new(table)?)?.into_bytes(),
            ("csv", false) => Dialect::default().table(&self.cells(&table.headings, &table.rows)),
            ("xlsx", false) => cells::workbook(&self.cells(&table.headings, &table.rows))?,
            (_, true) => return Err(Diagnostic::error("a plot is written to a file that ends in `.svg`")),
            (_, false) => {
                return Err(Diagnostic::error("a table is written to a file that ends in `.csv` or `.xlsx`"));
            }
        };
        file::write_whole(path, &bytes)
    }
}

/// Carries out a script's statements in order, stopping at the first error.
pub fn run(machine: &mut Machine, style: Style, console: &mut dyn Console) -> Result<()> {
    let program = machine.program;
    let (mut kept, mut last_was_block) = (Vec::new(), None);
    for action in &program.actions {
        let shown = machine.perform(action);
        machine.take_warnings().iter().for_each(|warning| console.report(warning, &program.sources));
        let shown = shown?;
        if let Shown::Table(table) | Shown::Plot(table) = &shown
            && let Some(path) = &table.destination
        {
            if machine.loaded_files().iter().any(|loaded| file::is_same(&loaded.path, path)) {
                return Err(Diagnostic::error(format!(
                    "this would overwrite {}, which the script loads",
                    path.display()
                ))
                .at(action.span));
            }
            style
                .write(table, matches!(shown, Shown::Plot(_)), path)
                .map_err(|error| error.at(action.span))?;
            console.remark(&format!("wrote {}\n", path.display()));
            continue;
        }
        let text = style.render(&shown).map_err(|error| error.at(action.span))?;
        if !text.is_empty() {
            let is_block = matches!(shown, Shown::Table(_) | Shown::Plot(_))
                || style.format == Format::Csv && matches!(shown, Shown::Named(_));
            let needs_gap = last_was_block.replace(is_block).is_some_and(|was_block| was_block || is_block);
            console.print(&format!("{}{text}", if needs_gap { "\n" } else { "" }))?;
        }
        kept.extend((style.format == Format::Json).then_some(shown));
    }
    if style.format == Format::Json { console.print(&format!("{}\n", style.document(&kept))) } else { Ok(()) }
}
