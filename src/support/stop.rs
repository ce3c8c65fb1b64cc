//! The flag that interrupts an evaluation. Every loop and every formula looks at it.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Interrupts calculations from another thread. Its clones are the same flag.
///
/// ```
/// let script = halo::Script::from_text("long = sum(k in 1..1e8, sin(k))")?;
/// let stop = halo::Stop::default();
/// stop.set();
/// assert!(stop.watch(|| script.calculator().number("long")).is_err());
/// # Ok::<(), halo::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Stop {
    flag: Arc<AtomicBool>,
}

thread_local! {
    static WATCHED: RefCell<Option<Stop>> = const { RefCell::new(None) };
}

/// Puts the outer flag back, even after a panic.
struct RestoreOuter {
    outer: Option<Stop>,
}

impl Drop for RestoreOuter {
    fn drop(&mut self) {
        WATCHED.set(self.outer.take());
    }
}

impl Stop {
    /// Makes what it watches fail soon, with the error "interrupted".
    pub fn set(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    /// Runs `work`. The calculators and valuations that it starts obey this flag, on all their threads.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        let _restore = RestoreOuter { outer: WATCHED.replace(Some(self.clone())) };
        work()
    }

    /// The one that this thread is under. Outside every `watch` it is a new one, which nobody else can set.
    pub(crate) fn current() -> Self {
        WATCHED.with_borrow(Option::clone).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn is_set(&self) -> bool {
        self.flag.load(Ordering::Relaxed)
    }

    /// Lets calculations run again.
    #[doc(hidden)]
    pub fn clear(&self) {
        self.flag.store(false, Ordering::Relaxed);
    }
}
