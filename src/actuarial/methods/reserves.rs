//! Premiums and reserves with expenses, and Thiele's differential equation.

use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::ode::{Equation, State};
use crate::actuarial::status::{Life, Status};
use crate::actuarial::table::Kind;
use crate::actuarial::value::measure::{Basis, Measure, Request};
use crate::actuarial::value::valuation::{Amount, Timing};
use crate::actuarial::{Fault, Result, fault, snap};
use crate::number::show;

/// An endowment of 1 with an acquisition cost.
pub struct Zillmered<'a> {
    pub status: Status,
    pub term: f64,
    /// Of the premiums: `Advance` or `Continuous`.
    pub timing: Timing,
    pub acquisition: f64,
    pub basis: &'a Basis,
}

impl Zillmered<'_> {
    fn request(&self, measure: Measure) -> Request {
        Request::new(measure, self.status.clone(), Some(self.term))
    }

    fn annuity(&self) -> Result<f64> {
        self.request(Measure::Annuity(self.timing, Amount::Level)).value(self.basis)
    }

    pub fn premium(&self) -> Result<f64> {
        Ok(self.request(Measure::Premium(self.timing)).value(self.basis)?
            + self.acquisition / self.annuity()?)
    }

    /// The net reserve less the part of the cost that is still to be recovered.
    pub fn reserve(&self, time: f64) -> Result<f64> {
        let net =
            Request { time: Some(time), ..self.request(Measure::Reserve(self.timing)) }.value(self.basis)?;
        if self.term == time {
            return Ok(net);
        }
        let gone = if self.timing == Timing::Continuous { 0.0 } else { snap(time).fract() };
        let term = Some(snap(self.term - time + gone));
        let left = Request::new(Measure::Annuity(self.timing, Amount::Level), self.status.aged(time), term);
        let left =
            Request { deferral: -gone, ..left }.value(&self.basis.at(self.basis.interest.later(time)))?;
        Ok(net - self.acquisition * left / self.annuity()?)
    }

    /// With a share of each premium for collection, and a yearly cost for administration.
    pub fn gross_premium(&self, collection: f64, administration: f64) -> Result<f64> {
        if collection >= 1.0 {
            return Err(fault(format!(
                "collection costs of {}% leave nothing of the premium",
                show(100.0 * collection)
            )));
        }
        Ok((self.premium()? + administration) / (1.0 - collection))
    }
}

/// A contract's payments at a time since issue. States are numbered as in the model; one life has state 0.
pub trait Payments<E> {
    /// The yearly rate of benefit less premium while in a state.
    fn while_in(&mut self, state: usize, time: f64) -> std::result::Result<f64, E>;
    fn on_moving(&mut self, from: usize, to: usize, time: f64) -> std::result::Result<f64, E>;
}

/// The state that one life enters when it leaves its table.
pub const GONE: usize = 1;

/// The reserve in each state at `from`, by Thiele's equation backwards from the reserves at `to`.
/// The life has its age at issue, time 0.
pub fn thiele<E: From<Box<Fault>>>(
    life: &Life,
    (from, to): (f64, f64),
    mut reserves: State,
    basis: &Basis,
    payments: &mut dyn Payments<E>,
) -> std::result::Result<State, E> {
    life.aged(from).check()?;
    let model = if let Kind::Multistate(model) = &life.table.kind { Some(model) } else { None };
    let horizon = f64::from(life.table.last + 1) - life.age;
    let mut kinks = Kinks::default();
    kinks.every_year_from(0.0);
    kinks.every_year_from(-life.age);
    basis.interest.add_kinks(&mut kinks);
    if let Some(model) = model {
        model.add_kinks(life.age, &mut kinks);
        if to > horizon && model.dead.is_none() {
            return Err(life.table.outside(life.age + to).into());
        }
    }
    let year_at = |time: f64| life.table.year((life.age + time) as i32, life.selection, basis.fractional);
    for (early, late) in
        kinks.pieces(from, if model.is_some() { to } else { to.min(horizon) })?.into_iter().rev()
    {
        let middle = 0.5 * (early + late);
        if model.is_none() && crate::actuarial::is_whole(life.age + late) {
            let year = year_at(middle)?;
            let leaving = year.leaving_at_the_end(0.0, None);
            let staying = 1.0 - year.failure(0.0, 1.0, None)?;
            if leaving > 0.0 || staying == 0.0 {
                // Those who leave in the last instant, or the last to die, are owed the benefit.
                let share = if staying == 0.0 { 1.0 } else { leaving / (leaving + staying) };
                reserves[0] +=
                    share * (payments.on_moving(0, GONE, late - crate::actuarial::NUDGE)? - reserves[0]);
            }
        }
        let mut slope = |time: f64, reserves: &[f64]| {
            let interest = basis.interest.force(time)?;
            let mut slopes = State::new();
            for (state, reserve) in reserves.iter().enumerate() {
                slopes.push(interest * reserve - payments.while_in(state, time)?);
            }
            match model {
                Some(model) => {
                    for (from, to, force) in model.forces(life.age + time).filter(|_| middle < horizon) {
                        slopes[from] -=
                            force * (payments.on_moving(from, to, time)? + reserves[to] - reserves[from]);
                    }
                }
                None => {
                    let force =
                        year_at(middle)?.force(life.age + time - (life.age + middle).floor(), None)?;
                    slopes[0] -= force * (payments.on_moving(0, GONE, time)? - reserves[0]);
                }
            }
            Ok::<_, E>(slopes)
        };
        reserves = Equation { from: late, to: early, slope: &mut slope }.solve(reserves, &mut |_, _| {})?;
    }
    Ok(reserves)
}
