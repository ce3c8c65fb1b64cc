//! Discounting at a level rate or along a curve.

use std::cell::RefCell;
use std::rc::Rc;

use super::numeric::Kinks;
use super::numeric::linear::eliminate;
use super::{Result, fault, snap};
use crate::support::number::show;

/// How far a curve without an end is worked out, before its last forward rate goes on.
const LONGEST_TERM: usize = 300;

/// A force of interest for each year from the valuation date.
pub struct Curve {
    forces: Vec<f64>,
    /// The forces summed up to each whole year.
    accumulated: Vec<f64>,
    /// Whether the last forward rate goes on for ever.
    is_extended: bool,
    /// By the number of periods a year.
    discounts: RefCell<Vec<(usize, Rc<[f64]>)>>,
}

#[derive(Clone)]
pub enum Interest {
    Level(f64),
    /// A curve seen from a later time, at a multiple of its force.
    Curve {
        curve: Rc<Curve>,
        from: f64,
        multiple: f64,
    },
}

pub fn checked_rate(rate: f64) -> Result<f64> {
    if rate > -1.0 {
        return Ok(rate);
    }
    Err(fault(format!("an interest rate must be above -100%, and this one is {}%", show(100.0 * rate))))
}

/// i^(m) from i; with a negative m, d^(m).
pub fn nominal(rate: f64, frequency: f64) -> f64 {
    frequency * (rate.ln_1p() / frequency).exp_m1()
}

impl Curve {
    /// `rates[k]` is earned in year k + 1.
    pub fn from_forward_rates(rates: &[f64], is_extended: bool) -> Result<Self> {
        let forces = rates.iter().map(|rate| Ok(checked_rate(*rate)?.ln_1p())).collect::<Result<Vec<_>>>()?;
        Self::new(forces, is_extended)
    }

    /// From the yearly yields to some whole terms, which rise from 1 on. Discount factors are log-linear between them.
    pub fn from_spot_rates(rates: &[(usize, f64)], is_extended: bool) -> Result<Self> {
        let (mut forces, mut before) = (Vec::new(), 0.0);
        for (term, rate) in rates {
            let (accumulated, years) = (*term as f64 * checked_rate(*rate)?.ln_1p(), term - forces.len());
            forces.resize(*term, (accumulated - std::mem::replace(&mut before, accumulated)) / years as f64);
        }
        Self::new(forces, is_extended)
    }

    /// Smith and Wilson's curve through those yields, whose forward rates come to `ultimate` at the speed `alpha`.
    pub fn smith_wilson(rates: &[(usize, f64)], ultimate: f64, alpha: f64) -> Result<Self> {
        let force = checked_rate(ultimate)?.ln_1p();
        // Wilson's function and the prices, both without their discount at the ultimate rate.
        let kernel = |t: f64, u: f64| {
            let (near, far) = (alpha * t.min(u), alpha * t.max(u));
            near - 0.5 * ((near - far).exp() - (-near - far).exp())
        };
        let terms: Vec<f64> = rates.iter().map(|rate| rate.0 as f64).collect();
        let equation = |(term, rate): (&f64, &(usize, f64))| {
            let excess = (term * (force - checked_rate(rate.1)?.ln_1p())).exp_m1();
            Ok(terms.iter().map(|other| kernel(*term, *other)).chain([excess]).collect())
        };
        let weights = eliminate(terms.iter().zip(rates).map(equation).collect::<Result<_>>()?);
        let spot = |term: usize| {
            let excess: f64 =
                terms.iter().zip(&weights).map(|(other, weight)| weight * kernel(term as f64, *other)).sum();
            match excess.ln_1p() {
                log if log.is_finite() => Ok((term, (force - log / term as f64).exp_m1())),
                _ => Err(fault(format!("these rates give no discount factor above 0 at term {term}"))
                    .help("try a larger `alpha`")),
            }
        };
        Self::from_spot_rates(&(1..=LONGEST_TERM).map(spot).collect::<Result<Vec<_>>>()?, true)
    }

    /// With the spot rate to each term moved. `by` gives `None` past the terms that it has.
    pub fn shifted(&self, by: impl Fn(usize) -> Option<f64>) -> Result<Self> {
        let years = if self.is_extended { LONGEST_TERM.max(self.years()) } else { self.years() };
        let moved = (1..=years).map_while(|term| {
            let shift = by(term)?;
            Some(
                self.accumulated(term as f64)
                    .map(|accumulated| (term, (accumulated / term as f64).exp_m1() + shift)),
            )
        });
        let moved = moved.collect::<Result<Vec<_>>>()?;
        Self::from_spot_rates(&moved, self.is_extended && moved.len() == years)
    }

    fn new(forces: Vec<f64>, is_extended: bool) -> Result<Self> {
        if forces.is_empty() {
            return Err(fault("a curve needs at least one rate"));
        }
        let sums = forces.iter().scan(0.0, |sum, force| Some(std::mem::replace(sum, *sum + force)));
        Ok(Self { accumulated: sums.collect(), forces, is_extended, discounts: RefCell::default() })
    }

    pub fn years(&self) -> usize {
        self.forces.len()
    }

    /// The discount to each of the first `count` dates, of which a year has `frequency`, and perhaps to more.
    pub fn discounts(&self, frequency: usize, count: usize) -> Result<Rc<[f64]>> {
        let mut stored = self.discounts.borrow_mut();
        if let Some(found) = stored.iter().find(|own| own.0 == frequency && own.1.len() >= count) {
            return Ok(found.1.clone());
        }
        let discount = |date: usize| Ok((-self.accumulated(date as f64 / frequency as f64)?).exp());
        let all: Rc<[f64]> = (0..count).map(discount).collect::<Result<_>>()?;
        stored.retain(|own| own.0 != frequency);
        stored.push((frequency, all.clone()));
        Ok(all)
    }

    fn year(&self, time: f64) -> Result<usize> {
        if snap(time) > self.years() as f64 && !self.is_extended {
            let message =
                format!("interest is needed at time {}; the curve ends at {}", show(time), self.years());
            return Err(fault(message)
                .help("add `beyond = \"flat\"` to the curve, and its last forward rate goes on"));
        }
        Ok((snap(time) as usize).min(self.years() - 1))
    }

    fn accumulated(&self, time: f64) -> Result<f64> {
        let year = self.year(time)?;
        Ok(self.accumulated[year] + (time - year as f64) * self.forces[year])
    }
}

impl Interest {
    pub fn on(curve: Rc<Curve>) -> Self {
        Interest::Curve { curve, from: 0.0, multiple: 1.0 }
    }

    pub fn level(&self, purpose: &str) -> Result<f64> {
        match self {
            Interest::Level(rate) => Ok(*rate),
            Interest::Curve { .. } => Err(fault(format!("{purpose} needs a level rate, and `i` is a curve"))
                .help("use `discount(t)` and the present values, or add `with i = 3%`")),
        }
    }

    pub fn discount(&self, time: f64) -> Result<f64> {
        match self {
            Interest::Level(rate) => Ok((1.0 + rate).powf(-time)),
            Interest::Curve { curve, from, multiple } => {
                Ok((multiple * (curve.accumulated(*from)? - curve.accumulated(from + time)?)).exp())
            }
        }
    }

    pub fn force(&self, time: f64) -> Result<f64> {
        match self {
            Interest::Level(rate) => Ok(rate.ln_1p()),
            Interest::Curve { curve, from, multiple } => {
                Ok(multiple * curve.forces[curve.year(from + time)?])
            }
        }
    }

    /// The interest from `time` on.
    pub fn later(&self, time: f64) -> Self {
        let mut later = self.clone();
        if let Interest::Curve { from, .. } = &mut later {
            *from += time;
        }
        later
    }

    pub fn with_force_times(&self, factor: u32) -> Self {
        let mut scaled = self.clone();
        match &mut scaled {
            Interest::Level(rate) => *rate = (rate.ln_1p() * f64::from(factor)).exp_m1(),
            Interest::Curve { multiple, .. } => *multiple *= f64::from(factor),
        }
        scaled
    }

    pub fn add_kinks(&self, kinks: &mut Kinks) {
        if let Interest::Curve { from, .. } = self {
            kinks.every_year_from(-from);
        }
    }
}
