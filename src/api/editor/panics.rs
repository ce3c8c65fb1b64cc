//! Catches panics, so that a bug in Halo costs one answer and not the editor's whole session.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Stands for a panic that was caught. `Display` words it for the user.
#[derive(Clone, Copy, Debug)]
pub struct CaughtPanic;

impl fmt::Display for CaughtPanic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Halo has a fault of its own; please report it with your script")
    }
}

/// Runs `work`, and turns a panic in it into an error.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, CaughtPanic> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| CaughtPanic)
}
