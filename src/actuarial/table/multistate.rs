//! A Markov model of any states, given by the forces between them.

use std::rc::Rc;

use indexmap::IndexSet;

use super::death::{self, ExitKind};
use super::law::Force;
use super::{Ages, DeferredWarning, LifeTable, TableKind, USUAL_RADIX};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::sampled::Sampled;
use crate::actuarial::{MathResult, fault};
use crate::diagnostic::suggest::choose_from;

pub const MAX_STATES: usize = 50;

/// The force of transition μ^ij_x from one state to another, which are given by their indices.
pub struct Transition {
    pub from: usize,
    pub to: usize,
    pub force: Sampled,
}

/// A transition with its force at one age.
pub struct TransitionForce {
    pub from: usize,
    /// `None` for the exits of the closing year in a model that does not say which state is death.
    pub to: Option<usize>,
    pub force: f64,
}

/// The states and transitions of a model. A state is called living if a transition leaves it, and otherwise
/// an exit.
pub struct Multistate {
    pub states: IndexSet<String>,
    pub transitions: Vec<Transition>,
    /// The last age.
    pub last: i32,
    /// The state that everybody enters in the closing year. If the model does not say which is death, they
    /// enter none.
    pub dead: Option<usize>,
    /// The warning for a result that depends on the lives that are left for the closing year.
    pub open_end: Option<Rc<DeferredWarning>>,
    /// With one living state, the model is this ordinary table.
    life_table: Option<LifeTable>,
}

impl Multistate {
    /// The table of the model, from the first of `ages` to the last.
    pub fn table(
        states: IndexSet<String>,
        transitions: Vec<Transition>,
        ages: Ages,
    ) -> MathResult<LifeTable> {
        if transitions.is_empty() || states.len() > MAX_STATES {
            return Err(fault(format!("a model has from 2 to {MAX_STATES} states"))
                .help("the form is `healthy->dead = μ`"));
        }
        let Ages { first, last } = ages;
        let mut model = Self { states, transitions, last, dead: None, open_end: None, life_table: None };
        if let Ok(deaths) = model.deaths() {
            // A state called just `dead` comes before one such as `dead_from_cancer`.
            let plain_death = deaths.iter().find(|state| death::is_death(&model.states[**state]));
            model.dead = plain_death.or(deaths.first()).copied();
        }
        let name = format!("multistate({})", model.states.iter().cloned().collect::<Vec<_>>().join(", "));
        if model.states.len() == model.exits().count() + 1 {
            let forces = model.transitions.iter().map(|transition| Force::Sampled(transition.force.clone()));
            let force = Force::Sum(forces.collect());
            model.life_table = Some(LifeTable::from_force(name.clone(), ages, USUAL_RADIX, force));
        }
        if model.closes() && model.life_table.as_ref().is_none_or(LifeTable::has_lives_left) {
            model.open_end =
                Some(DeferredWarning::for_cut_off_table(&name, last, "give the model more ages"));
        }
        let open_end = model.open_end.clone();
        let kind = TableKind::Multistate(Box::new(model));
        Ok(LifeTable { open_end, ..LifeTable::new(name, first, last, USUAL_RADIX, kind) })
    }

    /// The index of the state with this name.
    pub fn state(&self, name: &str) -> MathResult<usize> {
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

    /// The exits that are deaths.
    pub fn deaths(&self) -> MathResult<Vec<usize>> {
        death::deaths(self.exits().map(|state| (state, self.states[state].as_str())), ExitKind::State)
    }

    /// The model as an ordinary table. It is an error if there are several living states.
    pub fn as_life_table(&self) -> MathResult<&LifeTable> {
        self.life_table.as_ref().ok_or_else(|| {
            let (first, second) = (&self.states[0], &self.states[1]);
            fault("a symbol on a model of several living states must say where the life is now")
                .help(format!("label it `^{{{first}->{second}}}`, or `^{first}` for any living state"))
        })
    }

    /// Each transition's force at an age. In the closing year they are replaced by uniform deaths from every
    /// living state.
    pub fn forces(&self, age: f64) -> impl Iterator<Item = TransitionForce> + '_ {
        let is_closing = age >= f64::from(self.last) && self.closes();
        let given =
            self.transitions.iter().filter(move |_| !is_closing).map(move |transition| TransitionForce {
                from: transition.from,
                to: Some(transition.to),
                force: transition.force.value(age),
            });
        let living = (0..self.states.len()).filter(move |state| is_closing && self.is_living(*state));
        let closing = living.map(move |from| TransitionForce {
            from,
            to: self.dead,
            force: 1.0 / (f64::from(self.last + 1) - age),
        });
        given.chain(closing)
    }

    /// Adds the times from `age` at which a force may step.
    pub fn add_kinks(&self, age: f64, kinks: &mut Kinks) {
        kinks.every_year_from(-age);
        let joints = self.transitions.iter().flat_map(|transition| transition.force.joints());
        for joint in joints.filter(|joint| joint.fract() != 0.0) {
            kinks.once(joint - age);
        }
    }
}
