//! The record of what Halo has supplied itself, where a file or a script leaves something open.

use super::{Diagnostic, Hint};

/// One thing that Halo has supplied: a unit, a period, the rates beyond a table's end.
///
/// It is kept with the value that it concerns. A result that depends on it warns once, and one that does not stays
/// quiet. `halo inputs` lists them all.
#[derive(Clone, Debug, PartialEq)]
pub struct Supplied {
    /// What was open, and what Halo has taken it to be.
    pub what: String,
    /// How the user settles the matter.
    pub how_to_settle: Hint,
}

impl Supplied {
    pub fn new(what: impl Into<String>, how_to_settle: impl Into<Hint>) -> Self {
        Self { what: what.into(), how_to_settle: how_to_settle.into() }
    }

    /// The record of what a reader has warned of at once.
    pub fn of_warning(warning: &Diagnostic) -> Self {
        Self::new(&warning.message, warning.help.clone().unwrap_or_default())
    }

    /// What was taken, without the words that hold only when it is given as a warning.
    pub fn statement(&self) -> &str {
        self.what.strip_suffix("; a result depends on that").unwrap_or(&self.what)
    }

    /// The warning for a result that depends on it.
    pub fn warning(&self) -> Diagnostic {
        Diagnostic::warning(&self.what).help(self.how_to_settle.clone())
    }
}
