//! A life table from one column of q or of l.

use std::rc::Rc;

use super::build::{TableBuilder, TableEntry, divided};
use super::document::{Block, Column, ColumnRole};
use super::options::Content;
use super::plausible;
use crate::actuarial::table::{Doubt, Table, USUAL_RADIX};
use crate::diagnostic::{Diagnostic, Hint, Result};
use crate::formats::figures::{Figure, Mark};
use crate::support::limits;
use crate::support::number::show;

fn by_key(entries: &[TableEntry]) -> Vec<plausible::Rate> {
    entries.iter().map(|entry| (entry.key, entry.value)).collect()
}

impl TableBuilder<'_> {
    /// The entries, which must cover every age from the first to the last.
    pub fn by_age(&self, block: &Block, column: &Column) -> Result<Vec<TableEntry>> {
        let mut entries = self.entries(block, column)?;
        if let Some(per) = column.implied_per.filter(|_| self.options.per.is_none() && column.per.is_none()) {
            entries.iter_mut().for_each(|entry| entry.value = divided(entry.value, per));
        }
        // After the last survivor, blanks and zeros say the same.
        let living = entries.iter().rposition(|entry| entry.value != 0.0).map_or(0, |last| last + 1);
        if column.role == ColumnRole::Survivors && 0 < living && living < entries.len() {
            entries.truncate(living + 1);
            entries[living].key = entries[living - 1].key + 1;
        }
        let as_grid = || {
            Hint::from("to read the numbers by key with `rate`, write ")
                .and(self.suggest_load(|options| options.content = Some(Content::Grid)))
        };
        if let Some(pair) = entries.windows(2).find(|pair| pair[1].key != pair[0].key + 1) {
            let message = format!(
                "the ages jump from {} to {}; a life table needs every age",
                pair[0].key, pair[1].key
            );
            return Err(self.error(block, &pair[1], message).help(as_grid()));
        }
        match entries.last() {
            None => Err(Diagnostic::error(format!("the chosen column of {} is empty", self.document.file))),
            Some(last) if last.key > limits::OLDEST_AGE => {
                Err(self.error(block, last, format!("{} is not an age", last.key)).help(as_grid()))
            }
            Some(_) => Ok(entries),
        }
    }

    pub fn check_rates(&self, block: &Block, entries: &[TableEntry]) -> Result<()> {
        let Some(entry) = entries.iter().find(|entry| !(0.0..=1.0).contains(&entry.value)) else {
            return Ok(());
        };
        let has_no_unit = self.options.per.is_none();
        let units = plausible::units(&by_key(entries)).into_iter().filter(|_| has_no_unit);
        let calls: Vec<Hint> =
            units.map(|per| self.suggest_load(|options| options.per = Some(per))).collect();
        let help = if calls.is_empty() {
            Hint::from("to read the numbers as they are, with `rate`, write ")
                .and(self.suggest_load(|options| options.content = Some(Content::Grid)))
        } else {
            Hint::from("if they have a unit, write ").and(Hint::alternatives(calls))
        };
        let message = format!("the rate at age {} is {}, outside 0..1", entry.key, show(entry.value));
        Err(self.error(block, entry, message).help(help))
    }

    fn holds_survivors(&self, block: &Block, column: &Column, entries: &[TableEntry]) -> Result<bool> {
        let entries = &entries[entries
            .iter()
            .position(|entry| entry.value > 1.0)
            .filter(|at| entries[..*at].iter().all(|entry| entry.value == 0.0))
            .unwrap_or(0)..];
        let falls = entries.windows(2).filter(|pair| pair[1].value < pair[0].value).count();
        let rises = entries.windows(2).filter(|pair| pair[1].value > pair[0].value).count();
        match (self.options.content, column.role) {
            (Some(content), _) => Ok(content == Content::Survivors),
            (None, ColumnRole::Other) if !block.has_causes => {
                let help = Hint::from("if it holds q after all, write ")
                    .and(self.suggest_load(|options| options.content = Some(Content::Rates)));
                Err(Diagnostic::error(format!(
                    "the column \"{}\" of {} holds neither q nor l",
                    column.heading(),
                    self.document.file
                ))
                .help(help))
            }
            (None, ColumnRole::Unknown | ColumnRole::Other) if block.has_causes => {
                let help = Hint::from("load the whole table, ")
                    .and(self.suggest_load(|options| options.column = None))
                    .and(", and write `q^cause_x`");
                Err(Diagnostic::error(format!(
                    "the column \"{}\" counts the exits by one cause",
                    column.heading()
                ))
                .help(help))
            }
            (None, ColumnRole::Unknown) => {
                Ok(entries[0].value >= 1.0 && falls > 3 * rises && self.options.per.is_none())
            }
            (None, role) => Ok(role == ColumnRole::Survivors),
        }
    }

    pub fn life_table(&self, block: &Block, column: &Column) -> Result<Table> {
        let mut entries = self.by_age(block, column)?;
        entries.iter_mut().for_each(|entry| {
            entry.value = super::soa::corrected(self.document.soa_id, entry.key, entry.value)
        });
        let name = self.name(block, Some(column));
        let (mut table, looks_like_mortality) = match self.holds_survivors(block, column, &entries)? {
            true => {
                let is_a_cohort = block.across.as_ref().is_some_and(|across| across.is_by_year());
                trim_zeros(&mut entries, is_a_cohort);
                let rate = |pair: &[TableEntry]| (pair[0].key, 1.0 - pair[1].value / pair[0].value);
                let rates: Vec<_> = entries.windows(2).filter(|pair| pair[0].value > 0.0).map(rate).collect();
                (self.of_survivors(name, block, column, &entries)?, plausible::is_mortality(&rates))
            }
            false => {
                self.check_rates(block, &entries)?;
                let rates = entries.iter().map(|entry| entry.value).collect();
                (
                    Table::from_rates(name, entries[0].key, rates, USUAL_RADIX)?,
                    plausible::is_mortality(&by_key(&entries)),
                )
            }
        };
        table.grids.push(Rc::new(self.grid(&[(block, column)], None)?));
        let mut table = self.finished(table, entries[entries.len() - 1].key);
        if !looks_like_mortality
            && column.role == ColumnRole::Unknown
            && self.options.content.is_none()
            && !block.is_mortality
        {
            let help = "if they are, say so with `kind = \"q\"` or `kind = \"l\"`";
            table.unlike_mortality = Some(Doubt::new(
                format!("the numbers of {} do not look like mortality", table.title()),
                help,
            ));
        }
        Ok(table)
    }

    fn of_survivors(
        &self,
        name: String,
        block: &Block,
        column: &Column,
        entries: &[TableEntry],
    ) -> Result<Table> {
        let values: Vec<f64> = entries.iter().map(|entry| entry.value).collect();
        Table::from_survivors(name, entries[0].key, &values).map_err(|fault| {
            let wrong = entries.windows(2).find(|pair| pair[1].value > pair[0].value || pair[1].value < 0.0);
            let may_group = column
                .cells
                .iter()
                .any(|cell| matches!(cell.figure, Figure::Ambiguous { mark: Mark::Point, .. }));
            let grouped = || self.suggest_load(|options| options.decimal = Some(Mark::Comma));
            let help =
                may_group.then(|| Hint::from("if its points set off thousands, write ").and(grouped()));
            self.error(block, wrong.map_or(&entries[0], |pair| &pair[1]), fault.message).maybe_help(help)
        })
    }

    pub fn finished(&self, mut table: Table, last_age: i32) -> Table {
        table.radix = self.options.radix.unwrap_or(table.radix);
        let is_reachable = table.omega() > table.last;
        if !table.is_closed_by_its_rates() && is_reachable {
            let description = format!(
                "{} stops at age {last_age} with lives left, and is closed with q = 1 at age {}",
                table.title(),
                table.last
            );
            table.open_end = Some(Doubt::of_an_open_end(&description));
        }
        table
    }
}

/// Zeros before a cohort starts are no survivors, and nor are those after its figures stop with most still alive.
fn trim_zeros(entries: &mut Vec<TableEntry>, is_a_cohort: bool) {
    let start = entries.iter().position(|entry| entry.value != 0.0).unwrap_or(0);
    entries.drain(..start);
    let living = entries.iter().rposition(|entry| entry.value != 0.0).map_or(0, |last| last + 1);
    if (is_a_cohort || start > 0) && living > 1 && entries[living - 1].value > 0.8 * entries[living - 2].value
    {
        entries.truncate(living);
    }
}
