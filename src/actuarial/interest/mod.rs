//! Discounting at a level rate or along a curve.

use std::cell::RefCell;
use std::rc::Rc;

use super::numeric::Kinks;
use super::numeric::linear::eliminate;
use super::{MathResult, fault, snap};
use crate::support::number::show;

/// The years for which an endless curve is computed. After them its last forward rate continues.
const LONGEST_TERM: usize = 300;

/// A yield curve, held as a constant force of interest δ for each year from the valuation date.
pub struct Curve {
    forces: Vec<f64>,
    /// ∫₀ᵏ δ(s) ds for each whole year k.
    accumulated: Vec<f64>,
    beyond: Beyond,
    /// At most one entry for each frequency.
    discounts: RefCell<Vec<CachedDiscounts>>,
}

/// What a curve gives after its last year.
#[derive(Clone, Copy, PartialEq)]
pub enum Beyond {
    Error,
    /// The last forward rate goes on for ever.
    Flat,
}

/// The yearly yield from the valuation date to a whole term in years.
#[derive(Clone, Copy)]
pub struct SpotRate {
    pub term: usize,
    pub rate: f64,
}

/// The discount factors v(k/m) for k = 0, 1, 2 …, where m is the frequency.
struct CachedDiscounts {
    frequency: usize,
    factors: Rc<[f64]>,
}

/// The interest at which payments are discounted.
#[derive(Clone)]
pub enum Interest {
    /// The effective yearly rate i.
    Level(f64),
    /// A curve seen from the time `from`, with its force multiplied by `multiple`.
    Curve { curve: Rc<Curve>, from: f64, multiple: f64 },
}

/// The rate of interest, if it is above −100%.
pub fn checked_rate(rate: f64) -> MathResult<f64> {
    if rate > -1.0 {
        return Ok(rate);
    }
    Err(fault(format!("an interest rate must be above -100%, and this one is {}%", show(100.0 * rate))))
}

/// The nominal rate i^(m) = m·((1 + i)^(1/m) − 1). A negative frequency −m gives the nominal discount d^(m).
pub fn nominal(rate: f64, frequency: f64) -> f64 {
    frequency * (rate.ln_1p() / frequency).exp_m1()
}

impl Curve {
    /// `rates[k]` is earned in year k + 1.
    pub fn from_forward_rates(rates: &[f64], beyond: Beyond) -> MathResult<Self> {
        let forces =
            rates.iter().map(|rate| Ok(checked_rate(*rate)?.ln_1p())).collect::<MathResult<Vec<_>>>()?;
        Self::new(forces, beyond)
    }

    /// The terms must rise, and be at least 1. Discount factors are log-linear between them.
    pub fn from_spot_rates(rates: &[SpotRate], beyond: Beyond) -> MathResult<Self> {
        let mut forces = Vec::new();
        let mut accumulated_before = 0.0;
        for &SpotRate { term, rate } in rates {
            let accumulated = term as f64 * checked_rate(rate)?.ln_1p();
            let years = term - forces.len();
            forces.resize(term, (accumulated - accumulated_before) / years as f64);
            accumulated_before = accumulated;
        }
        Self::new(forces, beyond)
    }

    /// Smith and Wilson's curve through the yields at the terms u. Its forward rates converge to
    /// `ultimate` at the speed α. With ω = ln(1 + ultimate), v(t) = e^(−ωt)·(1 + Σ b_u·H(t, u)), where the
    /// weights b_u make the curve meet the yields.
    pub fn smith_wilson(rates: &[SpotRate], ultimate: f64, alpha: f64) -> MathResult<Self> {
        let force = checked_rate(ultimate)?.ln_1p();
        // H(t, u) = α·min(t, u) − e^(−α·max(t, u))·sinh(α·min(t, u)): Wilson's function without its discount.
        let kernel = |t: f64, u: f64| {
            let (near, far) = (alpha * t.min(u), alpha * t.max(u));
            near - 0.5 * ((near - far).exp() - (-near - far).exp())
        };
        let terms: Vec<f64> = rates.iter().map(|spot| spot.term as f64).collect();
        // For each given term t: Σ b_u·H(t, u) = v(t)·e^(ωt) − 1.
        let mut equations = Vec::with_capacity(rates.len());
        for &SpotRate { term, rate } in rates {
            let term = term as f64;
            let excess = (term * (force - checked_rate(rate)?.ln_1p())).exp_m1();
            equations.push(terms.iter().map(|other| kernel(term, *other)).chain([excess]).collect());
        }
        let weights = eliminate(equations);
        let spot = |term: usize| {
            let excess: f64 =
                terms.iter().zip(&weights).map(|(other, weight)| weight * kernel(term as f64, *other)).sum();
            match excess.ln_1p() {
                log if log.is_finite() => Ok(SpotRate { term, rate: (force - log / term as f64).exp_m1() }),
                _ => Err(fault(format!("these rates give no discount factor above 0 at term {term}"))
                    .help("try a larger `alpha`")),
            }
        };
        Self::from_spot_rates(&(1..=LONGEST_TERM).map(spot).collect::<MathResult<Vec<_>>>()?, Beyond::Flat)
    }

    /// The curve with `by(term)` added to the spot rate of each term. It ends where `by` first gives `None`.
    pub fn shifted(&self, by: impl Fn(usize) -> Option<f64>) -> MathResult<Self> {
        let years = match self.beyond {
            Beyond::Flat => LONGEST_TERM.max(self.years()),
            Beyond::Error => self.years(),
        };
        let mut moved = Vec::new();
        for term in 1..=years {
            let Some(shift) = by(term) else { break };
            let spot_rate = (self.accumulated(term as f64)? / term as f64).exp_m1();
            moved.push(SpotRate { term, rate: spot_rate + shift });
        }
        let beyond = if moved.len() == years { self.beyond } else { Beyond::Error };
        Self::from_spot_rates(&moved, beyond)
    }

    fn new(forces: Vec<f64>, beyond: Beyond) -> MathResult<Self> {
        if forces.is_empty() {
            return Err(fault("a curve needs at least one rate"));
        }
        let mut accumulated = Vec::with_capacity(forces.len());
        let mut sum = 0.0;
        for force in &forces {
            accumulated.push(sum);
            sum += force;
        }
        Ok(Self { forces, accumulated, beyond, discounts: RefCell::default() })
    }

    /// The number of years that have a rate of their own.
    pub fn years(&self) -> usize {
        self.forces.len()
    }

    /// The discount factors v(k/frequency) for k in 0..count. The slice may be longer than was asked for.
    pub fn discounts(&self, frequency: usize, count: usize) -> MathResult<Rc<[f64]>> {
        let mut cache = self.discounts.borrow_mut();
        let found =
            cache.iter().find(|cached| cached.frequency == frequency && cached.factors.len() >= count);
        if let Some(cached) = found {
            return Ok(cached.factors.clone());
        }
        let discount = |date: usize| Ok((-self.accumulated(date as f64 / frequency as f64)?).exp());
        let factors: Rc<[f64]> = (0..count).map(discount).collect::<MathResult<_>>()?;
        cache.retain(|cached| cached.frequency != frequency);
        cache.push(CachedDiscounts { frequency, factors: factors.clone() });
        Ok(factors)
    }

    /// The index of the force that applies at a time.
    fn year(&self, time: f64) -> MathResult<usize> {
        if snap(time) > self.years() as f64 && self.beyond == Beyond::Error {
            let message =
                format!("interest is needed at time {}; the curve ends at {}", show(time), self.years());
            return Err(fault(message)
                .help("add `beyond = \"flat\"` to the curve, and its last forward rate goes on"));
        }
        Ok((snap(time) as usize).min(self.years() - 1))
    }

    /// ∫₀ᵗ δ(s) ds
    fn accumulated(&self, time: f64) -> MathResult<f64> {
        let year = self.year(time)?;
        Ok(self.accumulated[year] + (time - year as f64) * self.forces[year])
    }
}

impl Interest {
    /// The curve as it is, from its valuation date.
    pub fn on(curve: Rc<Curve>) -> Self {
        Interest::Curve { curve, from: 0.0, multiple: 1.0 }
    }

    /// The level rate i. On a curve it is an error, which says that `purpose` needs one.
    pub fn level(&self, purpose: &str) -> MathResult<f64> {
        match self {
            Interest::Level(rate) => Ok(*rate),
            Interest::Curve { .. } => Err(fault(format!("{purpose} needs a level rate, and `i` is a curve"))
                .help("use `discount(t)` and the present values, or add `with i = 3%`")),
        }
    }

    /// v(t), the present value of 1 that is due at a time.
    pub fn discount(&self, time: f64) -> MathResult<f64> {
        match self {
            Interest::Level(rate) => Ok((1.0 + rate).powf(-time)),
            Interest::Curve { curve, from, multiple } => {
                Ok((multiple * (curve.accumulated(*from)? - curve.accumulated(from + time)?)).exp())
            }
        }
    }

    /// δ(t), the force of interest at a time.
    pub fn force(&self, time: f64) -> MathResult<f64> {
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

    /// The interest at a multiple of the force, as for the higher moments of an assurance.
    pub fn with_force_times(&self, factor: u32) -> Self {
        let mut scaled = self.clone();
        match &mut scaled {
            Interest::Level(rate) => *rate = (rate.ln_1p() * f64::from(factor)).exp_m1(),
            Interest::Curve { multiple, .. } => *multiple *= f64::from(factor),
        }
        scaled
    }

    /// Adds the times at which the force may step.
    pub fn add_kinks(&self, kinks: &mut Kinks) {
        if let Interest::Curve { from, .. } = self {
            kinks.every_year_from(-from);
        }
    }
}
