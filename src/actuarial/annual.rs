//! The commonest case of the valuation, one life at whole ages with yearly payments, as one tight loop.

use std::cell::{Cell, RefCell};

use super::table::{Kind, Selection, Table};

/// A table that is used this often is worth its stored sums.
const USES_BEFORE_STORING: u32 = 64;
const STORED_RATES: usize = 8;

/// Values over a term: the annuity-due, the term assurance and the pure endowment.
#[derive(Clone, Copy)]
pub struct Sums {
    pub annuity: f64,
    pub assurance: f64,
    pub endowment: f64,
}

impl Sums {
    const START: Self = Self { annuity: 0.0, assurance: 0.0, endowment: 1.0 };

    #[inline(always)]
    fn after(self, rate: f64, v: f64) -> Self {
        Self {
            annuity: self.annuity + self.endowment,
            assurance: self.assurance + self.endowment * (v * rate),
            endowment: self.endowment * (v * (1.0 - rate)),
        }
    }
}

/// For each rate of interest and each age, the sums over every term. They are built by the same steps
/// as a single sum, so a stored value has the same bits.
#[derive(Default)]
pub struct AnnualCache {
    uses: Cell<u32>,
    rows: RefCell<Vec<(f64, Vec<Vec<Sums>>)>>,
}

/// The symbols that these sums give. `years` is the term, or the time written before the symbol.
#[derive(Clone, Copy, PartialEq)]
pub enum Annual {
    Survivors,
    Failure,
    Survival,
    DiscountedSurvivors,
    AnnuityColumn,
    AssuranceColumn,
    AnnuityDue,
    Endowment,
    TermAssurance,
    PureEndowment,
    EndowmentPremium,
    TermPremium,
}

impl Annual {
    pub fn needs_interest(self) -> bool {
        !matches!(self, Annual::Survivors | Annual::Failure | Annual::Survival)
    }

    /// `None` leaves the case to the general valuation, which also words the errors.
    #[inline]
    pub fn value(self, table: &Table, age: f64, selection: Selection, years: f64, rate: f64) -> Option<f64> {
        let whole_age = age as i32;
        let is_whole =
            f64::from(whole_age) == age && (f64::from(years as u32) == years || years == f64::INFINITY);
        let youngest = if selection.is_none() { table.first } else { table.youngest(selection) };
        if !is_whole || whole_age < youngest || whole_age > table.last || rate <= -1.0 {
            return None;
        }
        let left = (table.last + 1 - whole_age) as usize;
        let term = (years as usize).min(left);
        let survivors = || table.survivors(whole_age).ok().filter(|_| selection.is_none());
        let discounted = || Some(survivors()? * (1.0 + rate).powi(-whole_age));
        match self {
            Annual::Survivors => return survivors(),
            Annual::DiscountedSurvivors => return discounted(),
            _ => {}
        }
        let sums = sums(table, whole_age, selection, term, rate)?;
        if table.open_end.is_some() && term == left && (self != Annual::AnnuityDue || years > left as f64) {
            let is_alive_at_the_end =
                self::sums(table, whole_age, selection, left - 1, rate)?.endowment > 0.0;
            is_alive_at_the_end.then(|| table.reach_the_end());
        }
        let premium = |benefit: f64| (term > 0).then(|| benefit / sums.annuity);
        match self {
            Annual::AnnuityDue => Some(sums.annuity),
            Annual::Endowment => Some(sums.assurance + sums.endowment),
            Annual::TermAssurance => Some(sums.assurance),
            Annual::Failure => Some(sums.assurance.min(1.0)),
            Annual::EndowmentPremium => premium(sums.assurance + sums.endowment),
            Annual::TermPremium => premium(sums.assurance),
            Annual::AnnuityColumn => Some(discounted()? * sums.annuity),
            Annual::AssuranceColumn => Some(discounted()? * sums.assurance),
            _ => Some(sums.endowment),
        }
    }
}

#[inline]
fn sums(table: &Table, age: i32, selection: Selection, term: usize, rate: f64) -> Option<Sums> {
    let cache = &table.annual;
    if cache.uses.get() < USES_BEFORE_STORING {
        cache.uses.set(cache.uses.get() + 1);
    } else if selection.is_none() {
        let rows = cache.rows.borrow();
        let stored =
            rows.iter().find(|stored| stored.0 == rate).map(|stored| &stored.1[(age - table.first) as usize]);
        if let Some(sums) = stored.and_then(|row| row.get(term)) {
            return Some(*sums);
        }
        if stored.map_or(rows.len() < STORED_RATES, Vec::is_empty) {
            drop(rows);
            store(table, age, rate);
        }
    }
    compute(table, age, selection, term, 1.0 / (1.0 + rate))
}

#[cold]
fn store(table: &Table, age: i32, rate: f64) {
    let v = 1.0 / (1.0 + rate);
    let mut row = vec![Sums::START];
    for q in (age..=table.last).map_while(|age| table.rate(age, None).ok()) {
        row.push(row[row.len() - 1].after(q, v));
    }
    let mut rows = table.annual.rows.borrow_mut();
    let at = rows.iter().position(|stored| stored.0 == rate).unwrap_or(rows.len());
    if at == rows.len() {
        rows.push((rate, vec![Vec::new(); (table.last + 1 - table.first) as usize]));
    }
    rows[at].1[(age - table.first) as usize] = row;
}

fn compute(table: &Table, age: i32, selection: Selection, term: usize, v: f64) -> Option<Sums> {
    fn rates(table: &Table, age: i32, term: usize) -> Option<&[f64]> {
        table.stored_rates()?.get(usize::try_from(age - table.first).ok()?..)?.get(..term)
    }
    if selection.is_none() {
        if let Some(rates) = rates(table, age, term) {
            return Some(rates.iter().fold(Sums::START, |sums, q| sums.after(*q, v)));
        }
        if let Kind::Rated(base, rating) = &table.kind
            && rating.until.is_none()
            && rating.plus >= 0.0
            && !rating.on_force
            && age + term as i32 <= table.closes_from
            && let Some(rates) = rates(base, age + rating.years, term)
        {
            return Some(rates.iter().fold(Sums::START, |sums, q| sums.after(rating.of(*q), v)));
        }
    }
    let mut sums = Sums::START;
    for age in age..age + term as i32 {
        if sums.endowment == 0.0 {
            break;
        }
        sums = sums.after(table.rate(age, selection).ok()?, v);
    }
    (term > 0 || table.rate(age, selection).is_ok()).then_some(sums)
}
