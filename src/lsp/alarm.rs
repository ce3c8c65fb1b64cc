//! Interrupts the evaluation in the background when its time is up, or when an edit has made it stale.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::api::Stop;

/// Sets a [`Stop`] at a deadline or on demand. Three threads share it: one cancels, one evaluates, and one keeps watch.
#[derive(Default)]
pub struct Alarm {
    /// It changes only while `state` is locked, so that `allow` cannot undo a cancellation.
    pub stop: Stop,
    state: Mutex<AlarmState>,
    deadline_moved: Condvar,
}

#[derive(Default)]
struct AlarmState {
    /// How many cancellations there have been. Work of an earlier generation is no longer wanted.
    generation: u64,
    deadline: Option<Instant>,
}

impl Alarm {
    fn lock(&self) -> MutexGuard<'_, AlarmState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Interrupts the work at hand, and starts a new generation.
    pub fn cancel(&self) {
        let mut state = self.lock();
        state.generation += 1;
        self.stop.set();
    }

    pub fn generation(&self) -> u64 {
        self.lock().generation
    }

    /// Lets the work of a generation run for some time. Gives false if that generation has been cancelled.
    pub fn allow(&self, time: Duration, generation: u64) -> bool {
        let mut state = self.lock();
        let deadline = Instant::now() + time;
        let previous = state.deadline.replace(deadline);
        // A watcher that is due to wake before the new deadline will see it then, which saves a wake-up per formula.
        if previous.is_none_or(|previous| previous > deadline) {
            self.deadline_moved.notify_one();
        }
        let is_wanted = state.generation == generation;
        // A cancelled generation keeps the flag that `cancel` has set.
        if is_wanted {
            self.stop.clear();
        }
        is_wanted
    }

    /// Sets the flag at each deadline. It needs a thread of its own.
    pub fn watch(&self) -> ! {
        let mut state = self.lock();
        loop {
            match state.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                None => state = self.deadline_moved.wait(state).unwrap_or_else(PoisonError::into_inner),
                Some(Duration::ZERO) => {
                    self.stop.set();
                    state.deadline = None;
                }
                Some(time_left) => {
                    let woken = self.deadline_moved.wait_timeout(state, time_left);
                    let (guard, _) = woken.unwrap_or_else(PoisonError::into_inner);
                    state = guard;
                }
            }
        }
    }
}
