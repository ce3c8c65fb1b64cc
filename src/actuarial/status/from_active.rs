//! The probabilities of a life on a disability table that is active now: ₜp^ai_x of being disabled later, and
//! ₜp^a_x = ₜp^aa_x + ₜp^ai_x of being alive in either state.

use std::cell::RefCell;

use super::life::{Life, View};
use super::lifetime::{Lifetime, YearAndFraction};
use super::survival::SurvivalModel;
use crate::actuarial::MathResult;
use crate::actuarial::numeric::Kinks;
use crate::actuarial::table::disability::{DEATH, Disability, DisabilityRates};
use crate::actuarial::table::fractional::Fractional;

/// The probabilities of a life whose view is [`View::ActiveNow`] or [`View::LaterDisabled`].
pub fn survival_model<'a>(
    model: &'a Disability,
    life: &'a Life,
    fractional: Option<Fractional>,
) -> MathResult<Box<dyn SurvivalModel + 'a>> {
    let active = life.on(&model.staying_active, View::Whole);
    active.check()?;
    Ok(Box::new(FromActive {
        model,
        life,
        fractional: fractional.unwrap_or(Fractional::Udd),
        dying_active: Lifetime::new(&active, fractional, Some(DEATH)),
        clock: Lifetime::new(life, None, None),
        birthdays: RefCell::new(vec![0.0]),
    }))
}

/// The future of a life that is active now.
struct FromActive<'a> {
    model: &'a Disability,
    life: &'a Life,
    fractional: Fractional,
    /// The life while it stays active, with death as the assured event.
    dying_active: Lifetime,
    /// Places times in years of age, up to the end of the whole table.
    clock: Lifetime,
    /// The chance of being disabled now and on each later birthday.
    birthdays: RefCell<Vec<f64>>,
}

/// ₜp^ai_x and its derivative with respect to t.
struct Disabled {
    chance: f64,
    slope: f64,
}

impl FromActive<'_> {
    /// The chance of being disabled at a fraction of a year of age, from the chance `at_entry` into that
    /// year. The yearly recursion is applied to that part of the year, with each rate spread as `fractional`
    /// says.
    fn within(&self, year: usize, fraction: f64, at_entry: f64) -> MathResult<Disabled> {
        let age = self.life.age as i32 + year as i32;
        if age > self.life.table.last {
            return Ok(Disabled { chance: 0.0, slope: 0.0 });
        }
        let from = self.clock.entry(year);
        let yearly = self.model.year(age)?;
        let rates = yearly.map(|rate| {
            if fraction - from == 1.0 { rate } else { self.fractional.failure(rate, from, fraction) }
        });
        let slopes = yearly.map(|rate| self.fractional.density(rate, from, fraction));
        let active = self.dying_active.entering(year)?;
        if fraction > from {
            self.life.table.note_rates(age..age + 1, None, &|_| active + at_entry);
        }
        // The derivative of the transfer (1 − q^i)·i·(1 − q^aa/2 + q^i/2), by the product rule.
        let DisabilityRates { active_death, disablement, disabled_death } = rates;
        let correction = 1.0 - active_death / 2.0 + disabled_death / 2.0;
        let transfer_slope =
            (slopes.disablement * (1.0 - disabled_death) - slopes.disabled_death * disablement) * correction
                + (1.0 - disabled_death) * disablement * (slopes.disabled_death - slopes.active_death) / 2.0;
        Ok(Disabled {
            chance: rates.disabled_at_the_end(active, at_entry),
            slope: active * transfer_slope - at_entry * slopes.disabled_death,
        })
    }

    fn disabled(&self, time: f64) -> MathResult<Disabled> {
        let YearAndFraction { year, fraction } = self.clock.locate(time);
        if time >= self.horizon() {
            self.life.table.note_closing_year();
        }
        let mut birthdays = self.birthdays.borrow_mut();
        while birthdays.len() <= year {
            let passed = birthdays.len() - 1;
            let next = self.within(passed, 1.0, birthdays[passed])?.chance;
            birthdays.push(next);
        }
        self.within(year, fraction, birthdays[year])
    }

    /// Whether the status also holds while the life is active.
    fn counts_the_active(&self) -> bool {
        self.life.view == View::ActiveNow
    }
}

impl SurvivalModel for FromActive<'_> {
    fn probability(&self, time: f64) -> MathResult<f64> {
        let disabled = self.disabled(time)?.chance;
        let active = if self.counts_the_active() { self.dying_active.probability(time)? } else { 0.0 };
        Ok(disabled + active)
    }

    fn decline(&self, time: f64) -> MathResult<f64> {
        let of_disabled = -self.disabled(time)?.slope;
        let of_active = if self.counts_the_active() { self.dying_active.decline(time)? } else { 0.0 };
        Ok(of_disabled + of_active)
    }

    fn horizon(&self) -> f64 {
        self.clock.horizon()
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        self.clock.add_kinks(kinks);
    }

    /// The assured event is death, and only death while disabled unless the active count too.
    fn events(&self, from: f64, to: f64) -> MathResult<f64> {
        let alive =
            |time: f64| MathResult::Ok(self.dying_active.probability(time)? + self.disabled(time)?.chance);
        let left_out = if self.counts_the_active() { 0.0 } else { self.dying_active.events(from, to)? };
        Ok(alive(from)? - alive(to)? - left_out)
    }

    fn density(&self, time: f64) -> MathResult<f64> {
        let left_out = if self.counts_the_active() { 0.0 } else { self.dying_active.density(time)? };
        Ok(self.dying_active.decline(time)? - self.disabled(time)?.slope - left_out)
    }
}
