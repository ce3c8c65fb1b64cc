//! A life in a multistate model, by Kolmogorov's forward equations: d/dt ₜp^ij_x = Σ_k (ₜp^ik_x·μ^kj_{x+t} −
//! ₜp^ij_x·μ^jk_{x+t}).

use std::cell::RefCell;

use super::survival::SurvivalModel;
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::ode::{Equation, OdeState};
use crate::actuarial::table::multistate::{Multistate, TransitionForce};
use crate::actuarial::{Fault, MathResult, fault, snap};

/// The probabilities of being in the state `to`, or in any living state, for a life that is in `from` now.
/// With `counts_once` the assured event is the first entry into `to`, and so has a chance and not a count.
pub fn survival_model(
    model: &Multistate,
    age: f64,
    (from, to): (usize, Option<usize>),
    counts_once: bool,
) -> MathResult<Box<dyn SurvivalModel + '_>> {
    if counts_once && to == Some(from) {
        let state = &model.states[from];
        return Err(fault(format!(
            "the life is in the state `{state}` already, so entering it has no first time"
        ))
        .help(format!("for leaving it for good, label it `^{state}`")));
    }
    let mut start: OdeState = smallvec::smallvec![0.0; model.states.len() + 1];
    start[from] = 1.0;
    let path = RefCell::new(vec![Checkpoint { age, chances: start }]);
    Ok(Box::new(Occupancy { model, age, target: to, counts_once, path }))
}

/// The future of a life in a multistate model. The unknowns of its equations are the chance of each state,
/// followed by the expected number of assured events so far.
struct Occupancy<'a> {
    model: &'a Multistate,
    age: f64,
    /// The state in which the status holds, and whose entry is assured. If it is `None`, the status holds in
    /// any living state, and leaving those is assured.
    target: Option<usize>,
    /// Whether those who enter the target stay there.
    counts_once: bool,
    /// The solver's accepted steps, as far as they have been needed; one more step reaches any age between.
    path: RefCell<Vec<Checkpoint>>,
}

/// The unknowns at one age.
#[derive(Clone)]
struct Checkpoint {
    age: f64,
    chances: OdeState,
}

impl Occupancy<'_> {
    /// Where the number of assured events stands among the unknowns.
    fn events_index(&self) -> usize {
        self.model.states.len()
    }

    /// Whether a move into this state, or out of the model, is an assured event.
    fn is_assured(&self, to: Option<usize>) -> bool {
        match self.target {
            Some(target) => to == Some(target),
            None => to.is_none_or(|to| !self.model.is_living(to)),
        }
    }

    /// The right side of the equations: the slope of each unknown.
    fn flows(&self, age: f64, chances: &[f64]) -> OdeState {
        let mut slope: OdeState = smallvec::smallvec![0.0; self.model.states.len() + 1];
        for TransitionForce { from, to, force } in self.model.forces(age) {
            if self.counts_once && self.target == Some(from) {
                continue;
            }
            let flow = chances[from] * force;
            slope[from] -= flow;
            if let Some(to) = to {
                slope[to] += flow;
            }
            if self.is_assured(to) {
                slope[self.events_index()] += flow;
            }
        }
        slope
    }

    /// The unknowns at a time from now.
    fn at(&self, time: f64) -> MathResult<OdeState> {
        let age = snap(self.age + time);
        let closing = f64::from(self.model.last).max(self.age);
        if age <= closing || !self.model.closes() {
            if age > f64::from(self.model.last + 1) {
                return Err(fault(format!(
                    "the model ends at age {} with lives still in it",
                    self.model.last
                ))
                .help("add a state that nobody leaves, or a term"));
            }
            return self.solved(age);
        }
        // In the closing year the living die uniformly, which needs no equation.
        let mut chances = self.solved(closing)?;
        if let Some(warning) = &self.model.open_end {
            let living = (0..self.model.states.len()).filter(|state| self.model.is_living(*state));
            warning.trigger_with(living.map(|state| chances[state]).sum());
        }
        let dying = ((age - closing) / (f64::from(self.model.last + 1) - closing)).min(1.0);
        for state in (0..self.model.states.len()).filter(|state| self.model.is_living(*state)) {
            let deaths = chances[state] * dying;
            chances[state] -= deaths;
            if let Some(dead) = self.model.dead {
                chances[dead] += deaths;
            }
            if self.target.is_none_or(|target| Some(target) == self.model.dead) {
                chances[self.events_index()] += deaths;
            }
        }
        Ok(chances)
    }

    /// The unknowns at an age before the closing year. The path is extended to the next whole age if need be.
    fn solved(&self, age: f64) -> MathResult<OdeState> {
        let mut slope = |age: f64, chances: &[f64]| Ok(self.flows(age, chances));
        let mut path = self.path.borrow_mut();
        let Checkpoint { age: reached, mut chances } = path[path.len() - 1].clone();
        if reached < age {
            let mut kinks = Kinks::default();
            self.model.add_kinks(0.0, &mut kinks);
            for (from, to) in kinks.intervals(reached, age.ceil())? {
                let mut equation = Equation::<Box<Fault>> { from, to, slope: &mut slope, longest_step: 1.0 };
                let mut record =
                    |age: f64, chances: &OdeState| path.push(Checkpoint { age, chances: chances.clone() });
                chances = equation.solve(chances, &mut record)?;
            }
        }
        let before = &path[path.partition_point(|checkpoint| checkpoint.age <= age).max(1) - 1];
        if before.age >= age {
            return Ok(before.chances.clone());
        }
        let mut equation = Equation { from: before.age, to: age, slope: &mut slope, longest_step: 1.0 };
        let (chances, _error) = equation.step(before.age, &before.chances, age - before.age)?;
        Ok(chances)
    }

    /// The sum of the values of the states in which the status holds.
    fn counted(&self, values: &[f64]) -> f64 {
        if let Some(target) = self.target {
            return values[target];
        }
        let living = (0..self.model.states.len()).filter(|state| self.model.is_living(*state));
        living.map(|state| values[state]).sum()
    }

    /// The slope of each unknown at a time from now, which is 0 once the model has ended.
    fn slope(&self, time: f64) -> MathResult<OdeState> {
        let chances = self.at(time)?;
        let age = snap(self.age + time);
        Ok(if age >= f64::from(self.model.last + 1) {
            chances.iter().map(|_| 0.0).collect()
        } else {
            self.flows(age, &chances)
        })
    }
}

impl SurvivalModel for Occupancy<'_> {
    fn probability(&self, time: f64) -> MathResult<f64> {
        Ok(self.counted(&self.at(time)?).clamp(0.0, 1.0))
    }

    fn decline(&self, time: f64) -> MathResult<f64> {
        Ok(-self.counted(&self.slope(time)?))
    }

    fn horizon(&self) -> f64 {
        if self.model.closes() { f64::from(self.model.last + 1) - self.age } else { f64::INFINITY }
    }

    fn outlasts_its_horizon(&self) -> bool {
        self.target.is_some_and(|target| !self.model.is_living(target))
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        self.model.add_kinks(self.age, kinks);
    }

    fn events(&self, from: f64, to: f64) -> MathResult<f64> {
        Ok(self.at(to)?[self.events_index()] - self.at(from)?[self.events_index()])
    }

    fn density(&self, time: f64) -> MathResult<f64> {
        Ok(self.slope(time)?[self.events_index()])
    }
}
