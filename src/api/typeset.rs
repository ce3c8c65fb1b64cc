//! What a notebook shows for a cell.

use super::console::Transcript;
use super::portfolio::{Portfolio, Valuation};
use super::{Error, Script};
use crate::interpreter::aggregate::DiscoveryPurpose;
use crate::output::Style;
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
        let mut transcript = Transcript::default();
        self.report_new_warnings(&mut transcript);
        let run = self.start(portfolio, DiscoveryPurpose::Report, &mut transcript)?;
        let mut interpreter = run.interpreter();
        run.warn_of_skipped_statements(&interpreter, &mut transcript);
        run.print(&mut interpreter, Style::default(), &mut transcript)?;
        let note = self.placed(report::excerpt(&self.draft.unit, self.draft.latest, &mut interpreter))?;
        run.report_warnings(&mut interpreter, &mut transcript);
        drop(interpreter);
        let typeset = Typeset { text: std::mem::take(&mut transcript.printed), html: html::fragment(&note) };
        Ok(run.into_valuation(typeset, transcript))
    }
}
