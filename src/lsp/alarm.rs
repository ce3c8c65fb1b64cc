//! Interrupts the evaluation in the background when its time is up, or when an edit has made it stale.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::support::sequencer::locked;
use crate::support::stop::Stop;

#[derive(Default)]
pub struct Alarm {
    state: Mutex<State>,
    is_set: Condvar,
}

#[derive(Default)]
struct State {
    edits: u64,
    deadline: Option<Instant>,
}

impl Alarm {
    /// Gives the number of edits so far.
    pub fn cancel(&self) -> u64 {
        let mut state = locked(&self.state);
        state.edits += 1;
        Stop::current().set();
        state.edits
    }

    /// Allows some time to work that began after so many edits. Gives false if there has been another.
    pub fn allow(&self, time: Duration, edits: u64) -> bool {
        let mut state = locked(&self.state);
        let deadline = Instant::now() + time;
        if state.deadline.replace(deadline).is_none_or(|earlier| earlier > deadline) {
            self.is_set.notify_one();
        }
        Stop::current().set_to(state.edits != edits);
        state.edits == edits
    }

    /// For a thread of its own.
    pub fn watch(&self) -> ! {
        let mut state = locked(&self.state);
        loop {
            state = match state.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                None => self.is_set.wait(state).unwrap_or_else(PoisonError::into_inner),
                Some(Duration::ZERO) => {
                    Stop::current().set();
                    state.deadline = None;
                    state
                }
                Some(left) => self.is_set.wait_timeout(state, left).unwrap_or_else(PoisonError::into_inner).0,
            };
        }
    }
}
