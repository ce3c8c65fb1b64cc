//! The Society of Actuaries' tables: what XTbML and their CSV and Excel exports share, and the known errata.

use std::collections::BTreeMap;

use super::document::{Block, Column, ColumnAxis, Document, PlacedFigure, SelectRows};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::figures::{AxisKey, Figure, Mark};
use crate::formats::sheet::{Sheet, SheetRow};
use crate::support::limits;

/// Tables that key their select rows by attained age without saying so: AM92, AF92, TM92 and TF92.
const KEYED_BY_ATTAINED_AGE: std::ops::RangeInclusive<u32> = 2360..=2363;

/// Misprints, as the table's id, the age, the number in the file and the right one.
/// Halley gives 634 lives at age 14, which his total of 4,584 for ages 8 to 14 bears out.
const MISPRINTS: &[(u32, i32, f64, f64)] = &[(2718, 14, 624.0, 634.0)];

/// The right number for a life table, which `rate` does not apply.
pub fn corrected(id: Option<u32>, age: i32, value: f64) -> f64 {
    MISPRINTS
        .iter()
        .find(|misprint| (Some(misprint.0), misprint.1, misprint.2) == (id, age, value))
        .map_or(value, |misprint| misprint.3)
}

fn known_fault(id: u32) -> Option<&'static str> {
    match id {
        2718 => Some("its l of 624 at age 14 is a misprint, and the life table takes Halley's 634"),
        2328 => Some("its select rates for duration 5 look shifted against the others"),
        3601..=3604 => Some("its ultimate rates look keyed by issue age, not by attained age"),
        _ => None,
    }
}

/// Whether a scaling factor says anything but that there is none.
pub fn is_a_scale(factor: &str) -> bool {
    !factor.is_empty() && crate::formats::figures::figure(factor).value(Some(Mark::Point)) != Some(0.0)
}

#[derive(Default)]
pub struct SoaTable {
    pub description: String,
    pub axes: Vec<String>,
    /// The first axis's range as declared. The data's own keys are the ones trusted.
    pub declared: Option<(i32, i32)>,
    pub is_scaled: bool,
    pub is_two_dimensional: bool,
    /// The lines whose numbers have no key.
    pub unkeyed: Vec<u32>,
    pub rows: Vec<(AxisKey, u32)>,
    /// For each second key, the figure and line in each row that has one.
    pub columns: BTreeMap<i32, Vec<(usize, Figure, u32)>>,
}

impl SoaTable {
    /// Adds a cell to the last row.
    pub fn add(&mut self, across: i32, figure: Figure, line: u32) {
        self.columns.entry(across).or_default().push((self.rows.len() - 1, figure, line));
    }

    fn axis_is(&self, axis: usize, start: &str) -> bool {
        self.axes.get(axis).is_some_and(|name| name.to_lowercase().starts_with(start))
    }

    /// Some files misspell the axis as "Duation".
    fn is_select(&self) -> bool {
        self.axis_is(0, "age") && self.axis_is(1, "du")
    }
}

pub fn add_tables(
    parts: Vec<SoaTable>,
    content: &str,
    sheet: Option<&Sheet>,
    document: &mut Document,
) -> Result<()> {
    let content = content.to_lowercase();
    let is_mortality = (content.is_empty()
        || ["mortality", "cso", "life", "ad&d"].iter().any(|word| content.contains(word)))
        && !document.name.as_ref().is_some_and(|name| name.starts_with("Scale "));
    if parts.iter().map(|part| part.rows.len().saturating_mul(part.columns.len())).sum::<usize>()
        > limits::TABLE_CELLS
    {
        return Err(crate::formats::sheet::too_many_cells(&document.file, limits::TABLE_CELLS));
    }
    let count = parts.len();
    let ends_in_ultimate =
        parts.last().is_some_and(|last| last.axis_is(0, "age") && !last.is_two_dimensional);
    let last_block = document.blocks.len() + count.saturating_sub(1);
    for (index, part) in parts.into_iter().enumerate() {
        let is_attained = document.soa_id.is_some_and(|id| KEYED_BY_ATTAINED_AGE.contains(&id))
            || part.description.contains("[x-t]+t");
        let mut block = Block {
            sheet: sheet.and_then(|sheet| sheet.name.clone()),
            is_hidden: sheet.is_some_and(|sheet| sheet.is_hidden),
            sheet_title: document.name.clone(),
            is_mortality,
            part: (count > 1).then_some(index + 1),
            key_name: part.axes.first().map_or("age".to_owned(), |name| name.to_lowercase()),
            is_by_age: part.axes.is_empty() || part.axis_is(0, "age"),
            is_other_than_mortality: !is_mortality,
            ultimate: (is_mortality && part.is_select() && ends_in_ultimate && index + 1 < count)
                .then_some(last_block),
            select_rows: Some(if is_attained { SelectRows::Attained } else { SelectRows::Issue }),
            decimal: Some(Mark::Point),
            needs_per: part.is_scaled,
            ..Block::default()
        };
        block.warnings.extend(document.soa_id.and_then(known_fault).map(str::to_owned));
        block.warnings.extend(
            part.unkeyed
                .first()
                .map(|line| format!("line {line} has a number without a key, which is left out")),
        );
        if let (Some((low, high)), Some(first), Some(last)) =
            (part.declared, part.rows.first(), part.rows.last())
            && block.is_by_age
            && low != first.0.value
            && high - low == last.0.value - first.0.value
        {
            block.warnings.push(format!(
                "it declares ages {low}..{high}, but its rows are keyed {}..{}, and those are used",
                first.0.value, last.0.value
            ));
        }
        block.across = part.is_two_dimensional.then(|| ColumnAxis {
            name: part.axes.get(1).map_or("duration".to_owned(), |name| name.to_lowercase()),
            keys: part.columns.keys().filter_map(|key| AxisKey::whole(f64::from(*key))).collect(),
            ends_in_ultimate: false,
        });
        for (key, given) in part.columns {
            let mut cells: Vec<_> = part
                .rows
                .iter()
                .map(|row| PlacedFigure { figure: Figure::Blank, line: row.1, column: 0 })
                .collect();
            for (row, figure, line) in given {
                let is_second = cells[row].figure != Figure::Blank;
                let figure =
                    if is_second { Figure::Text("a second value for one key".into()) } else { figure };
                cells[row] = PlacedFigure { figure, line, column: 0 };
            }
            let header = if part.is_two_dimensional { vec![key.to_string()] } else { Vec::new() };
            block.columns.push(Column { header, cells, ..Column::default() });
        }
        (block.title, block.rows) = (part.description, part.rows);
        if block.columns.is_empty() {
            return Err(Diagnostic::error(format!("table {} in {} has no values", index + 1, document.file)));
        }
        document.blocks.push(block);
    }
    Ok(())
}

/// Reads a sheet in the layout of the Society's exports, and says whether it was one.
pub fn read_export(sheet: &Sheet, document: &mut Document) -> Result<bool> {
    let label = |row: &SheetRow| row.cell(0).text().to_lowercase();
    if !sheet.rows.iter().take(100).any(|row| label(row) == "row\\column") {
        return Ok(false);
    }
    let (mut parts, mut content) = (Vec::<SoaTable>::new(), String::new());
    let (mut next, mut across) = (SoaTable::default(), Vec::new());
    (document.name, document.soa_id) = (None, None);
    let decimal = super::layout::decimal_mark(sheet);
    for row in &sheet.rows {
        let (label, value) = (label(row), row.cell(1).text().into_owned());
        let numbers = || row.cells.iter().skip(1).map(|cell| cell.key().map(|key| key.value));
        match label.trim_end_matches(':') {
            "table name" => document.name = Some(value),
            "table identity" => document.soa_id = value.parse().ok(),
            "table reference" => document.source = Some(value),
            "content type" => content = value,
            "table description" => next.description = value,
            "scaling factor" => next.is_scaled = is_a_scale(&value),
            "row\\column" => {
                across = numbers().collect();
                next.is_two_dimensional = across.len() > 1;
                parts.push(std::mem::take(&mut next));
            }
            axes if axes.ends_with("axisname") => {
                next.axes = row.cells[1..].iter().map(|cell| cell.text().into_owned()).collect()
            }
            _ => {
                let Some(part) = parts.last_mut() else { continue };
                let is_a_fact = label.ends_with(':') || label.starts_with("table");
                let unkeyed = if row.cell(0).key().is_some() { 1 + across.len() } else { 1 };
                part.unkeyed.extend(
                    (!is_a_fact && row.cells.iter().skip(unkeyed).any(|cell| cell.is_number()))
                        .then_some(row.line),
                );
                let Some(key) = row.cell(0).key() else { continue };
                part.rows.push((key, row.line));
                for (second_key, cell) in across.iter().zip(&row.cells[1..]) {
                    part.add(second_key.unwrap_or(0), cell.figure(), row.line);
                }
            }
        }
    }
    let first = document.blocks.len();
    add_tables(parts, &content, Some(sheet), document)?;
    for block in &mut document.blocks[first..] {
        block.decimal = decimal;
        for (column, number) in block.columns.iter_mut().zip(2..) {
            column.number = number;
            column.cells.iter_mut().for_each(|cell| cell.column = number);
        }
    }
    Ok(true)
}
