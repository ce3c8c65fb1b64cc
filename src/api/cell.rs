//! What a notebook shows for a cell.

use super::portfolio::{Portfolio, Valuation};
use super::{Calculator, Error, Script};
use crate::diagnostic::Diagnostic;
use crate::interpreter::book::Purpose;
use crate::output::report::{self, html};

/// The text that was added to a script last, after it has run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Typeset {
    /// What it prints.
    pub text: String,
    /// Its formulas in MathML beside their values, with its tables and plots.
    pub html: String,
}

impl Script {
    /// Runs the statements, and sets the last [cell](super::Draft::cell) as a technical note would.
    pub fn typeset(&self, portfolio: Option<&Portfolio>) -> Result<Valuation<Typeset>, Error> {
        let typeset = |calculator: &mut Calculator| {
            let text = calculator.run()?;
            let passed_over = calculator.interpreter.passed_over("put it inside `total(…)`");
            calculator.warnings.extend(Error::new(&passed_over, &self.program.sources).0);
            let note = report::excerpt(&self.draft.unit, self.draft.latest, &mut calculator.interpreter);
            Ok(Typeset { text, html: html::fragment(&calculator.placed(note)?) })
        };
        let mut valuation = self.on(portfolio, Purpose::Report, typeset)?;
        let is_new =
            |warning: &&Diagnostic| warning.span().is_some_and(|span| span.file >= self.draft.latest);
        let warnings: Vec<_> = self.program.warnings.iter().filter(is_new).cloned().collect();
        valuation.diagnostics.splice(..0, Error::new(&warnings, &self.program.sources).0);
        Ok(valuation)
    }
}
