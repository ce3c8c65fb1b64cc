//! The parts of a table that Halo has supplied, and how a calculation notes that its result depends on one.
//!
//! Reading a rate notes nothing, since caches and derived tables read all of them. A valuation notes the years and
//! the ages that it needs. A table that is derived from others takes over their parts.

use std::ops::Range;
use std::rc::Rc;

use super::deferred_warning::NEGLIGIBLE;
use super::{DeferredWarning, LifeTable, Selection};
use crate::diagnostic::Supplied;

/// A part of a table that rests on something which Halo has supplied.
#[derive(Clone)]
pub struct SuppliedPart {
    pub part: TablePart,
    pub warning: Rc<DeferredWarning>,
}

/// What a result must use to depend on a [`SuppliedPart`].
#[derive(Clone)]
pub enum TablePart {
    /// The rate at any of these ages.
    Rates(Range<i32>),
    /// The same, but only as a rate of death. Another cause may well have such rates.
    RatesOfDeath(Range<i32>),
    /// A rate from this many years after entry on.
    PolicyYearsFrom(i32),
    /// l between two neighbours of these rising ages, unless they are a year apart.
    InsideGroups(Rc<[i32]>),
    /// l between whole ages, where the script has chosen no fractional-age assumption.
    BetweenAges,
    /// No result warns of it, since the file itself settles the matter. It is only on record.
    Settled,
}

/// The least and the most years by which a derived table reads ahead in its source.
#[derive(Clone, Copy, Default)]
pub struct AgeShift {
    pub least: i32,
    pub most: i32,
}

impl TablePart {
    pub const ALL_RATES: Self = Self::Rates(0..i32::MAX);
}

impl SuppliedPart {
    pub fn new(part: TablePart, warning: Rc<DeferredWarning>) -> Self {
        Self { part, warning }
    }

    /// The same part in a table that is derived from its own.
    pub fn derived(&self, shift: AgeShift) -> Self {
        let shifted =
            |ages: &Range<i32>| ages.start.saturating_sub(shift.most)..ages.end.saturating_sub(shift.least);
        let part = match &self.part {
            TablePart::Rates(ages) => TablePart::Rates(shifted(ages)),
            TablePart::RatesOfDeath(ages) => TablePart::RatesOfDeath(shifted(ages)),
            // Once the yearly rates are changed, even l at the edges depends on how a group is split.
            TablePart::InsideGroups(edges) => {
                let wide = || edges.windows(2).filter(|group| group[1] - group[0] > 1);
                let start = wide().next().map_or(0, |group| group[0]);
                let end = wide().next_back().map_or(0, |group| group[1]);
                TablePart::Rates(shifted(&(start..end)))
            }
            unchanged @ (TablePart::PolicyYearsFrom(_) | TablePart::BetweenAges | TablePart::Settled) => {
                unchanged.clone()
            }
        };
        Self { part, warning: self.warning.clone() }
    }

    /// Notes that a result uses the rates at these ages. `chance` gives the chance that the life reaches an age.
    pub fn note_rates(&self, used: &Range<i32>, selection: Selection, chance: &dyn Fn(i32) -> f64) {
        let own = match (&self.part, selection) {
            (TablePart::Rates(ages) | TablePart::RatesOfDeath(ages), _) => ages.clone(),
            (TablePart::PolicyYearsFrom(years), Some(entry)) => {
                (entry as i32).saturating_add(*years)..i32::MAX
            }
            _ => return,
        };
        let first = own.start.max(used.start);
        if first < own.end.min(used.end) && !self.warning.is_triggered.get() && chance(first) > NEGLIGIBLE {
            self.warning.trigger();
        }
    }
}

impl LifeTable {
    /// Records that Halo has supplied a part of the table.
    pub fn supply(&mut self, part: TablePart, warning: Rc<DeferredWarning>) {
        self.supplied_parts.push(SuppliedPart::new(part, warning));
    }

    /// Takes over all that Halo has supplied in the table whose rates this one changes.
    pub fn derive_from(&mut self, source: &LifeTable, shift: AgeShift) {
        if self.open_end.is_none() {
            self.open_end.clone_from(&source.open_end);
        }
        self.constant_force_from = source.constant_force_from.map(|age| age.saturating_sub(shift.least));
        self.supplied_parts.extend(source.supplied_parts.iter().map(|part| part.derived(shift)));
    }

    /// The table's deferred warnings, triggered or not.
    pub fn deferred_warnings(&self) -> impl Iterator<Item = &Rc<DeferredWarning>> {
        self.supplied_parts.iter().map(|part| &part.warning).chain(&self.open_end)
    }

    /// All that Halo has supplied, whether or not a result depends on it.
    pub fn supplied(&self) -> Vec<Supplied> {
        let mut all = Vec::new();
        for warning in self.deferred_warnings() {
            if !all.contains(&warning.supplied) {
                all.push(warning.supplied.clone());
            }
        }
        all
    }

    /// Notes that a result depends on the closing year.
    pub fn note_closing_year(&self) {
        self.note_closing_year_with(1.0);
    }

    /// Notes that a life reaches the closing year with this chance, which may trigger the warning `open_end`.
    pub fn note_closing_year_with(&self, chance: f64) {
        if let Some(warning) = &self.open_end {
            warning.trigger_with(chance);
        }
    }

    /// Notes that a result uses the product of the chances of surviving these years of age. `chance` gives the
    /// chance that the life reaches an age.
    #[inline]
    pub fn note_rates(&self, ages: Range<i32>, selection: Selection, chance: &dyn Fn(i32) -> f64) {
        for part in &self.supplied_parts {
            part.note_rates(&ages, selection, chance);
        }
    }

    /// Notes that a result uses each of the ultimate rates at these ages by itself.
    pub fn note_each_rate(&self, ages: Range<i32>) {
        self.note_survivors_between(f64::from(ages.start), f64::from(ages.end));
        self.note_rates(ages, None, &|_| 1.0);
    }

    /// Notes that a result uses l at this age.
    #[inline]
    pub fn note_survivors_at(&self, age: f64) {
        self.note_survivors_between(age, age);
    }

    /// Notes that a result uses l at both these ages, and between them.
    #[inline]
    pub fn note_survivors_between(&self, from: f64, to: f64) {
        for SuppliedPart { part, warning } in &self.supplied_parts {
            let TablePart::InsideGroups(edges) = part else { continue };
            let is_entered = |group: &[i32]| {
                group[1] - group[0] > 1 && from < f64::from(group[1]) && f64::from(group[0]) < to
            };
            if edges.windows(2).any(is_entered) {
                warning.trigger();
            }
        }
    }

    /// Notes that a result uses a time within a year of age, for which the script has chosen no assumption.
    #[inline]
    pub fn note_between_ages(&self) {
        for warning in self.warnings_between_ages() {
            warning.trigger();
        }
    }

    /// The warnings that [`Self::note_between_ages`] triggers.
    pub fn warnings_between_ages(&self) -> impl Iterator<Item = &Rc<DeferredWarning>> {
        let between = self.supplied_parts.iter().filter(|own| matches!(own.part, TablePart::BetweenAges));
        between.map(|own| &own.warning)
    }
}
