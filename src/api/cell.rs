//! What a notebook shows for a cell.

use super::portfolio::{Portfolio, Valuation};
use super::{Calculator, Error, Script};
use crate::diagnostic::Diagnostic;
use crate::eval::book::Purpose;
use crate::output::report::{self, html};
use crate::resolve::program::ActionKind;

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
            self.warn_of_what_is_passed_over(calculator);
            let note = report::excerpt(&self.draft.unit, self.draft.latest, &mut calculator.machine);
            Ok(Typeset { text, html: html::fragment(&calculator.placed(note)?) })
        };
        let mut valuation = self.on(portfolio, Purpose::Report, typeset)?;
        let is_new =
            |warning: &&Diagnostic| warning.span().is_some_and(|span| span.file >= self.draft.latest);
        let warnings: Vec<_> = self.program.warnings.iter().filter(is_new).cloned().collect();
        valuation.diagnostics.splice(..0, Error::new(&warnings, &self.program.sources).0);
        Ok(valuation)
    }

    fn warn_of_what_is_passed_over(&self, calculator: &mut Calculator) {
        let shown =
            self.program.actions.iter().filter(|action| !matches!(action.kind, ActionKind::Assert(_)));
        for action in shown.filter(|action| calculator.machine.is_about_one_policy(action)) {
            let warning = Diagnostic::warning("this is about one policy of several, and is passed over")
                .at(action.span)
                .help("put it inside `total(…)`");
            calculator.warnings.push(super::Diagnostic::new(&warning, &self.program.sources));
        }
    }
}
