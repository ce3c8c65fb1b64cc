//! A generation's rates, from a table by age and calendar year.

use super::build::TableBuilder;
use super::choose::TableChoice;
use super::document::{Block, Column, ColumnRole};
use super::options::Content;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::figures::AxisKey;

/// The rate at each age x from the year `born` + x, as one column.
pub fn cohort_column(choice: &TableChoice, born: i32, builder: &TableBuilder) -> Result<(Block, Column)> {
    let (file, columns) = (&builder.document.file, choice.columns());
    let years: Option<Vec<AxisKey>> = match choice {
        TableChoice::Whole(block) => {
            block.across.as_ref().filter(|across| across.is_by_year()).map(|across| across.keys.clone())
        }
        TableChoice::Years(columns) => {
            columns.iter().map(|column| AxisKey::whole(column.0.year?.into())).collect()
        }
        TableChoice::Column(..) => None,
    };
    let years = years.ok_or_else(|| {
        Diagnostic::error(format!("`born` needs a table by age and calendar year, and {file} is none"))
    })?;
    let (first_block, first_column) = columns[0];
    let mut block = Block { rows: Vec::new(), columns: Vec::new(), across: None, ..first_block.clone() };
    let mut column =
        Column { cells: Vec::new(), header: Vec::new(), implied_per: None, ..first_column.clone() };
    for (year, (own_block, own)) in years.iter().zip(&columns) {
        let is_theirs = |age: &AxisKey| {
            born + age.value == year.value || year.is_open_above && born + age.value > year.value
        };
        for (row, cell) in own_block.rows.iter().zip(&own.cells).filter(|pair| is_theirs(&pair.0.0)) {
            block.rows.push(*row);
            column.cells.push(cell.clone());
        }
    }
    if block.rows.is_empty() {
        let (first, last) = (
            years.iter().map(|year| year.value).min().unwrap_or(0),
            years.iter().map(|year| year.value).max().unwrap_or(0),
        );
        return Err(Diagnostic::error(format!(
            "those born in {born} are of none of the ages of {file} in its years {first}..{last}"
        )));
    }
    // Each year's l starts from its own radix, so a diagonal of them says nothing.
    if column.role == ColumnRole::Survivors || builder.options.content == Some(Content::Survivors) {
        return Err(Diagnostic::error(format!("`born` takes rates, and {file} has survivors"))
            .help("if its years are those of birth, write `year =` instead"));
    }
    column.role = if column.role == ColumnRole::Unknown { ColumnRole::Rates } else { column.role };
    Ok((block, column))
}
