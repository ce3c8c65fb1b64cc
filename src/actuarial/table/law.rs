//! Tables given by their force, and the built-in tables.

use std::borrow::Cow;

use super::doubt::NEGLIGIBLE;
use super::{Doubt, Kind, Selection, Table, USUAL_RADIX};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::quadrature::{Integrand, integrate};
use crate::actuarial::numeric::sampled::{Fit, Sampled};
use crate::actuarial::{Fault, Result, fault};
use crate::support::number::show;

#[derive(Clone)]
pub enum Force {
    Makeham {
        a: f64,
        b: f64,
        c: f64,
    },
    DeMoivre {
        omega: f64,
    },
    Sampled(Sampled),
    /// Sampled until shortly before l is 0.
    Ending(Sampled, Tail),
    Sum(Vec<Force>),
}

/// The last hours of a table, in which the force is `power / (omega - age)`. Before them it is 0.
#[derive(Clone, Copy)]
pub struct Tail {
    pub from: f64,
    pub omega: f64,
    pub power: f64,
}

pub struct Law {
    force: Force,
    pub rates: Vec<f64>,
    /// The force is `factor^(years left of the period)` times the ultimate one.
    select: Option<(f64, i32)>,
}

impl Force {
    /// Samples a formula over a table's ages, between the ages at which it breaks. The closing year is taken only if the formula reaches it.
    pub fn sample<E: From<Box<Fault>>>(
        first: i32,
        last: i32,
        breaks: &[f64],
        formula: &mut dyn FnMut(f64) -> std::result::Result<f64, E>,
    ) -> std::result::Result<Sampled, E> {
        let mut checked = |age: f64| match formula(age) {
            Ok(force) if force < 0.0 => Err(fault(format!(
                "a force cannot be negative, and this one is {} at age {age:.2}",
                show(force)
            ))
            .into()),
            other => other,
        };
        let mut kinks = Kinks::default();
        kinks.every_year_from(0.0);
        breaks.iter().for_each(|age| kinks.once(*age));
        let mut extend = |sampled: &mut Sampled, from: i32, to: i32| -> std::result::Result<(), E> {
            let pieces = kinks.pieces(f64::from(from), f64::from(to))?;
            pieces.into_iter().try_for_each(|piece| sampled.extend(piece, Fit::default(), &mut checked))
        };
        let mut sampled = Sampled::default();
        extend(&mut sampled, first, last)?;
        let mut longer = sampled.clone();
        let reaches = extend(&mut longer, last, last + 1);
        Ok(if reaches.is_ok() { longer } else { sampled })
    }

    fn joints(&self) -> Vec<f64> {
        match self {
            Force::Sampled(sampled) => sampled.joints().filter(|age| age.fract() != 0.0).collect(),
            Force::Ending(sampled, tail) => {
                sampled.joints().chain([tail.from, tail.omega]).filter(|age| age.fract() != 0.0).collect()
            }
            Force::Sum(forces) => forces.iter().flat_map(Force::joints).collect(),
            Force::Makeham { .. } | Force::DeMoivre { .. } => Vec::new(),
        }
    }

    fn at(&self, age: f64) -> f64 {
        match self {
            Force::Makeham { a, b, c } => a + b * c.powf(age),
            Force::DeMoivre { omega } => 1.0 / (omega - age),
            Force::Sampled(sampled) => sampled.value(age),
            Force::Ending(sampled, _) if age < sampled.end() => sampled.value(age),
            Force::Ending(_, tail) if age < tail.from => 0.0,
            Force::Ending(_, tail) => tail.power / (tail.omega - age),
            Force::Sum(forces) => forces.iter().map(|force| force.at(age)).sum(),
        }
    }

    fn integral(&self, from: f64, to: f64) -> f64 {
        match self {
            Force::Makeham { a, b, c } if *c == 1.0 => (a + b) * (to - from),
            Force::Makeham { a, b, c } => {
                a * (to - from) + b * c.powf(from) * ((to - from) * c.ln()).exp_m1() / c.ln()
            }
            Force::DeMoivre { omega } => -(-(to - from) / (omega - from)).ln_1p(),
            Force::Sampled(sampled) => sampled.integral(from, to),
            Force::Ending(_, tail) if to >= tail.omega => f64::INFINITY,
            Force::Ending(sampled, tail) => {
                let left = |age: f64| tail.omega - age.max(tail.from);
                sampled.integral(from, to) + tail.power * (left(from) / left(to)).ln()
            }
            Force::Sum(forces) => forces.iter().map(|force| force.integral(from, to)).sum(),
        }
    }
}

impl Law {
    pub fn select_period(&self) -> Option<i32> {
        self.select.map(|select| select.1)
    }

    pub fn force(&self, age: f64, selection: Selection) -> f64 {
        let factor = self.select.zip(selection);
        self.force.at(age)
            * factor
                .map_or(1.0, |((base, years), entry)| base.powf((entry + f64::from(years) - age).max(0.0)))
    }

    /// The force integrated between two ages.
    pub fn hazard(&self, from: f64, to: f64, selection: Selection) -> Result<f64> {
        let select_until =
            self.select.zip(selection).map_or(from, |(select, entry)| entry + f64::from(select.1));
        let switch = select_until.max(from).min(to);
        let mut hazard = if switch < to { self.force.integral(switch, to) } else { 0.0 };
        if from < switch {
            hazard += integrate(from, switch, Integrand::Smooth, &mut |age| {
                Result::Ok(self.force(age, selection))
            })?;
        }
        Ok(hazard)
    }

    /// The rate that the force gives in the year in which the table closes.
    pub fn last_rate(&self, age: i32, selection: Selection) -> Result<f64> {
        if matches!(&self.force, Force::Sampled(sampled) if sampled.end() <= f64::from(age)) {
            return Err(fault(format!("the formula for the force has no value in the year of age {age}")));
        }
        Ok(-(-self.hazard(f64::from(age), f64::from(age + 1), selection)?).exp_m1())
    }
}

impl Table {
    pub fn from_force(
        name: impl Into<Cow<'static, str>>,
        (first, last): (i32, i32),
        radix: f64,
        force: Force,
    ) -> Self {
        let years = (first..last).map(f64::from);
        let rates = years.map(|age| -(-force.integral(age, age + 1.0)).exp_m1()).chain([1.0]).collect();
        Self::new(name, first, last, radix, Kind::Law(Box::new(Law { force, rates, select: None })))
    }

    pub fn makeham(a: f64, b: f64, c: f64, ages: (i32, i32), radix: f64) -> Result<Self> {
        if c <= 0.0 {
            return Err(fault(format!("c must be above 0, and it is {}", show(c))));
        }
        let force = Force::Makeham { a, b, c };
        for age in [ages.0, ages.1].map(f64::from) {
            if !force.at(age).is_finite() {
                return Err(fault(format!("the force is too large at age {age}")));
            } else if force.at(age) < 0.0 {
                return Err(fault(format!("the force is negative at age {age}: {}", show(force.at(age)))));
            }
        }
        Ok(Self::from_force(format!("makeham({}, {}, {})", show(a), show(b), show(c)), ages, radix, force))
    }

    /// For a law whose ages nobody has given: a result that depends on its being cut off will warn.
    pub fn doubting_its_end(mut self) -> Self {
        let last_years = self.stored_rates().into_iter().flatten().rev().skip(1).take(20);
        let has_lives_left = last_years.map(|rate| 1.0 - rate).product::<f64>() > NEGLIGIBLE;
        self.open_end = has_lives_left.then(|| Doubt::of_a_cut(&self.title(), self.last));
        self
    }

    /// The times, for a life of this age, at which its force may step.
    pub fn add_kinks(&self, age: f64, kinks: &mut Kinks) {
        kinks.every_year_from(-age);
        match &self.kind {
            Kind::Law(law) => law.force.joints().into_iter().for_each(|joint| kinks.once(joint - age)),
            Kind::Rated(base, rating) if rating.on_force => {
                base.add_kinks(age + f64::from(rating.years), kinks);
                rating.until.inspect(|_| base.add_kinks(age, kinks));
            }
            Kind::Amended(amended) => amended.base.iter().for_each(|base| base.add_kinks(age, kinks)),
            Kind::Multistate(model) => model.add_kinks(age, kinks),
            _ => {}
        }
    }

    /// Whether the table has a force of its own within each year.
    pub fn is_law(&self) -> bool {
        match &self.kind {
            Kind::Law(_) => true,
            Kind::Rated(base, rating) => rating.on_force && base.is_law(),
            Kind::Amended(amended) => amended.base.as_ref().is_some_and(|base| base.is_law()),
            Kind::Multistate(_) => true,
            _ => false,
        }
    }

    /// Whether its force brings l to 0 within the last year, which then needs no closing.
    pub fn ends_by_its_force(&self) -> bool {
        match &self.kind {
            Kind::Law(law) => matches!(law.force, Force::Ending(..)),
            Kind::Rated(base, rating) => {
                rating.on_force && rating.times >= 1.0 && rating.until.is_none() && base.ends_by_its_force()
            }
            Kind::Amended(amended) => amended.base.as_ref().is_some_and(|base| base.ends_by_its_force()),
            _ => false,
        }
    }

    /// The force of a law, integrated between two ages of one year; for `from == to`, the force itself.
    pub fn by_force(&self, from: f64, to: f64, selection: Selection) -> Result<f64> {
        match &self.kind {
            Kind::Law(law)
                if let Force::Ending(_, tail) = law.force
                    && from >= tail.omega =>
            {
                Err(fault(format!("nobody is alive at age {}: l is 0 from {}", show(from), show(tail.omega))))
            }
            Kind::Amended(amended) => amended.by_force(from, to, selection),
            Kind::Law(law) if from == to => Ok(law.force(from, selection)),
            Kind::Law(law) => law.hazard(from, to, selection),
            Kind::Rated(base, rating) => rating.by_force(base, from, to, selection),
            Kind::Multistate(model) => model.as_life_table()?.by_force(from, to, selection),
            _ => Err(fault(format!("{} is a list of rates, with no force of its own", self.title()))),
        }
    }

    pub fn sult() -> Self {
        Self::from_force("sult", (20, 130), USUAL_RADIX, Force::Makeham { a: 0.00022, b: 2.7e-6, c: 1.124 })
    }

    pub fn sssm() -> Self {
        let mut table = Self { name: "sssm".into(), ..Self::sult() };
        if let Kind::Law(law) = &mut table.kind {
            law.select = Some((0.9, 2));
        }
        table
    }

    pub fn ilt() -> Self {
        Self::from_force(
            "ilt",
            (13, 140),
            96_807.875_8,
            Force::Makeham { a: 0.0007, b: 0.00005, c: 10f64.powf(0.04) },
        )
    }

    pub fn swiss1939() -> Result<Self> {
        let rates = (20..=102).map(|age| 0.810008e-3 + 0.105148e-3 * 1.093543226f64.powf(f64::from(age)));
        Self::from_rates("swiss1939", 20, rates.collect(), USUAL_RADIX)
    }
}
