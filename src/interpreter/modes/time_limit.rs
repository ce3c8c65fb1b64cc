//! Evaluation in slices of time, as the language server does it. A timer interrupts each task that takes too long.
//! The names that were being computed then are postponed, so that other tasks do not spend their time on them too.

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::interpreter::{Interpreter, interruption};
use crate::resolve::program::SlotId;

/// The names that have run out of time.
#[derive(Default)]
pub struct TimeLimit {
    /// `None` until the first slice starts, so that an ordinary interruption postpones nothing.
    postponed: Option<FxHashSet<SlotId>>,
}

impl TimeLimit {
    /// Fails as an interruption at `span` if the name is postponed.
    #[inline(always)]
    pub fn check(&self, slot: SlotId, span: Span) -> Result<()> {
        match &self.postponed {
            Some(postponed) if postponed.contains(&slot) => Err(interruption(span)),
            _ => Ok(()),
        }
    }

    pub fn record_failure(&mut self, slot: SlotId, error: &Diagnostic) {
        if let Some(postponed) = &mut self.postponed
            && error.is_interruption()
        {
            postponed.insert(slot);
        }
    }
}

impl Interpreter<'_> {
    /// Gives every name another chance. Until the next call, a name that has been interrupted once fails at once.
    pub fn start_time_slice(&mut self) {
        self.modes.time_limit.postponed = Some(FxHashSet::default());
    }
}
