//! A table for the eye, with its numbers aligned on the point.

use unicode_width::UnicodeWidthStr;

use super::Style;
use crate::interpreter::action::Tabulation;
use crate::support::number;
use crate::value::Value;

/// A column's cells, in which all numbers have the same decimals where that hides nothing.
pub fn column(table: &Tabulation, at: usize, style: &Style) -> Vec<String> {
    let values = || table.rows.iter().map(move |row| &row[at]);
    let largest = values().filter_map(Value::as_number).map(f64::abs).fold(0.0, f64::max);
    let cells: Vec<String> = values().map(|value| style.text(value)).collect();
    let decimals = |cell: &String| cell.split_once('.').map_or(0, |parts| parts.1.len());
    if values().any(|value| value.as_number().is_none()) || cells.iter().any(|cell| cell.contains('e')) {
        return cells;
    }
    let whole_digits = largest.log10().max(0.0) as usize + 1;
    let most = cells.iter().map(decimals).max().unwrap_or(0);
    let smallest = values()
        .filter_map(Value::as_number)
        .map(f64::abs)
        .filter(|size| *size > 0.0)
        .fold(largest, f64::min);
    if style.digits.is_some() || smallest < 1e-4 * largest {
        return cells
            .iter()
            .map(|cell| {
                format!(
                    "{cell}{}",
                    " ".repeat(most - decimals(cell) + usize::from(most > 0 && !cell.contains('.')))
                )
            })
            .collect();
    }
    let places = if largest < 1.0 {
        decimals(&number::show(largest)).max(number::USUAL_DIGITS)
    } else {
        number::USUAL_DIGITS.saturating_sub(whole_digits)
    };
    values().filter_map(Value::as_number).map(|number| number::fixed(number, most.min(places))).collect()
}

pub fn aligned(table: &Tabulation, style: &Style) -> String {
    let mut lines = vec![String::new(); table.rows.len() + 2];
    for (at, heading) in table.headings.iter().enumerate() {
        let cells = column(table, at, style);
        let width = cells.iter().chain([heading]).map(|cell| cell.width()).max().unwrap_or(0);
        let is_text = table.rows.first().is_some_and(|row| row[at].as_number().is_none());
        for (line, cell) in lines.iter_mut().zip([heading.clone(), "─".repeat(width)].iter().chain(&cells))
        {
            let padding = " ".repeat(width.saturating_sub(cell.width()));
            *line += &if is_text { format!("{cell}{padding}  ") } else { format!("{padding}{cell}  ") };
        }
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}
