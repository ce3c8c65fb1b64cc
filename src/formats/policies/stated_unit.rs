//! The unit that `--per` gives an input's column.

use crate::syntax::names;

/// What the user says that an input's column is per.
#[derive(Clone)]
pub struct StatedUnit {
    pub input: String,
    pub per: f64,
}

impl StatedUnit {
    pub fn is_for(&self, input: &str) -> bool {
        names::canonical(&self.input) == names::canonical(input)
    }
}
