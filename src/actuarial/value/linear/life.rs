//! A life whose survivors l are linear between birthdays, as they are under uniform deaths (UDD).

use crate::actuarial::status::{Life, View};
use crate::actuarial::table::TableKind;
use crate::actuarial::table::fractional::Fractional;
use crate::actuarial::value::diagonal::SurvivorColumn;
use crate::actuarial::{SNAP, snap};

/// A life whose l is linear between birthdays.
#[derive(Clone, Copy)]
pub struct LinearLife<'a> {
    life: &'a Life,
    /// l from the table's first age until it is 0.
    survivors: &'a [f64],
    /// The age up to which l is linear.
    linear_until: f64,
    /// l at its age now.
    pub alive_now: f64,
}

/// A life at some time, usually the start of the benefit: its last birthday, and the fraction of a year
/// since.
#[derive(Clone, Copy)]
pub struct LifeAtTime<'a> {
    pub column: SurvivorColumn<'a>,
    pub fraction: f64,
}

impl<'a> LinearLife<'a> {
    /// `None` unless the life is unlabelled and ultimate, and its l is linear between birthdays.
    #[inline]
    pub fn new(life: &'a Life, fractional: Option<Fractional>) -> Option<Self> {
        let table = &life.table;
        let is_linear = match fractional {
            Some(fractional) => fractional == Fractional::Udd,
            None => !table.is_law() && table.warnings_between_ages().next().is_none(),
        };
        let is_plain = life.view == View::Whole
            && life.selection.is_none()
            && matches!(
                table.kind,
                TableKind::Rates(_) | TableKind::Law(_) | TableKind::Rated(..) | TableKind::Amended(_)
            )
            && life.age >= f64::from(table.first);
        if !(is_linear && is_plain) {
            return None;
        }
        let survivors = table.all_survivors()?;
        let constant_force_from = table.constant_force_from.filter(|_| fractional.is_none());
        let linear_until = constant_force_from.map_or(f64::INFINITY, f64::from);
        let alive_now = Self { life, survivors, linear_until, alive_now: 1.0 }.at_time(0.0).alive();
        (alive_now > 1e-100).then_some(Self { life, survivors, linear_until, alive_now })
    }

    /// The life at a time from now.
    #[inline]
    pub fn at_time(&self, time: f64) -> LifeAtTime<'a> {
        let years = snap(self.life.age + time) - f64::from(self.life.table.first);
        let place = (years as i32).min(self.survivors.len() as i32);
        let column =
            SurvivorColumn { table: &self.life.table, survivors: self.survivors, place: place as usize };
        LifeAtTime { column, fraction: (years - f64::from(place)).min(1.0) }
    }

    /// The time from now to the end of the table.
    pub fn horizon(&self) -> f64 {
        f64::from(self.life.table.last + 1) - self.life.age
    }

    /// As [`Self::reach`], for its survival to every time up to this one.
    #[inline]
    pub fn pass_through(&self, time: f64) -> Option<()> {
        self.reach(time)?;
        if time > 0.0 {
            self.life.table.note_survivors_between(self.life.age, snap(self.life.age + time));
        }
        Some(())
    }

    /// Notes that the life's survival to this time is used, which may trigger the table's warnings. `None` if l is
    /// not linear that far.
    #[inline]
    pub fn reach(&self, time: f64) -> Option<()> {
        let Life { table, age, .. } = self.life;
        if age + time > self.linear_until {
            return None;
        }
        if !table.supplied_parts.is_empty() && time > 0.0 {
            let end = snap(age + time.min(self.horizon()));
            table.note_survivors_at(*age);
            table.note_survivors_at(end);
            table.note_rates(*age as i32..end.ceil() as i32, None, &|later| {
                self.at_time((f64::from(later) - age).max(0.0)).alive() / self.alive_now
            });
        }
        if table.open_end.is_some() && self.life.age + time > f64::from(table.last) + SNAP {
            table.note_closing_year_with(
                self.at_time((self.horizon() - 1.0).max(0.0)).alive() / self.alive_now,
            );
        }
        Some(())
    }
}

impl LifeAtTime<'_> {
    /// l_{x+t} = (1 − t)·l_x + t·l_{x+1}
    #[inline]
    pub fn alive(&self) -> f64 {
        self.column.at(0) * (1.0 - self.fraction) + self.column.at(1) * self.fraction
    }
}
