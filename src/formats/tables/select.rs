//! Select and ultimate tables from a file's rows and columns.

use std::rc::Rc;

use super::build::TableBuilder;
use super::document::{Block, ColumnRole, SelectRows};
use super::options::{OpenChoice, Options};
use crate::actuarial::table::Table;
use crate::actuarial::table::rates::Select;
use crate::diagnostic::{Diagnostic, Result};
use crate::support::limits;

impl TableBuilder<'_> {
    pub fn is_select(&self, block: &Block) -> bool {
        let is_asked_for = self.options.select_rows.is_some() || self.options.content.is_some();
        block.ultimate.is_some()
            || block.across.as_ref().is_some_and(|across| across.ends_in_ultimate || is_asked_for)
    }

    /// Durations start at 0 or 1, so they are taken by their order.
    pub fn select_table(&self, block: &Block) -> Result<Table> {
        let keyed_by =
            self.options.select_rows.or(block.select_rows).ok_or_else(|| self.how_are_rows_keyed())?;
        let (ultimate, select) = block
            .columns
            .split_last()
            .filter(|_| block.ultimate.is_none())
            .map_or((None, &block.columns[..]), |(last, rest)| (Some(last), rest));
        let keys = block.across.iter().flat_map(|across| &across.keys).map(|key| key.value);
        let first_duration = keys.clone().next().unwrap_or(0);
        if first_duration > 1
            || !keys.clone().eq(first_duration..first_duration + keys.count() as i32)
            || select.len() > limits::OLDEST_AGE as usize
        {
            return Err(Diagnostic::error(format!(
                "the select durations in {} do not run in steps of 1 from 0 or 1",
                self.document.file
            )));
        }
        let period = select.len() as i32;
        let by_survivors =
            ultimate.is_some() && block.columns.iter().all(|column| column.role == ColumnRole::Survivors);
        let role = if by_survivors { ColumnRole::Survivors } else { ColumnRole::Rates };
        let mut table = match (ultimate, block.ultimate) {
            (Some(column), _) => {
                // In a row for an issue age, the ultimate rate is that of the age after the select period.
                let mut shifted = Block { rows: block.rows.clone(), columns: Vec::new(), ..block.clone() };
                shifted
                    .rows
                    .iter_mut()
                    .filter(|_| keyed_by == SelectRows::Issue)
                    .for_each(|row| row.0.value += period);
                self.life_table(&shifted, &super::document::Column { role, ..column.clone() })?
            }
            (None, index) => {
                let ultimate = &self.document.blocks[index.unwrap_or(0)];
                let mut table = self.life_table(ultimate, &ultimate.columns[0])?;
                table.name = self.name(block, None).into();
                table
            }
        };
        let first = block.rows.iter().map(|row| row.0.value).min().unwrap_or(0);
        let mut rows: Vec<Vec<Option<f64>>> = Vec::new();
        for (years, column) in select.iter().enumerate() {
            let mut entries = self.entries(block, column)?;
            if by_survivors {
                let a_year_on = self.entries(block, &block.columns[years + 1])?;
                let later = |key: i32| {
                    a_year_on
                        .iter()
                        .find(|later| later.key == key + i32::from(keyed_by == SelectRows::Attained))
                };
                entries.retain_mut(|entry| {
                    later(entry.key)
                        .filter(|_| entry.value > 0.0)
                        .map(|later| entry.value = (entry.value - later.value) / entry.value)
                        .is_some()
                });
            }
            self.check_rates(block, &entries)?;
            for entry in entries.iter().filter(|entry| entry.key <= limits::OLDEST_AGE) {
                let issue_age = entry.key - if keyed_by == SelectRows::Attained { years as i32 } else { 0 };
                let Ok(row) = usize::try_from(issue_age - first) else { continue };
                rows.resize(rows.len().max(row + 1), vec![None; select.len()]);
                rows[row][years] = Some(entry.value);
            }
        }
        table.grids.push(Rc::new(self.whole_grid(block)?));
        Ok(table.with_select(Select { first, period, rows }))
    }

    fn how_are_rows_keyed(&self) -> Diagnostic {
        let answer = |rows: SelectRows, remark: &str| {
            (Options { select_rows: Some(rows), ..self.options.clone() }, remark.to_owned())
        };
        let answers = vec![
            answer(SelectRows::Issue, "the row for x holds q[x], q[x]+1, …"),
            answer(SelectRows::Attained, "the row for x holds q[x], q[x-1]+1, …"),
        ];
        let question = format!(
            "{} does not say whether its select rows are by issue age or by attained age",
            self.document.file
        );
        OpenChoice { question, answers }.into_error(&self.document.file)
    }
}
