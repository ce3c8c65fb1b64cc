//! Select and ultimate tables from a file's rows and columns.

use std::rc::Rc;

use super::build::{TableBuilder, TableEntry};
use super::document::{BlockColumn, ColumnRole, SelectRows, TableBlock};
use super::options::{Answer, LoadOptions, OpenChoice};
use crate::actuarial::table::LifeTable;
use crate::actuarial::table::rates::Select;
use crate::diagnostic::{Diagnostic, Result};
use crate::support::limits;

impl TableBuilder<'_> {
    /// Whether the block has ultimate rates, or has keyed columns that the options ask to be made a table.
    pub fn is_select(&self, block: &TableBlock) -> bool {
        let is_asked_for = self.options.select_rows.is_some() || self.options.content.is_some();
        block.ultimate.is_some()
            || block.across.as_ref().is_some_and(|across| across.ends_in_ultimate || is_asked_for)
    }

    /// The ultimate rates are in a block of their own, or else in this one's last column.
    pub fn select_table(&self, block: &TableBlock) -> Result<LifeTable> {
        let keyed_by =
            self.options.select_rows.or(block.select_rows).ok_or_else(|| self.how_are_rows_keyed())?;
        let (select, ultimate_column) = match block.columns.split_last() {
            Some((last, rest)) if block.ultimate.is_none() => (rest, Some(last)),
            _ => (&block.columns[..], None),
        };
        self.check_durations(block, select.len())?;
        let period = select.len() as i32;
        let holds_survivors = ultimate_column.is_some()
            && block.columns.iter().all(|column| column.role == ColumnRole::Survivors);
        let mut table = match ultimate_column {
            Some(column) => {
                let mut by_attained_age = TableBlock { columns: Vec::new(), ..block.clone() };
                if keyed_by == SelectRows::Issue {
                    // In a row for an issue age, the ultimate rate is that of the age after the select period.
                    for row in &mut by_attained_age.rows {
                        row.key = row.key.map(|age| age + f64::from(period));
                    }
                }
                let role = if holds_survivors { ColumnRole::Survivors } else { ColumnRole::Rates };
                self.life_table(&by_attained_age, &BlockColumn { role, ..column.clone() })?
            }
            None => {
                let ultimate = &self.document.blocks[block.ultimate.unwrap_or(0)];
                let mut table = self.life_table(ultimate, &ultimate.columns[0])?;
                table.name = self.name(block, None).into();
                table
            }
        };
        let first = block.keys().min().unwrap_or(0);
        // By issue age from `first`, and then by the years since selection.
        let mut rows: Vec<Vec<Option<f64>>> = Vec::new();
        // A file's durations start at 0 or 1, so the columns are taken by their order.
        for (years, column) in select.iter().enumerate() {
            let mut entries = self.entries(block, column)?;
            if holds_survivors {
                let a_year_on = self.entries(block, &block.columns[years + 1])?;
                entries = rates_between(&entries, &a_year_on, keyed_by);
            }
            self.check_rates(block, &entries)?;
            for entry in entries.iter().filter(|entry| entry.key <= limits::OLDEST_AGE) {
                let issue_age = match keyed_by {
                    SelectRows::Issue => entry.key,
                    SelectRows::Attained => entry.key - years as i32,
                };
                let Ok(row) = usize::try_from(issue_age - first) else { continue };
                rows.resize(rows.len().max(row + 1), vec![None; select.len()]);
                rows[row][years] = Some(entry.value);
            }
        }
        table.grids.push(Rc::new(self.whole_grid(block)?));
        Ok(table.with_select(Select { first, period, rows }))
    }

    fn check_durations(&self, block: &TableBlock, select_period: usize) -> Result<()> {
        let durations: Vec<i32> =
            block.across.iter().flat_map(|across| &across.keys).map(|key| key.whole()).collect();
        let starts_late = durations.first().is_some_and(|first| *first > 1);
        let has_a_gap = durations.windows(2).any(|pair| pair[1] != pair[0] + 1);
        if starts_late || has_a_gap || select_period > limits::OLDEST_AGE as usize {
            return Err(Diagnostic::error(format!(
                "the select durations in {} do not run in steps of 1 from 0 or 1",
                self.document.file
            )));
        }
        Ok(())
    }

    /// The error for a file that does not say so, with a call for each way.
    fn how_are_rows_keyed(&self) -> Diagnostic {
        let answer = |rows: SelectRows, remark: &str| Answer {
            options: LoadOptions { select_rows: Some(rows), ..self.options.clone() },
            remark: remark.to_owned(),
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

/// The q between one duration's column of l and the next one's, in the rows that have both and have lives.
fn rates_between(lives: &[TableEntry], a_year_on: &[TableEntry], keyed_by: SelectRows) -> Vec<TableEntry> {
    let mut rates = Vec::new();
    for now in lives.iter().filter(|now| now.value > 0.0) {
        let later_key = match keyed_by {
            SelectRows::Issue => now.key,
            SelectRows::Attained => now.key + 1,
        };
        if let Some(later) = a_year_on.iter().find(|later| later.key == later_key) {
            rates.push(TableEntry { value: (now.value - later.value) / now.value, ..*now });
        }
    }
    rates
}
