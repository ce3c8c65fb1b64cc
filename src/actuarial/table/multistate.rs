//! A Markov model of any states, solved by Kolmogorov's forward equations.

use std::cell::RefCell;

use indexmap::IndexSet;

use super::law::Force;
use super::{Kind, Table, USUAL_RADIX};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::ode::{Equation, State};
use crate::actuarial::numeric::sampled::Sampled;
use crate::actuarial::status::Course;
use crate::actuarial::{Fault, Result, fault, snap};
use crate::diagnostic::suggest::choose_from;

pub const MOST_STATES: usize = 50;

pub struct Transition {
    pub from: usize,
    pub to: usize,
    pub force: Sampled,
}

pub struct Multistate {
    pub states: IndexSet<String>,
    pub transitions: Vec<Transition>,
    last: i32,
    /// The state that everybody enters in the closing year.
    pub dead: Option<usize>,
    /// With one living state, the model is this ordinary table.
    life_table: Option<Table>,
}

impl Multistate {
    pub fn table(states: IndexSet<String>, transitions: Vec<Transition>, ages: (i32, i32)) -> Result<Table> {
        if transitions.is_empty() || states.len() > MOST_STATES {
            return Err(fault(format!("a model has from 2 to {MOST_STATES} states"))
                .help("write `healthy->dead = μ`"));
        }
        let mut model = Self { states, transitions, last: ages.1, dead: None, life_table: None };
        let absorbing: Vec<usize> =
            (0..model.states.len()).filter(|state| !model.is_living(*state)).collect();
        let named =
            absorbing.iter().find(|state| ["dead", "death"].contains(&model.states[**state].as_str()));
        model.dead = named.or(absorbing.first()).copied();
        let name = format!("multistate({})", model.states.iter().cloned().collect::<Vec<_>>().join(", "));
        if model.states.len() == absorbing.len() + 1 {
            let force =
                Force::Sum(model.transitions.iter().map(|t| Force::Sampled(t.force.clone())).collect());
            model.life_table = Some(Table::from_force(name.clone(), ages, USUAL_RADIX, force));
        }
        Ok(Table::new(name, ages.0, ages.1, USUAL_RADIX, Kind::Multistate(Box::new(model))))
    }

    pub fn state(&self, name: &str) -> Result<usize> {
        self.states.get_index_of(name).ok_or_else(|| {
            let names: Vec<&str> = self.states.iter().map(String::as_str).collect();
            fault(format!("the model has no state `{name}`")).help(choose_from(name, &names))
        })
    }

    pub fn is_living(&self, state: usize) -> bool {
        self.transitions.iter().any(|transition| transition.from == state)
    }

    pub fn as_life_table(&self) -> Result<&Table> {
        self.life_table.as_ref().ok_or_else(|| {
            let (first, second) = (&self.states[0], &self.states[1]);
            fault("a symbol on a model of several living states must say where the life is now")
                .help(format!("label it `^{{{first}->{second}}}`, or `^{first}` for any living state"))
        })
    }

    /// Each transition's states and force at an age. In the closing year the living die uniformly.
    pub fn forces(&self, age: f64) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let closing = self.dead.filter(|_| age >= f64::from(self.last));
        let given = self.transitions.iter().filter(move |_| closing.is_none());
        let living = (0..self.states.len()).filter(move |state| closing.is_some() && self.is_living(*state));
        let dying =
            living.filter_map(move |state| Some((state, closing?, 1.0 / (f64::from(self.last + 1) - age))));
        given.map(move |t| (t.from, t.to, t.force.value(age))).chain(dying)
    }

    /// The times from `age` at which a force may step.
    pub fn add_kinks(&self, age: f64, kinks: &mut Kinks) {
        kinks.every_year_from(-age);
        let joints = self.transitions.iter().flat_map(|transition| transition.force.joints());
        joints.filter(|joint| joint.fract() != 0.0).for_each(|joint| kinks.once(joint - age));
    }

    /// The slope of each state's chance, followed by that of the entries into `target`.
    fn slope(&self, age: f64, chances: &[f64], target: Option<usize>) -> State {
        let mut slope: State = smallvec::smallvec![0.0; self.states.len() + 1];
        for (from, to, force) in self.forces(age) {
            let flow = chances[from] * force;
            slope[from] -= flow;
            slope[to] += flow;
            if target.map_or_else(|| !self.is_living(to), |target| target == to) {
                slope[self.states.len()] += flow;
            }
        }
        slope
    }
}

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
        let mut slope = |age: f64, chances: &[f64]| Ok(self.model.slope(age, chances, self.target));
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
            self.model.slope(age, &chances, self.target)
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
