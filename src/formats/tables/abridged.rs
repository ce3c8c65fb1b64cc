//! A life table from an abridged one, whose rows are groups of ages: 0, 1, 5, 10 …

use super::build::{TableBuilder, TableEntry};
use super::companions::{LifeFunction, companion, holds_widths};
use super::document::{BlockColumn, ColumnInBlock, TableBlock};
use super::ending::{is_marked_open, open_force, with_open_age};
use super::options::{Expansion, Pick, TableContent};
use super::vocabulary;
use crate::actuarial::table::abridged::{AgeGroup, constant_force_rates, rate_under_force, smooth_rates};
use crate::actuarial::table::grid::Axis;
use crate::actuarial::table::grid::key::Key;
use crate::actuarial::table::supplied_parts::TablePart;
use crate::actuarial::table::{DeferredWarning, LifeTable, USUAL_RADIX};
use crate::diagnostic::{Diagnostic, Hint, Result};
use crate::support::limits::OLDEST_AGE;

/// Up to this age, an abridged table may have single ages.
const END_OF_EARLY_CHILDHOOD: i32 = 5;

/// The years from each entry to the next.
fn widths(entries: &[TableEntry]) -> impl DoubleEndedIterator<Item = i32> {
    entries.windows(2).map(|pair| pair[1].key - pair[0].key)
}

/// Whether a header says that its rates are for n years: `nqx`, `5qx`, `q(x,n)`, "between ages x and x + n".
fn is_headed_as_grouped(column: &BlockColumn) -> bool {
    column.header.iter().any(|cell| {
        let words = vocabulary::lower_words(cell);
        let is_the_symbol =
            |word: &String| ["nqx", "nqy", "5qx", "10qx", "qxn", "npx", "5px"].contains(&word.as_str());
        words.iter().any(is_the_symbol)
            || words.windows(2).any(|pair| pair == ["x", "n"] || pair == ["x", "5"])
    })
}

/// Whether the rates are those by which the l beside them falls from row to row. `None` without such a column.
fn agree_with_survivors(chosen: ColumnInBlock, rates: &[TableEntry]) -> Option<bool> {
    let lives = companion(chosen, LifeFunction::Survivors)?.numbers(chosen.block);
    // The last group that has survivors shows it best, since rounding matters least there.
    let group = lives.windows(2).rfind(|pair| pair[1].value > 0.0)?;
    let rate = rates.iter().find(|rate| rate.key == group[0].key)?.value;
    let fall = 1.0 - group[1].value / group[0].value;
    Some((rate - fall).abs() <= 0.2 * fall)
}

/// The years of the last row's group: as its key or a column of widths says, or else those of the row before. `None`
/// if it is open, which a width of 0 or −1 also says.
fn last_width(block: &TableBlock, entries: &[TableEntry]) -> Option<i32> {
    let age = entries.last()?.key;
    if is_marked_open(block, age) {
        return None;
    }
    let keys: Vec<Key> = block.rows.iter().map(|row| row.key).filter(|key| key.whole() <= age).collect();
    let width = if keys.iter().any(|key| key.whole() == age && key.end().is_some()) {
        Axis::new(&block.key_name, &keys).last_whole() as i32 + 1 - age
    } else if let Some(widths) = block.columns_in_block().find(|other| holds_widths(*other)) {
        widths.column.numbers(block).iter().find(|width| width.key == age)?.value as i32
    } else {
        widths(entries).next_back()?
    };
    (1..=OLDEST_AGE - age).contains(&width).then_some(width)
}

/// The group of each row, as far as anybody lives. The last row has one only if it has a width.
fn groups(function: LifeFunction, entries: &[TableEntry], last_width: Option<i32>) -> Vec<AgeGroup> {
    let mut groups = Vec::new();
    for (at, years) in widths(entries).chain(last_width).enumerate() {
        let value = entries[at].value;
        let rate = match function {
            LifeFunction::Survivors => (value - entries[at + 1].value) / value,
            LifeFunction::CentralRates => rate_under_force(value, years),
            _ => value,
        };
        groups.push(AgeGroup { years, rate });
        if rate == 1.0 {
            break;
        }
    }
    groups
}

impl TableBuilder<'_> {
    /// Whether the entries are for groups of ages. A table by single ages that lacks a row or a number is not, and
    /// nor is one whose groups get narrower, unless the script asks to expand it.
    pub fn is_abridged(&self, block: &TableBlock, entries: &[TableEntry]) -> bool {
        let [first, .., last] = entries else { return false };
        let rows = block.keys().filter(|age| (first.key..=last.key).contains(age)).count();
        let after_childhood = &entries[entries.partition_point(|entry| entry.key < END_OF_EARLY_CHILDHOOD)..];
        let later: Vec<i32> = widths(after_childhood).collect();
        let is_regular =
            later.first().is_some_and(|width| *width > 1) && later.is_sorted() && entries.len() > 2;
        let is_asked_for = self.options.expansion.is_some() && widths(entries).any(|width| width > 1);
        rows == entries.len() && last.key <= OLDEST_AGE && (is_regular || is_asked_for)
    }

    /// The table by single ages that keeps the file's l or q at the edges of its groups.
    pub fn abridged_table(
        &self,
        chosen: ColumnInBlock,
        function: LifeFunction,
        entries: &[TableEntry],
    ) -> Result<LifeTable> {
        let ColumnInBlock { block, column } = chosen;
        let (first, last) = (entries[0], entries[entries.len() - 1]);
        let mut radix = USUAL_RADIX;
        match function {
            LifeFunction::Survivors => radix = self.checked_radix(chosen, entries)?,
            LifeFunction::CentralRates => self.check_central_rates(block, entries)?,
            _ if self.rates_cover_their_groups(chosen, entries) => self.check_rates(block, entries)?,
            _ => return Err(self.groups_or_samples(chosen, entries)),
        }
        // Nobody knows when the last lives of a column of l die, or those whose last q is 1.
        let is_open =
            function == LifeFunction::Survivors || function == LifeFunction::Rates && last.value == 1.0;
        let last_width = last_width(block, entries).filter(|_| !is_open);
        let groups = groups(function, entries, last_width);
        let usual =
            if function == LifeFunction::CentralRates { Expansion::ConstantForce } else { Expansion::Smooth };
        let expansion = self.options.expansion.unwrap_or(usual);
        let rates = match expansion {
            Expansion::Smooth => smooth_rates(&groups),
            Expansion::ConstantForce => constant_force_rates(&groups),
        };
        let end = first.key + rates.len() as i32;
        let mut table = LifeTable::from_rates(self.name(block, Some(column)), first.key, rates, radix)?;
        if last_width.is_none() && !table.is_closed_by_its_rates() {
            table = with_open_age(table, last.key, open_force(chosen, function, &last))?;
        }
        if expansion == Expansion::ConstantForce {
            table.constant_force_from = Some(first.key);
        }
        if function == LifeFunction::CentralRates {
            self.record_central_rates(&mut table, column, "a group of n years is given q = 1 − exp(−n·m)");
        }
        let edges = entries.iter().map(|entry| entry.key).filter(|age| *age < end).chain([end]);
        self.record_expansion(&mut table, expansion, edges.collect());
        Ok(self.finished(table, end - 1))
    }

    /// Whether each q is for its whole group. A yearly rate at a sample age looks the same.
    fn rates_cover_their_groups(&self, chosen: ColumnInBlock, entries: &[TableEntry]) -> bool {
        let by_the_layout = || {
            entries.iter().map(|entry| entry.key).take(3).eq([0, 1, 5])
                || is_headed_as_grouped(chosen.column)
                || chosen.block.columns_in_block().any(holds_widths)
        };
        self.options.expansion.is_some()
            || agree_with_survivors(chosen, entries).unwrap_or_else(by_the_layout)
    }

    /// The error for rates that may be either, with the way to read them as each.
    fn groups_or_samples(
        &self,
        ColumnInBlock { block, column }: ColumnInBlock,
        entries: &[TableEntry],
    ) -> Diagnostic {
        let Some(error) = self.jump_in_the_ages(block, entries) else {
            return Diagnostic::error(format!("{} has no groups of ages", self.document.file));
        };
        let as_groups = self.suggest_load(|options| options.expansion = Some(Expansion::Smooth));
        let mut as_grid = self.options.clone();
        as_grid.ask_for_a_grid();
        // A grid has no preference among several columns.
        if block.columns.len() > 1 && block.across.is_none() {
            as_grid.column.get_or_insert(Pick::Number(column.number));
        }
        let keys: Vec<Key> = block.rows.iter().map(|row| row.key).collect();
        let last = entries[entries.len() - 1].key;
        let has_all_rows = keys.len() == entries.len();
        let last = if has_all_rows { Axis::new(&block.key_name, &keys).last_whole() as i32 } else { last };
        let ages = format!("{}..{last}", entries[0].key);
        let complement = if self.options.content == Some(TableContent::SurvivalRates) { "1 - " } else { "" };
        let as_samples = Hint::from(format!("`life_table(x in {ages}, q = {complement}rate("))
            .and(as_grid.call(&self.document.file))
            .and(", x, match = \"linear\"))`");
        let help = Hint::from("if each rate is for its whole group of ages, write ").and(as_groups);
        error.help(help.and("; if they are yearly rates, ").and(as_samples))
    }

    /// Records how the groups have been split, with a warning unless the script has chosen that.
    fn record_expansion(&self, table: &mut LifeTable, expansion: Expansion, edges: Vec<i32>) {
        let inside = match expansion {
            Expansion::Smooth => "lie on a smooth curve",
            Expansion::ConstantForce => "have a constant force",
        };
        let message =
            format!("{} is abridged, and the ages inside its groups are taken to {inside}", table.title());
        let calls = [Expansion::Smooth, Expansion::ConstantForce]
            .map(|expansion| self.suggest_load(|options| options.expansion = Some(expansion)));
        let help = Hint::from("write ").and(Hint::alternatives(calls.to_vec()));
        let is_chosen = self.options.expansion.is_some();
        let part = if is_chosen { TablePart::Settled } else { TablePart::InsideGroups(edges.into()) };
        table.supply(part, DeferredWarning::new(message, help));
    }
}
