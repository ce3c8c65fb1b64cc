//! Lets the code that builds tables evaluate a call's argument at any age.

use crate::actuarial::table::stated::AgeFormula;
use crate::builtins::call::{ArgumentIndex, Call};
use crate::diagnostic::{Diagnostic, Result};

/// An argument as a formula of age.
pub struct FormulaOfAge<'a> {
    pub call: &'a mut dyn Call,
    pub argument: ArgumentIndex,
    pub conversion: Conversion,
}

/// How the stated formula's values become the ones that the table is built from.
#[derive(Clone, Copy)]
pub enum Conversion {
    Unchanged,
    /// q from p.
    FromSurvival,
    /// q from l.
    FromSurvivors,
}

impl AgeFormula for FormulaOfAge<'_> {
    type Error = Diagnostic;

    fn at(&mut self, age: f64) -> Result<f64> {
        let value = self.call.number_at(self.argument, age)?;
        Ok(match self.conversion {
            Conversion::Unchanged => value,
            Conversion::FromSurvival => 1.0 - value,
            Conversion::FromSurvivors => {
                1.0 - self.call.number_at(self.argument, age + 1.0)?.max(0.0) / value
            }
        })
    }

    fn tried(&mut self, age: f64) -> Result<Option<f64>> {
        unless_fatal(self.at(age))
    }

    fn breaks(&mut self, from: f64, to: f64) -> Result<Vec<f64>> {
        self.call.breaks(self.argument, (from, to))
    }
}

/// Turns an ordinary error into `None`: the formula just has no value at that age.
pub fn unless_fatal(value: Result<f64>) -> Result<Option<f64>> {
    match value {
        Err(error) if error.is_fatal() => Err(error),
        value => Ok(value.ok()),
    }
}
