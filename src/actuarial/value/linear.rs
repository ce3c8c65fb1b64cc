//! Level benefits on one life or two whose l is linear within each year of age, at any age and frequency.
//!
//! Within a year from now, l is a blend of its values at three birthdays, with weights that are the same each year.
//! So a year's payments are weighed once, and the value needs only sums of l over the years.

use std::cell::Cell;

use super::diagonal::{self, Column, Sums};
use super::measure::{Basis, Measure, Request};
use super::products::{Expansion, Product};
use super::valuation::{Amount, Mthly, Timing};
use crate::actuarial::interest::{Curve, Interest, nominal};
use crate::actuarial::status::{Life, View};
use crate::actuarial::table::Kind;
use crate::actuarial::table::fractional::Fractional;
use crate::actuarial::{SNAP, is_whole, snap};

/// Gauss–Legendre's six nodes on 0..1 with their weights: exact to rounding for a quadratic times a year's discount.
const GAUSS: [(f64, f64); 3] = [
    (0.033_765_242_898_423_99, 0.085_662_246_189_585_17),
    (0.169_395_306_766_867_74, 0.180_380_786_524_069_3),
    (0.380_690_406_958_401_56, 0.233_956_967_286_345_5),
];
/// A term is a difference of two sums, which below these rates would lose digits.
const RATES: std::ops::Range<f64> = -0.03..0.3;
const MAX_PAYMENTS: f64 = 400.0;
/// An assurance is a difference of annuities, and a smaller one would keep too few digits.
const SMALLEST_DIFFERENCE: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Member<'a> {
    life: &'a Life,
    /// l from the table's first age until it is 0.
    survivors: &'a [f64],
    alive_now: f64,
}

/// A life at the start of the benefit: at a birthday, and a fraction of a year past it.
#[derive(Clone, Copy)]
struct Started<'a> {
    column: Column<'a>,
    fraction: f64,
}

/// The second is there only if the first is.
type Lives<'a> = [Option<Started<'a>>; 2];

struct Annuity<'a> {
    interest: &'a Interest,
    timing: Timing,
    frequency: f64,
    start: f64,
}

impl<'a> Member<'a> {
    #[inline]
    fn new(life: &'a Life, fractional: Option<Fractional>) -> Option<Self> {
        let table = &life.table;
        let is_linear = fractional
            .map_or_else(|| !table.is_law() && table.between_ages.is_none(), |way| way == Fractional::Udd);
        let is_plain = life.view == View::Whole
            && life.selection.is_none()
            && table.unlike_mortality.is_none()
            && matches!(table.kind, Kind::Rates(_) | Kind::Law(_) | Kind::Rated(..) | Kind::Amended(_))
            && life.age >= f64::from(table.first);
        let survivors = (is_linear && is_plain).then(|| table.all_survivors())??;
        let alive_now = Self { life, survivors, alive_now: 1.0 }.started(0.0).alive();
        (alive_now > 1e-100).then_some(Self { life, survivors, alive_now })
    }

    #[inline]
    fn started(&self, time: f64) -> Started<'a> {
        let years = snap(self.life.age + time) - f64::from(self.life.table.first);
        let place = (years as i32).min(self.survivors.len() as i32);
        let column = Column { table: &self.life.table, survivors: self.survivors, place: place as usize };
        Started { column, fraction: (years - f64::from(place)).min(1.0) }
    }

    fn horizon(&self) -> f64 {
        f64::from(self.life.table.last + 1) - self.life.age
    }

    /// Tells the table if its closing year counts.
    #[inline]
    fn reach(&self, time: f64) {
        let table = &self.life.table;
        if table.open_end.is_some() && self.life.age + time > f64::from(table.last) + SNAP {
            table.reach_the_end_with(self.started((self.horizon() - 1.0).max(0.0)).alive() / self.alive_now);
        }
    }
}

impl Started<'_> {
    #[inline]
    fn alive(&self) -> f64 {
        self.column.at(0) * (1.0 - self.fraction) + self.column.at(1) * self.fraction
    }
}

/// The weights of three birthdays, at some years past the first.
#[inline(always)]
fn blend(years: f64) -> [f64; 3] {
    let positive = |value: f64| if value > 0.0 { value } else { 0.0 };
    let (first, third) = (positive(1.0 - years), positive(years - 1.0));
    [first, 1.0 - first - third, third]
}

#[inline(always)]
fn weighed(weights: &Sums, sums: &Sums) -> f64 {
    let row = |at: usize| {
        weights[at][0] * sums[at][0] + weights[at][1] * sums[at][1] + weights[at][2] * sums[at][2]
    };
    row(0) + row(1) + row(2)
}

/// The lives' l at their three birthdays from some years on.
#[inline]
fn of_one_year(lives: &Lives, year: usize) -> Sums {
    let [first, second] =
        lives.map(|life| life.map_or([1.0, 0.0, 0.0], |life| [0, 1, 2].map(|at| life.column.at(year + at))));
    second.map(|second| first.map(|first| first * second))
}

/// The same, summed over all the later years.
#[inline]
fn of_all_years(first: Started, second: Option<Started>, year: usize, v: f64) -> Sums {
    let later = |life: Started<'_>| life.column.place + year;
    diagonal::sums(
        Column { place: later(first), ..first.column },
        second.map(|life| Column { place: later(life), ..life.column }),
        v,
    )
}

/// The force of a rate, and the discount over one period.
#[inline]
fn force_and_step(rate: f64, frequency: f64) -> (f64, f64) {
    thread_local!(static LAST: Cell<[f64; 4]> = const { Cell::new([0.0, 1.0, 0.0, 1.0]) });
    if LAST.get()[..2] != [rate, frequency] {
        LAST.set([rate, frequency, rate.ln_1p(), (-rate.ln_1p() / frequency).exp()]);
    }
    (LAST.get()[2], LAST.get()[3])
}

impl Annuity<'_> {
    /// What each pair of birthdays counts for in the first `length` of a year. `step` is the discount over one period.
    #[inline]
    fn weights(&self, lives: &Lives, length: f64, (force, step): (f64, f64)) -> Sums {
        let mut weights = Sums::default();
        let mut add = |time: f64, weight: f64| {
            let first = lives[0].map_or([1.0, 0.0, 0.0], |life| blend(life.fraction + time));
            let first = [weight * first[0], weight * first[1], weight * first[2]];
            let mut add_row =
                |row: usize, share: f64| (0..3).for_each(|at| weights[row][at] += share * first[at]);
            match lives[1].map(|life| blend(life.fraction + time)) {
                Some(second) => (0..3).for_each(|row| add_row(row, second[row])),
                None => add_row(0, 1.0),
            }
        };
        if self.timing != Timing::Continuous {
            let period = 1.0 / self.frequency;
            let (mut time, mut weight) =
                if self.timing == Timing::Arrear { (period, period * step) } else { (0.0, period) };
            for _ in 0..(length * self.frequency + 0.5) as i32 {
                add(time, weight);
                (time, weight) = (time + period, weight * step);
            }
            return weights;
        }
        let [a, b] = lives.map(|life| life.map_or(length, |life| (1.0 - life.fraction).min(length)));
        for (from, to) in [(0.0, a.min(b)), (a.min(b), a.max(b)), (a.max(b), length)]
            .into_iter()
            .filter(|piece| piece.0 < piece.1)
        {
            for (at, weight) in GAUSS {
                for time in [from + (to - from) * at, to - (to - from) * at] {
                    add(time, (to - from) * weight * (-force * time).exp());
                }
            }
        }
        weights
    }

    /// In units of the lives' l, for `length` years from the start.
    #[inline]
    fn value(&self, lives: &Lives, length: f64, is_for_life: bool) -> Option<f64> {
        let whole = length as usize;
        let rest = length - whole as f64;
        let Interest::Level(rate) = *self.interest else { return self.on_a_curve(lives, whole, rest) };
        let (discounts, v) = (force_and_step(rate, self.frequency), 1.0 / (1.0 + rate));
        let weights = self.weights(lives, 1.0, discounts);
        let mut value = match lives[0] {
            None => weights[0][0] * (0..whole).fold(0.0, |later, _| later * v + 1.0),
            Some(first) => {
                let from = |year: usize| weighed(&weights, &of_all_years(first, lives[1], year, v));
                if is_for_life { from(0) } else { from(0) - v.powi(whole as i32) * from(whole) }
            }
        };
        if rest > 0.0 {
            value += v.powi(whole as i32)
                * weighed(&self.weights(lives, rest, discounts), &of_one_year(lives, whole));
        }
        Some(if self.start == 0.0 { value } else { value * (-discounts.0 * self.start).exp() })
    }

    /// Each of a year's dates is summed over the years, several side by side.
    fn by_instalments(&self, curve: &Curve, lives: &Lives, years: usize) -> Option<f64> {
        const SIDE_BY_SIDE: usize = 4;
        let (frequency, late) = (self.frequency as usize, usize::from(self.timing == Timing::Arrear));
        let first = self.start as usize * frequency + late;
        let discounts = curve.discounts(frequency, first + years * frequency + SIDE_BY_SIDE).ok()?;
        let mut value = 0.0;
        for date in (0..frequency).step_by(SIDE_BY_SIDE) {
            let blends = lives.map(|life| {
                let at = |lane: usize| {
                    life.map_or(0.0, |life| life.fraction) + (date + lane + late) as f64 / self.frequency
                };
                let [a, b, c, d] = [blend(at(0)), blend(at(1)), blend(at(2)), blend(at(3))];
                [[a[0], b[0], c[0], d[0]], [a[1], b[1], c[1], d[1]], [a[2], b[2], c[2], d[2]]]
            });
            let mut sums = [0.0; SIDE_BY_SIDE];
            for year in 0..years {
                let mut terms: [f64; SIDE_BY_SIDE] =
                    *discounts[first + year * frequency + date..].first_chunk()?;
                for (life, [a, b, c]) in lives.iter().zip(&blends) {
                    let Some(life) = life else { break };
                    let l = [life.column.at(year), life.column.at(year + 1), life.column.at(year + 2)];
                    (0..SIDE_BY_SIDE)
                        .for_each(|lane| terms[lane] *= a[lane] * l[0] + b[lane] * l[1] + c[lane] * l[2]);
                }
                (0..SIDE_BY_SIDE).for_each(|lane| sums[lane] += terms[lane]);
            }
            value += sums.iter().take(frequency - date).sum::<f64>();
        }
        Some(value / self.frequency)
    }

    /// A curve's force is level within each of its years.
    fn on_a_curve(&self, lives: &Lives, whole: usize, rest: f64) -> Option<f64> {
        if let Interest::Curve { curve, from: 0.0, multiple: 1.0 } = self.interest
            && self.timing != Timing::Continuous
            && rest == 0.0
            && self.start.fract() == 0.0
            && let Some(value) = self.by_instalments(curve, lives, whole)
        {
            return Some(value);
        }
        let (mut discount, mut value) =
            (self.interest.discount(self.start).ok().filter(|_| self.start.fract() == 0.0)?, 0.0);
        self.interest.discount(self.start + whole as f64 + rest).ok()?;
        let (mut last, mut weights, mut v) = (None, Sums::default(), 1.0);
        for (year, length) in (0..whole).map(|year| (year, 1.0)).chain((rest > 0.0).then_some((whole, rest)))
        {
            let force =
                self.interest.force(self.start + year as f64).ok().filter(|force| force.abs() < RATES.end)?;
            if last.replace((force, length)) != Some((force, length)) {
                let step = (-force / self.frequency).exp();
                (weights, v) = (self.weights(lives, length, (force, step)), step.powi(self.frequency as i32));
            }
            value += discount * weighed(&weights, &of_one_year(lives, year));
            discount *= v;
        }
        Some(value)
    }

    #[inline]
    fn of(&self, product: &Product, members: &[Option<Member>; 2], end: f64) -> Option<f64> {
        let own = match product.lives {
            [false, true] => [members[1].as_ref(), None],
            [first, second] => {
                [members[0].as_ref().filter(|_| first), members[1].as_ref().filter(|_| second)]
            }
        };
        let (mut horizon, mut alive_now, mut lives) = (f64::INFINITY, 1.0, [None; 2]);
        for (member, life) in own.iter().flatten().zip(&mut lives) {
            (horizon, alive_now, *life) = (
                horizon.min(member.horizon()),
                alive_now * member.alive_now,
                Some(member.started(self.start)),
            );
        }
        let term = end.min(product.until) - self.start;
        let term = if term.is_finite() { snap(term) } else { term };
        let is_broken =
            self.timing != Timing::Continuous && term.is_finite() && !is_whole(term * self.frequency);
        if is_broken || term <= 0.0 || term.min(horizon) > crate::support::limits::OLDEST_AGE.into() {
            return None;
        }
        let all_years = if horizon.is_finite() {
            f64::from((horizon - self.start + 1.0 - SNAP).max(0.0) as i32)
        } else {
            horizon
        };
        let length = term.min(all_years);
        let last_payment =
            self.start + term - if self.timing == Timing::Advance { 1.0 / self.frequency } else { 0.0 };
        own.iter().flatten().for_each(|member| member.reach(last_payment.min(horizon)));
        Some(product.sign * self.value(&lives, length, term >= all_years)? / alive_now)
    }
}

fn chance(products: &[Product], members: &[Option<Member>; 2], time: f64) -> f64 {
    members.iter().flatten().for_each(|member| member.reach(time));
    let alive =
        members.map(|member| member.map_or(1.0, |member| member.started(time).alive() / member.alive_now));
    let of = |product: &Product| {
        (0..2).filter(|at| product.lives[*at]).fold(product.sign, |all, at| all * alive[at])
    };
    products.iter().map(of).sum()
}

/// `None` leaves the case to the general valuation, which also words the errors and the caveats.
pub fn value(request: &Request, basis: &Basis) -> Option<f64> {
    let is_usual = match basis.interest {
        Interest::Level(rate) => RATES.contains(&rate),
        Interest::Curve { from, .. } => from.fract() == 0.0,
    };
    let is_level = matches!(
        request.measure,
        Measure::Annuity(_, Amount::Level)
            | Measure::Assurance(_, Amount::Level)
            | Measure::PureEndowment
            | Measure::Survival
    );
    let Request { frequency, deferral: start, .. } = *request;
    if !(is_usual && is_level && basis.mthly == Mthly::Exact && frequency <= MAX_PAYMENTS && start >= 0.0) {
        return None;
    }
    let mut expansion = Expansion::default();
    expansion.add(&request.status)?;
    let mut members = [Some(Member::new(expansion.lives[0]?, basis.fractional)?), None];
    if let Some(second) = expansion.lives[1] {
        members[1] = Some(Member::new(second, basis.fractional)?);
    }
    let (products, end) = (
        expansion.products(),
        start + request.term.or(request.time).unwrap_or(request.measure.usual_years()),
    );
    let annuity = |timing: Timing| {
        let annuity = Annuity { interest: &basis.interest, timing, frequency, start };
        products.iter().try_fold(0.0, |sum, product| Some(sum + annuity.of(product, &members, end)?))
    };
    let is_of_lives =
        || request.status.is_unbroken() && products.iter().all(|product| product.until.is_infinite());
    let endowment = |time: f64| match time.is_finite() {
        true => Some(basis.interest.discount(time).ok()? * chance(products, &members, time)),
        false => Some(0.0),
    };
    match (request.measure, &basis.interest) {
        (Measure::Annuity(timing, _), _) => annuity(timing).map(|value| value.max(0.0)),
        (Measure::Survival, _) if is_of_lives() && start == 0.0 => Some(chance(products, &members, end)),
        (Measure::PureEndowment, _) if is_of_lives() => endowment(end),
        // What is held at the start is paid out as interest, as claims, or at the end.
        (Measure::Assurance(timing, _), Interest::Level(rate)) if is_of_lives() => {
            let interest = match timing {
                Timing::Continuous => rate.ln_1p() * annuity(timing)?,
                _ => nominal(*rate, -frequency) * annuity(Timing::Advance)?,
            };
            let left = if request.matures { 0.0 } else { endowment(end)? };
            Some(endowment(start)? - interest - left).filter(|value| *value > SMALLEST_DIFFERENCE)
        }
        _ => None,
    }
}
