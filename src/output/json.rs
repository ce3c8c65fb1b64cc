//! A run as one JSON document. Rows become text one by one, since a tree of them would be many times as large.

use std::fmt::Write;

use serde_json::{Map, Value as Json, json};

use super::Style;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::cell::Cell;
use crate::interpreter::action::Shown;
use crate::value::Value;

fn number(value: f64) -> Json {
    if value.fract() == 0.0 && value.abs() < 1e15 { json!(value as i64) } else { json!(value) }
}

pub fn cell(cell: Cell) -> Json {
    match cell {
        Cell::Empty => Json::Null,
        Cell::Number(value, format) if format.as_ref().is_none_or(|format| format.share_of.is_some()) => {
            number(value)
        }
        Cell::Condition(truth) => json!(truth),
        other => json!(other.into_text()),
    }
}

fn value(value: &Value, style: &Style) -> Json {
    match value {
        Value::Number(whole) if whole.fract() == 0.0 => number(style.rounded(*whole)),
        Value::Number(value) => json!(style.rounded(*value)),
        Value::Boolean(truth) => json!(truth),
        Value::List(list) => list.items.iter().map(|item| self::value(item, style)).collect(),
        Value::Record(fields) => {
            fields.iter().map(|(name, field)| (*name, self::value(&Value::Number(*field), style))).collect()
        }
        other => json!(style.text(other)),
    }
}

#[derive(Default)]
pub struct JsonResults {
    outputs: Map<String, Json>,
    printed: Vec<Json>,
    tables: Vec<String>,
}

impl JsonResults {
    pub fn add(&mut self, shown: &Shown, style: &Style) -> Result<()> {
        match shown {
            Shown::Nothing => {}
            Shown::Lines(lines) => {
                self.printed.extend(lines.iter().flatten().map(|shown| value(shown, style)))
            }
            Shown::Named(values) => {
                for (name, shown) in values {
                    let json = value(shown, style);
                    if self.outputs.insert(name.clone(), json.clone()).is_some_and(|earlier| earlier != json)
                    {
                        return Err(Diagnostic::error(format!(
                            "the heading \"{name}\" is used twice, and JSON keeps one"
                        ))
                        .help("give one of the outputs another, with `as \"…\"`"));
                    }
                }
            }
            Shown::Table(table) | Shown::Plot(table) => {
                let mut text = format!("{{\"columns\":{},\"rows\":[", json!(table.headings));
                for (at, row) in table.rows.iter().enumerate() {
                    let row: Json = row.iter().map(|shown| value(shown, style)).collect();
                    _ = write!(text, "{}{row}", if at == 0 { "" } else { "," });
                }
                self.tables.push(text + "]}");
            }
        }
        Ok(())
    }

    /// A lone expression is its value alone, unless a portfolio makes the number of values depend on the data.
    pub fn print(self, has_policies: bool, mut print: impl FnMut(&str) -> Result<()>) -> Result<()> {
        if let ([only], true) =
            (&self.printed[..], !has_policies && self.outputs.is_empty() && self.tables.is_empty())
        {
            return print(&format!("{only}\n"));
        }
        print(&format!(
            "{{\"outputs\":{},\"printed\":{},\"tables\":[",
            Json::Object(self.outputs),
            Json::Array(self.printed)
        ))?;
        for (at, table) in self.tables.iter().enumerate() {
            print(if at == 0 { "" } else { "," })?;
            print(table)?;
        }
        print("]}\n")
    }
}
