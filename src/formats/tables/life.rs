//! A life table from one column of q or of l.

use std::rc::Rc;

use super::build::{TableBuilder, TableEntry, divided};
use super::document::{BlockColumn, ColumnInBlock, ColumnRole, KeyedNumber, TableBlock};
use super::options::TableContent;
use super::plausible;
use crate::actuarial::table::supplied_parts::TablePart;
use crate::actuarial::table::{DeferredWarning, LifeTable, USUAL_RADIX};
use crate::diagnostic::{Diagnostic, Hint, Result};
use crate::formats::figures::{DecimalMark, Figure};
use crate::support::limits;
use crate::support::number::show;

fn keyed_numbers(entries: &[TableEntry]) -> Vec<KeyedNumber> {
    entries.iter().map(|entry| KeyedNumber { key: entry.key, value: entry.value }).collect()
}

/// The q that a column of l implies.
fn rates_of_survivors(survivors: &[TableEntry]) -> Vec<KeyedNumber> {
    let years = survivors.windows(2).filter(|pair| pair[0].value > 0.0);
    years.map(|pair| KeyedNumber { key: pair[0].key, value: 1.0 - pair[1].value / pair[0].value }).collect()
}

/// How many entries there are up to the last that is not 0.
fn length_without_zeros(entries: &[TableEntry]) -> usize {
    entries.iter().rposition(|entry| entry.value != 0.0).map_or(0, |last| last + 1)
}

impl TableBuilder<'_> {
    /// The entries, which must cover every age from the first to the last. There is at least one.
    pub fn by_age(&self, block: &TableBlock, column: &BlockColumn) -> Result<Vec<TableEntry>> {
        let mut entries = self.entries(block, column)?;
        let has_a_stated_unit = self.options.per.is_some() || column.per.is_some();
        if !has_a_stated_unit && let Some(per) = column.implied_per {
            for entry in &mut entries {
                entry.value = divided(entry.value, per);
            }
        }
        // After the last survivor, blanks and zeros say the same. One zero is kept, at the very next age.
        let living = length_without_zeros(&entries);
        if column.role == ColumnRole::Survivors && 0 < living && living < entries.len() {
            entries.truncate(living + 1);
            entries[living].key = entries[living - 1].key + 1;
        }
        let as_grid = || {
            Hint::from("to read the numbers by key with `rate`, write ")
                .and(self.suggest_load(|options| options.content = Some(TableContent::Grid)))
        };
        if let Some([before, after]) = entries.windows(2).find(|pair| pair[1].key != pair[0].key + 1) {
            let message =
                format!("the ages jump from {} to {}; a life table needs every age", before.key, after.key);
            return Err(self.error(block, after, message).help(as_grid()));
        }
        match entries.last() {
            None => Err(Diagnostic::error(format!("the chosen column of {} is empty", self.document.file))),
            Some(last) if last.key > limits::OLDEST_AGE => {
                Err(self.error(block, last, format!("{} is not an age", last.key)).help(as_grid()))
            }
            Some(_) => Ok(entries),
        }
    }

    /// Fails for a rate outside 0..1, and suggests the units that would make the numbers mortality.
    pub fn check_rates(&self, block: &TableBlock, entries: &[TableEntry]) -> Result<()> {
        let Some(entry) = entries.iter().find(|entry| !(0.0..=1.0).contains(&entry.value)) else {
            return Ok(());
        };
        let units =
            if self.options.per.is_none() { plausible::units(&keyed_numbers(entries)) } else { Vec::new() };
        let calls: Vec<Hint> =
            units.into_iter().map(|per| self.suggest_load(|options| options.per = Some(per))).collect();
        let help = if calls.is_empty() {
            Hint::from("to read the numbers as they are, with `rate`, write ")
                .and(self.suggest_load(|options| options.content = Some(TableContent::Grid)))
        } else {
            Hint::from("if they have a unit, write ").and(Hint::alternatives(calls))
        };
        let message = format!("the rate at age {} is {}, outside 0..1", entry.key, show(entry.value));
        Err(self.error(block, entry, message).help(help))
    }

    /// Whether the column holds l and not q: by the options, by its role, or else by its numbers.
    fn holds_survivors(
        &self,
        block: &TableBlock,
        column: &BlockColumn,
        entries: &[TableEntry],
    ) -> Result<bool> {
        if let Some(content) = self.options.content {
            return Ok(content == TableContent::Survivors);
        }
        match column.role {
            ColumnRole::Survivors => Ok(true),
            ColumnRole::Rates => Ok(false),
            ColumnRole::Unknown | ColumnRole::Other if block.has_causes => {
                let message = format!("the column \"{}\" counts the exits by one cause", column.heading());
                let help = Hint::from("load the whole table, ")
                    .and(self.suggest_load(|options| options.column = None))
                    .and(", and write `q^cause_x`");
                Err(Diagnostic::error(message).help(help))
            }
            ColumnRole::Other => {
                let message = format!(
                    "the column \"{}\" of {} holds neither q nor l",
                    column.heading(),
                    self.document.file
                );
                let help = Hint::from("if it holds q after all, write ")
                    .and(self.suggest_load(|options| options.content = Some(TableContent::Rates)));
                Err(Diagnostic::error(message).help(help))
            }
            ColumnRole::Unknown => Ok(self.options.per.is_none() && look_like_survivors(entries)),
        }
    }

    pub fn life_table(&self, block: &TableBlock, column: &BlockColumn) -> Result<LifeTable> {
        let mut entries = self.by_age(block, column)?;
        for entry in &mut entries {
            entry.value = super::soa::corrected(self.document.soa_id, entry.key, entry.value);
        }
        let name = self.name(block, Some(column));
        let (mut table, rates) = if self.holds_survivors(block, column, &entries)? {
            trim_zeros(&mut entries, block);
            (self.table_of_survivors(name, block, column, &entries)?, rates_of_survivors(&entries))
        } else {
            self.check_rates(block, &entries)?;
            let values = entries.iter().map(|entry| entry.value).collect();
            (LifeTable::from_rates(name, entries[0].key, values, USUAL_RADIX)?, keyed_numbers(&entries))
        };
        table.grids.push(Rc::new(self.grid(&[ColumnInBlock { block, column }], None)?));
        let mut table = self.finished(table, entries[entries.len() - 1].key);
        let is_declared =
            column.role != ColumnRole::Unknown || self.options.content.is_some() || block.is_mortality;
        if !is_declared && !plausible::is_mortality(&rates) {
            let help = "if they are, say so with `kind = \"q\"` or `kind = \"l\"`";
            let message = format!("the numbers of {} do not look like mortality", table.title());
            table.supply(TablePart::ALL_RATES, DeferredWarning::new(message, help));
            table.is_unlike_mortality = true;
        }
        Ok(table)
    }

    fn table_of_survivors(
        &self,
        name: String,
        block: &TableBlock,
        column: &BlockColumn,
        entries: &[TableEntry],
    ) -> Result<LifeTable> {
        let values: Vec<f64> = entries.iter().map(|entry| entry.value).collect();
        LifeTable::from_survivors(name, entries[0].key, &values).map_err(|fault| {
            let wrong_step =
                entries.windows(2).find(|pair| pair[1].value > pair[0].value || pair[1].value < 0.0);
            let wrong = wrong_step.map_or(&entries[0], |pair| &pair[1]);
            let error = self.error(block, wrong, fault.message.clone());
            let has_ambiguous_points = column
                .cells
                .iter()
                .any(|cell| matches!(cell.figure, Figure::Ambiguous { mark: DecimalMark::Point, .. }));
            if !has_ambiguous_points {
                return error;
            }
            let call = self.suggest_load(|options| options.decimal = Some(DecimalMark::Comma));
            error.help(Hint::from("if its points set off thousands, write ").and(call))
        })
    }

    /// Applies the `radix` option. If the file stops with lives left, the table gets a deferred warning, which is
    /// shown only when a result depends on its end.
    pub fn finished(&self, mut table: LifeTable, last_age: i32) -> LifeTable {
        table.radix = self.options.radix.unwrap_or(table.radix);
        let is_reachable = table.omega() > table.last;
        if !table.is_closed_by_its_rates() && is_reachable {
            let description = format!(
                "{} stops at age {last_age} with lives left, and is closed with q = 1 at age {}",
                table.title(),
                table.last
            );
            table.open_end = Some(DeferredWarning::for_open_end(&description));
        }
        table
    }
}

/// Whether the numbers start at 1 or more and mostly fall. Zeros before a first number above 1 are ignored.
fn look_like_survivors(entries: &[TableEntry]) -> bool {
    let first_not_zero = entries.iter().position(|entry| entry.value != 0.0);
    let start = first_not_zero.filter(|at| entries[*at].value > 1.0).unwrap_or(0);
    let entries = &entries[start..];
    let falls = entries.windows(2).filter(|pair| pair[1].value < pair[0].value).count();
    let rises = entries.windows(2).filter(|pair| pair[1].value > pair[0].value).count();
    entries[0].value >= 1.0 && falls > 3 * rises
}

/// A cohort's column has zeros at the ages for which there are no figures. Those at the start are dropped, and so
/// are those at the end if l was still falling slowly before them.
fn trim_zeros(entries: &mut Vec<TableEntry>, block: &TableBlock) {
    let start = entries.iter().position(|entry| entry.value != 0.0).unwrap_or(0);
    entries.drain(..start);
    let is_a_cohort = block.years_across().is_some() || start > 0;
    let living = length_without_zeros(entries);
    if is_a_cohort && living > 1 && entries[living - 1].value > 0.8 * entries[living - 2].value {
        entries.truncate(living);
    }
}
