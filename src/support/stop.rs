//! The flag that interrupts an evaluation. Every loop and every formula looks at it.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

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
pub struct Stop(Arc<AtomicBool>);

static OF_THE_PROCESS: LazyLock<Stop> = LazyLock::new(Stop::default);

thread_local! {
    static WATCHED: RefCell<Option<Stop>> = const { RefCell::new(None) };
}

/// Puts the outer flag back, even after a panic.
struct Restore(Option<Stop>);

impl Drop for Restore {
    fn drop(&mut self) {
        WATCHED.set(self.0.take());
    }
}

impl Stop {
    /// Makes what it watches fail soon, with the error "interrupted".
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Runs `work`. The calculators and valuations that it starts obey this flag, on all their threads.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        let _outer = Restore(WATCHED.replace(Some(self.clone())));
        work()
    }

    /// The one that this thread is under. Outside every `watch`, the whole process has one.
    pub(crate) fn current() -> Self {
        WATCHED.with_borrow(Option::clone).unwrap_or_else(|| OF_THE_PROCESS.clone())
    }

    #[inline]
    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn set_to(&self, is_set: bool) {
        self.0.store(is_set, Ordering::Relaxed);
    }
}

/// Makes Ctrl-C stop the evaluation and not the program.
pub fn on_ctrl_c() {
    // This fails only if the handler is set already.
    _ = ctrlc::set_handler(|| OF_THE_PROCESS.set());
}
