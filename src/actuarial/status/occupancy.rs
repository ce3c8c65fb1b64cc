//! A life in a multistate model, by Kolmogorov's forward equations.

use std::cell::RefCell;

use super::course::Course;
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::ode::{Equation, State};
use crate::actuarial::table::multistate::Multistate;
use crate::actuarial::{Fault, Result, fault, snap};

/// With `counts_once`, the assured event is the first entry into `to`, and so has a chance and not a count.
pub fn course(
    model: &Multistate,
    age: f64,
    (from, to): (usize, Option<usize>),
    counts_once: bool,
) -> Result<Box<dyn Course + '_>> {
    if counts_once && to == Some(from) {
        let state = &model.states[from];
        return Err(fault(format!(
            "the life is in the state `{state}` already, so entering it has no first time"
        ))
        .help(format!("for leaving it for good, label it `^{state}`")));
    }
    let mut start: State = smallvec::smallvec![0.0; model.states.len() + 1];
    start[from] = 1.0;
    Ok(Box::new(Occupancy { model, age, target: to, counts_once, path: RefCell::new(vec![(age, start)]) }))
}

struct Occupancy<'a> {
    model: &'a Multistate,
    age: f64,
    target: Option<usize>,
    /// Whether those who enter the target stay there.
    counts_once: bool,
    /// The solver's accepted steps, as far as they have been needed; one more step reaches any age between.
    path: RefCell<Vec<(f64, State)>>,
}

impl Occupancy<'_> {
    /// The slope of each state's chance, followed by that of the entries into `target`.
    fn flows(&self, age: f64, chances: &[f64]) -> State {
        let mut slope: State = smallvec::smallvec![0.0; self.model.states.len() + 1];
        let is_held = |state: usize| self.counts_once && self.target == Some(state);
        for (from, to, force) in self.model.forces(age).filter(|transition| !is_held(transition.0)) {
            let flow = chances[from] * force;
            slope[from] -= flow;
            to.inspect(|to| slope[*to] += flow);
            if self
                .target
                .map_or_else(|| to.is_none_or(|to| !self.model.is_living(to)), |target| to == Some(target))
            {
                slope[self.model.states.len()] += flow;
            }
        }
        slope
    }

    fn at(&self, time: f64) -> Result<State> {
        let (age, closing) = (snap(self.age + time), f64::from(self.model.last).max(self.age));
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
        let mut chances = self.solved(closing)?;
        let dying = ((age - closing) / (f64::from(self.model.last + 1) - closing)).min(1.0);
        for state in (0..self.model.states.len()).filter(|state| self.model.is_living(*state)) {
            let deaths = chances[state] * dying;
            chances[state] -= deaths;
            self.model.dead.inspect(|dead| chances[*dead] += deaths);
            if self.target.is_none_or(|target| Some(target) == self.model.dead) {
                chances[self.model.states.len()] += deaths;
            }
        }
        Ok(chances)
    }

    fn solved(&self, age: f64) -> Result<State> {
        let mut slope = |age: f64, chances: &[f64]| Ok(self.flows(age, chances));
        let mut path = self.path.borrow_mut();
        let (reached, mut chances) = path[path.len() - 1].clone();
        if reached < age {
            let mut kinks = Kinks::default();
            self.model.add_kinks(0.0, &mut kinks);
            for (from, to) in kinks.pieces(reached, age.ceil())? {
                let mut equation = Equation::<Box<Fault>> { from, to, slope: &mut slope, longest_step: 1.0 };
                chances = equation.solve(chances, &mut |age, chances| path.push((age, chances.clone())))?;
            }
        }
        let (from, chances) = &path[path.partition_point(|point| point.0 <= age).max(1) - 1];
        if *from >= age {
            return Ok(chances.clone());
        }
        Ok(Equation { from: *from, to: age, slope: &mut slope, longest_step: 1.0 }
            .step(*from, chances, age - from)?
            .0)
    }

    fn counted(&self, values: &[f64]) -> f64 {
        let living = (0..self.model.states.len()).filter(|state| self.model.is_living(*state));
        self.target.map_or_else(|| living.map(|state| values[state]).sum(), |target| values[target])
    }

    fn slope(&self, time: f64) -> Result<State> {
        let chances = self.at(time)?;
        let age = snap(self.age + time);
        Ok(if age >= f64::from(self.model.last + 1) {
            chances.iter().map(|_| 0.0).collect()
        } else {
            self.flows(age, &chances)
        })
    }
}

impl Course for Occupancy<'_> {
    fn active(&self, time: f64) -> Result<f64> {
        Ok(self.counted(&self.at(time)?).clamp(0.0, 1.0))
    }

    fn decline(&self, time: f64) -> Result<f64> {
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

    fn events(&self, from: f64, to: f64) -> Result<f64> {
        let entries = self.model.states.len();
        Ok(self.at(to)?[entries] - self.at(from)?[entries])
    }

    fn density(&self, time: f64) -> Result<f64> {
        Ok(self.slope(time)?[self.model.states.len()])
    }
}
