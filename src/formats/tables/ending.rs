//! How a loaded life table ends: with an open age group, with lives left, or padded with zeros.

use super::build::{TableBuilder, TableEntry};
use super::companions::{LifeFunction, companion_at};
use super::document::{BlockColumn, ColumnInBlock, TableBlock};
use crate::actuarial::table::abridged::open_group_rates;
use crate::actuarial::table::supplied_parts::TablePart;
use crate::actuarial::table::{DeferredWarning, LifeTable};
use crate::diagnostic::Result;
use crate::formats::figures::Figure;
use crate::support::number::show;

/// The forces that an open age group can have. Any other number has a unit, or is something else.
const OPEN_FORCES: std::ops::RangeInclusive<f64> = 0.01..=10.0;
/// Rates of 0 that reach this age are no rates of death.
const HIGH_AGE: i32 = 60;

/// The constant force of an open age group.
#[derive(Clone, Copy)]
pub struct OpenForce {
    pub force: f64,
    /// What it follows from, in words.
    source: &'static str,
}

/// Whether the key of the row for this age stands for all higher ages too.
pub fn is_marked_open(block: &TableBlock, age: i32) -> bool {
    block.rows.iter().any(|row| row.key.whole() == age && row.key.is_open_above())
}

/// The table without the rows that only end other columns, if it has any. Where columns end at different ages, each
/// has blanks in the open groups of the shorter ones, and in all rows from its own open group on.
pub fn without_other_endings(block: &TableBlock, column: &BlockColumn) -> Option<(TableBlock, BlockColumn)> {
    let rows = || {
        block
            .rows
            .iter()
            .zip(&column.cells)
            .map(|(row, cell)| (row.key, matches!(cell.figure, Figure::Blank)))
    };
    let (last, _) = rows().filter(|(_, is_blank)| !is_blank).max_by_key(|(key, _)| key.whole())?;
    let mut is_kept = Vec::new();
    for (key, is_blank) in rows() {
        let ends_a_shorter_column = key.is_open_above() && key.whole() <= last.whole();
        let is_past_the_end = last.is_open_above() && key.whole() >= last.whole();
        is_kept.push(!(is_blank && (ends_a_shorter_column || is_past_the_end)));
    }
    if !is_kept.contains(&false) {
        return None;
    }
    let (mut block, mut column) = (block.clone(), column.clone());
    block.rows = kept(&block.rows, &is_kept);
    for own in block.columns.iter_mut().chain([&mut column]) {
        own.cells = kept(&own.cells, &is_kept);
    }
    Some((block, column))
}

fn kept<T: Clone>(items: &[T], is_kept: &[bool]) -> Vec<T> {
    items.iter().zip(is_kept).filter(|(_, is_kept)| **is_kept).map(|(item, _)| item.clone()).collect()
}

/// The force from the `last` entry's age on: by the file's e, or else its L, or else its m.
pub fn open_force(chosen: ColumnInBlock, function: LifeFunction, last: &TableEntry) -> Option<OpenForce> {
    let at =
        |wanted| if wanted == function { Some(last.value) } else { companion_at(chosen, wanted, last.key) };
    let lives_and_years = at(LifeFunction::Survivors).zip(at(LifeFunction::YearsLived));
    let candidates = [
        (at(LifeFunction::Expectation).map(f64::recip), "expectation of life ex"),
        (lives_and_years.map(|(lives, years)| lives / years), "years lived Lx"),
        (at(LifeFunction::CentralRates), "central rate mx"),
    ];
    candidates.into_iter().find_map(|(force, source)| {
        Some(OpenForce { force: force.filter(|own| OPEN_FORCES.contains(own))?, source })
    })
}

/// The table with a constant force from the open age on. Without a force, it keeps its closing year.
pub fn with_open_age(mut table: LifeTable, age: i32, force: Option<OpenForce>) -> Result<LifeTable> {
    let before = table
        .stored_rates()
        .filter(|_| age <= table.last)
        .map(|rates| &rates[..(age - table.first) as usize]);
    match (before, force) {
        (Some(before), Some(OpenForce { force, source })) => {
            let rates = [before, &open_group_rates(age, force)].concat();
            table = LifeTable::from_rates(table.name.clone(), table.first, rates, table.radix)?;
            table.constant_force_from = Some(age);
            let what = format!(
                "{} ends in the open age group {age}+, which has the constant force {} by its {source}",
                table.title(),
                show(force)
            );
            let help = "for another force, give the file a row for each age";
            table.supply(TablePart::Settled, DeferredWarning::new(what, help));
        }
        (Some(_), None) if table.omega() > table.last => {
            let message = format!(
                "{} ends in the open age group {age}+ with lives left, and is closed with q = 1 at age {}; a result \
                 depends on that",
                table.title(),
                table.last
            );
            let help = "the group goes on at a constant force if each column of q or l has one beside it that is headed \
                        `ex` (the expectation of life), `Lx` or `mx`; if the file has those under other headings, rename them";
            table.open_end = Some(DeferredWarning::unless_negligible(message, help));
        }
        _ => {}
    }
    table.mark_open_age(age);
    Ok(table)
}

/// Records zeros that follow the last rate of a column up to a high age, with or without a closing 1.
pub fn record_padding(table: &mut LifeTable, rates: &[TableEntry]) {
    let unclosed = &rates[..rates.len() - rates.iter().rev().take_while(|rate| rate.value == 1.0).count()];
    let zeros = unclosed.iter().rev().take_while(|rate| rate.value == 0.0).count();
    let ([_, ..], padding @ [first, ..]) = unclosed.split_at(unclosed.len() - zeros) else { return };
    let last = first.key + padding.len() as i32 - 1;
    if last < HIGH_AGE {
        return;
    }
    let message = format!(
        "{} has rates of 0 from age {} to {last}, so nobody is taken to die at those ages",
        table.title(),
        first.key
    );
    let help = "leave their rows out with `range =`; or, if the value has a term, end it before them";
    table.supply(TablePart::RatesOfDeath(first.key..last + 1), DeferredWarning::new(message, help));
}

impl TableBuilder<'_> {
    /// Applies the `radix` option. If the file stops with lives left, the table gets a deferred warning, which is
    /// shown only when a result depends on its end.
    pub fn finished(&self, mut table: LifeTable, last_age: i32) -> LifeTable {
        table.radix = self.options.radix.unwrap_or(table.radix);
        let is_reachable = table.omega() > table.last;
        if !table.is_closed_by_its_rates() && is_reachable && table.open_end.is_none() {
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
