//! The commonest case of the valuation, one life at whole ages with yearly payments, as one tight loop.

use std::cell::{Cell, OnceCell};

use crate::actuarial::table::rating::Rating;
use crate::actuarial::table::{Kind, Selection, Table};

/// A table that is used this often is worth its stored sums.
const USES_BEFORE_STORING: u32 = 64;
const STORED_RATES: usize = 4;

type Rows = Box<[OnceCell<Box<[Sums]>>]>;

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
struct AnnualCache {
    uses: Cell<u32>,
    rates: [OnceCell<(f64, Rows)>; STORED_RATES],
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
    #[inline(always)]
    pub fn value(self, table: &Table, age: f64, selection: Selection, years: f64, rate: f64) -> Option<f64> {
        let (age, asked) = whole_numbers(age, years, rate)?;
        let youngest = if selection.is_none() { table.first } else { table.youngest(selection) };
        if age < youngest || age > table.last {
            return None;
        }
        if self.is_a_column() {
            return self.column(table, age, rate).filter(|_| selection.is_none());
        }
        self.over_a_term(table, age, selection, asked, rate)
    }

    /// The value on `rated(base, …)` without building that table, and with the same bits.
    #[inline]
    pub fn rated_value(self, base: &Table, rating: &Rating, age: f64, years: f64, rate: f64) -> Option<f64> {
        let (age, asked) = whole_numbers(age, years, rate)?;
        let term = asked.min(usize::try_from(base.last + 1 - age - rating.years).ok()?);
        let is_plain =
            age >= 0 && term > 0 && !self.is_a_column() && !matches!(base.kind, Kind::Disability(_));
        let reaches_an_open_end = base.open_end.is_some() && age + rating.years + term as i32 > base.last;
        self.of(rated_sums(base, rating, age, term, 1.0 / (1.0 + rate))
            .filter(|_| is_plain && !reaches_an_open_end)?)
    }

    fn is_a_column(self) -> bool {
        matches!(
            self,
            Annual::Survivors | Annual::DiscountedSurvivors | Annual::AnnuityColumn | Annual::AssuranceColumn
        )
    }

    fn column(self, table: &Table, age: i32, rate: f64) -> Option<f64> {
        let each = match self {
            Annual::Survivors => return table.survivors(age).ok(),
            Annual::AnnuityColumn => Annual::AnnuityDue.over_a_term(table, age, None, usize::MAX, rate)?,
            Annual::AssuranceColumn => {
                Annual::TermAssurance.over_a_term(table, age, None, usize::MAX, rate)?
            }
            _ => 1.0,
        };
        Some(table.survivors(age).ok()? * (1.0 + rate).powi(-age) * each)
    }

    #[inline(always)]
    fn over_a_term(
        self,
        table: &Table,
        age: i32,
        selection: Selection,
        asked: usize,
        rate: f64,
    ) -> Option<f64> {
        let left = (table.last + 1 - age) as usize;
        // An annuity's last payment needs no rate for its own year.
        if table.open_end.is_some() && asked >= left + usize::from(self == Annual::AnnuityDue) {
            table.reach_the_end_with(compute(table, age, selection, left - 1, 1.0)?.endowment);
        }
        let term = asked.min(left);
        let stored = if selection.is_none() { stored(table, age, term, rate) } else { None };
        self.of(stored.or_else(|| unstored(table, age, selection, term, rate))?)
    }

    #[inline(always)]
    fn of(self, sums: Sums) -> Option<f64> {
        let premium = |benefit: f64| (sums.annuity > 0.0).then(|| benefit / sums.annuity);
        match self {
            Annual::AnnuityDue => Some(sums.annuity),
            Annual::Endowment => Some(sums.assurance + sums.endowment),
            Annual::TermAssurance => Some(sums.assurance),
            Annual::Failure => Some(sums.assurance.min(1.0)),
            Annual::EndowmentPremium => premium(sums.assurance + sums.endowment),
            Annual::TermPremium => premium(sums.assurance),
            _ => Some(sums.endowment),
        }
    }
}

/// The age and the term, if both are whole; a term for life is very long.
#[inline(always)]
fn whole_numbers(age: f64, years: f64, rate: f64) -> Option<(i32, usize)> {
    let (whole_age, whole_years) = (age as i16, years as i32);
    let is_whole = f64::from(whole_age) == age && (f64::from(whole_years) == years || years == f64::INFINITY);
    (is_whole && whole_years >= 0 && rate > -1.0).then_some((i32::from(whole_age), whole_years as usize))
}

#[inline(always)]
fn rows(table: &Table, rate: f64) -> Option<&Rows> {
    table
        .attached::<AnnualCache>()?
        .rates
        .iter()
        .map_while(OnceCell::get)
        .find(|stored| stored.0 == rate)
        .map(|stored| &stored.1)
}

#[inline(always)]
fn stored(table: &Table, age: i32, term: usize, rate: f64) -> Option<Sums> {
    rows(table, rate)?[(age - table.first) as usize].get()?.get(term).copied()
}

#[inline(never)]
fn unstored(table: &Table, age: i32, selection: Selection, term: usize, rate: f64) -> Option<Sums> {
    let (cache, v) = (table.attached::<AnnualCache>()?, 1.0 / (1.0 + rate));
    cache.uses.set(cache.uses.get().saturating_add(1));
    if cache.uses.get() > USES_BEFORE_STORING && selection.is_none() {
        let empty_rows = || (rate, (table.first..=table.last).map(|_| OnceCell::new()).collect());
        if let Some((_, rows)) =
            cache.rates.iter().map(|stored| stored.get_or_init(empty_rows)).find(|stored| stored.0 == rate)
        {
            rows[(age - table.first) as usize].get_or_init(|| every_term(table, age, v));
        }
    }
    compute(table, age, selection, term, v)
}

fn every_term(table: &Table, age: i32, v: f64) -> Box<[Sums]> {
    let mut row = vec![Sums::START];
    for q in (age..=table.last).map_while(|age| table.rate(age, None).ok()) {
        row.push(row[row.len() - 1].after(q, v));
    }
    row.into()
}

#[inline(always)]
fn rates(table: &Table, age: i32, term: usize) -> Option<&[f64]> {
    table.stored_rates()?.get(usize::try_from(age - table.first).ok()?..)?.get(..term)
}

/// For a rating of q that cannot make it negative.
#[inline(always)]
fn rated_sums(base: &Table, rating: &Rating, age: i32, term: usize, v: f64) -> Option<Sums> {
    let is_simple = rating.until.is_none() && !rating.on_force && rating.times >= 0.0 && rating.plus >= 0.0;
    let rates = rates(base, age + rating.years, term).filter(|_| is_simple)?;
    let (rated, closing) = rates.split_at(term.min((base.closes_from - age - rating.years).max(0) as usize));
    let sums = rated.iter().fold(Sums::START, |sums, q| sums.after(rating.of(*q), v));
    Some(closing.iter().fold(sums, |sums, _| sums.after(1.0, v)))
}

fn compute(table: &Table, age: i32, selection: Selection, term: usize, v: f64) -> Option<Sums> {
    let quickly = match &table.kind {
        _ if selection.is_some() => None,
        Kind::Rated(base, rating) => rated_sums(base, rating, age, term, v),
        _ => rates(table, age, term).map(|rates| rates.iter().fold(Sums::START, |sums, q| sums.after(*q, v))),
    };
    if quickly.is_some() {
        return quickly;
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
