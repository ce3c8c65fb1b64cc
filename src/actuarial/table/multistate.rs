//! A Markov model of any states, given by the forces between them.

use indexmap::IndexSet;

use super::death;
use super::law::Force;
use super::{Kind, Table, USUAL_RADIX};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::sampled::Sampled;
use crate::actuarial::{Result, fault};
use crate::diagnostic::suggest::choose_from;

pub const MAX_STATES: usize = 50;

pub struct Transition {
    pub from: usize,
    pub to: usize,
    pub force: Sampled,
}

pub struct Multistate {
    pub states: IndexSet<String>,
    pub transitions: Vec<Transition>,
    pub last: i32,
    /// The state that everybody enters in the closing year. If the model does not say which is death, they enter none.
    pub dead: Option<usize>,
    /// With one living state, the model is this ordinary table.
    life_table: Option<Table>,
}

impl Multistate {
    pub fn table(states: IndexSet<String>, transitions: Vec<Transition>, ages: (i32, i32)) -> Result<Table> {
        if transitions.is_empty() || states.len() > MAX_STATES {
            return Err(fault(format!("a model has from 2 to {MAX_STATES} states"))
                .help("the form is `healthy->dead = μ`"));
        }
        let mut model = Self { states, transitions, last: ages.1, dead: None, life_table: None };
        model.dead = model.deaths().ok().and_then(|deaths| {
            deaths.into_iter().min_by_key(|state| !death::is_death(&model.states[*state]))
        });
        let name = format!("multistate({})", model.states.iter().cloned().collect::<Vec<_>>().join(", "));
        if model.states.len() == model.exits().count() + 1 {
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

    /// The states that nobody leaves.
    pub fn exits(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.states.len()).filter(|state| !self.is_living(*state))
    }

    /// Whether it has a closing year, as a model with a way out does.
    pub fn closes(&self) -> bool {
        self.exits().next().is_some()
    }

    pub fn deaths(&self) -> Result<Vec<usize>> {
        death::deaths(self.exits().map(|state| (state, self.states[state].as_str())), "state")
    }

    pub fn as_life_table(&self) -> Result<&Table> {
        self.life_table.as_ref().ok_or_else(|| {
            let (first, second) = (&self.states[0], &self.states[1]);
            fault("a symbol on a model of several living states must say where the life is now")
                .help(format!("label it `^{{{first}->{second}}}`, or `^{first}` for any living state"))
        })
    }

    /// Each transition's states and force at an age. In the closing year the living die uniformly.
    pub fn forces(&self, age: f64) -> impl Iterator<Item = (usize, Option<usize>, f64)> + '_ {
        let is_closing = age >= f64::from(self.last) && self.closes();
        let given = self.transitions.iter().filter(move |_| !is_closing);
        let living = (0..self.states.len()).filter(move |state| is_closing && self.is_living(*state));
        let dying = living.map(move |state| (state, self.dead, 1.0 / (f64::from(self.last + 1) - age)));
        given.map(move |t| (t.from, Some(t.to), t.force.value(age))).chain(dying)
    }

    /// The times from `age` at which a force may step.
    pub fn add_kinks(&self, age: f64, kinks: &mut Kinks) {
        kinks.every_year_from(-age);
        let joints = self.transitions.iter().flat_map(|transition| transition.force.joints());
        joints.filter(|joint| joint.fract() != 0.0).for_each(|joint| kinks.once(joint - age));
    }
}
