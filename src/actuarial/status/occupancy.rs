//! A life in a multistate model, by Kolmogorov's forward equations.

use std::cell::RefCell;

use super::course::Course;
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::ode::{Equation, State};
use crate::actuarial::table::multistate::Multistate;
use crate::actuarial::{Fault, Result, fault, snap};

pub fn course(model: &Multistate, age: f64, from: usize, to: Option<usize>) -> Box<dyn Course + '_> {
    let mut start: State = smallvec::smallvec![0.0; model.states.len() + 1];
    start[from] = 1.0;
    Box::new(Occupancy { model, age, target: to, path: RefCell::new(vec![(age, start)]) })
}

struct Occupancy<'a> {
    model: &'a Multistate,
    age: f64,
    target: Option<usize>,
    /// The solver's accepted steps, as far as they have been needed; one more step reaches any age between.
    path: RefCell<Vec<(f64, State)>>,
}

impl Occupancy<'_> {
    /// The slope of each state's chance, followed by that of the entries into `target`.
    fn flows(&self, age: f64, chances: &[f64]) -> State {
        let mut slope: State = smallvec::smallvec![0.0; self.model.states.len() + 1];
        for (from, to, force) in self.model.forces(age) {
            let flow = chances[from] * force;
            slope[from] -= flow;
            slope[to] += flow;
            if self.target.map_or_else(|| !self.model.is_living(to), |target| target == to) {
                slope[self.model.states.len()] += flow;
            }
        }
        slope
    }

    fn at(&self, time: f64) -> Result<State> {
        let (age, closing) = (snap(self.age + time), f64::from(self.model.last).max(self.age));
        let Some(dead) = self.model.dead.filter(|_| age > closing) else {
            if age > f64::from(self.model.last + 1) {
                return Err(fault(format!(
                    "the model ends at age {} with lives still in it",
                    self.model.last
                ))
                .help("add a state that nobody leaves, or a term"));
            }
            return self.solved(age);
        };
        let mut chances = self.solved(closing)?;
        let dying = ((age - closing) / (f64::from(self.model.last + 1) - closing)).min(1.0);
        for state in (0..self.model.states.len()).filter(|state| self.model.is_living(*state)) {
            let deaths = chances[state] * dying;
            chances[state] -= deaths;
            chances[dead] += deaths;
            if self.target.is_none_or(|target| target == dead) {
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
                let mut equation = Equation::<Box<Fault>> { from, to, slope: &mut slope };
                chances = equation.solve(chances, &mut |age, chances| path.push((age, chances.clone())))?;
            }
        }
        let (from, chances) = &path[path.partition_point(|point| point.0 <= age).max(1) - 1];
        if *from >= age {
            return Ok(chances.clone());
        }
        Ok(Equation { from: *from, to: age, slope: &mut slope }.step(*from, chances, age - from)?.0)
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
        self.model.dead.map_or(f64::INFINITY, |_| f64::from(self.model.last + 1) - self.age)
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
