//! Random formulas for the property tests that compare two ways of computing one script.

use proptest::prelude::*;

/// The parts that random formulas are made of. The names in them are defined by the script of the test.
pub struct Grammar {
    /// Complete formulas.
    pub leaves: &'static [&'static str],
    /// Formulas with the placeholders `X` and `Y`.
    pub forms: &'static [&'static str],
}

impl Grammar {
    /// Formulas with forms nested at most `depth` deep, and about `size` parts.
    pub fn formulas(self, depth: u32, size: u32) -> impl Strategy<Value = String> {
        let leaves = prop::sample::select(self.leaves).prop_map(str::to_owned);
        leaves.prop_recursive(depth, size, 2, move |inner| {
            (prop::sample::select(self.forms), inner.clone(), inner)
                .prop_map(|(form, x, y)| fill(form, &x, &y))
        })
    }
}

/// A form with its placeholders replaced.
pub fn fill(form: &str, x: &str, y: &str) -> String {
    form.replace('Y', y).replace('X', x)
}
