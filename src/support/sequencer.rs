//! Shared state that threads use in the order of their work, so that no result depends on their number or
//! speed.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// A mutex that admits its users by their numbers: 0, 1, 2 and so on.
pub struct Sequencer<T> {
    sequenced: Mutex<Sequenced<T>>,
    /// Signalled when `next` changes.
    has_moved: Condvar,
}

/// The state, and who may use it next.
struct Sequenced<T> {
    state: T,
    /// The number to be admitted next; `None` once the work has been given up.
    next: Option<usize>,
}

/// Locks a mutex even if it is poisoned. A thread's panic is dealt with where the thread is joined.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> Sequencer<T> {
    pub fn new(state: T) -> Self {
        Self { sequenced: Mutex::new(Sequenced { state, next: Some(0) }), has_moved: Condvar::new() }
    }

    /// Waits until every number below `order` has had the state, and then runs `action` on it. `None` if the
    /// work is given up first.
    pub fn take<R>(&self, order: usize, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        let is_early = |sequenced: &mut Sequenced<T>| sequenced.next.is_some_and(|next| next != order);
        let mut sequenced = self
            .has_moved
            .wait_while(locked(&self.sequenced), is_early)
            .unwrap_or_else(PoisonError::into_inner);
        sequenced.next = Some(sequenced.next? + 1);
        self.has_moved.notify_all();
        Some(action(&mut sequenced.state))
    }

    /// Makes every waiting and later `take` return `None`.
    pub fn give_up(&self) {
        locked(&self.sequenced).next = None;
        self.has_moved.notify_all();
    }

    pub fn into_inner(self) -> T {
        self.sequenced.into_inner().unwrap_or_else(PoisonError::into_inner).state
    }
}
