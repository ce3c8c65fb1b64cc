//! Where a run's results and diagnostics go: to a front end's screen, or into a transcript for a calling program.

use super::{Diagnostic, Error};
use crate::diagnostic::{self, Sources};
use crate::output::{self, Progress};

/// What a front end gives the core to talk to the user.
pub trait Screen {
    /// Shows a result. If that fails, the run ends with the reason.
    fn print(&mut self, text: &str) -> Result<(), String>;

    /// Says something of the run that is no result, such as "wrote a.csv".
    fn remark(&mut self, text: &str);

    /// Shows an error or a warning.
    fn report(&mut self, diagnostic: &Diagnostic);

    /// Something to show the progress of a run over policies, if anybody watches.
    fn progress(&self) -> Option<Box<dyn Progress>>;

    /// Shows all that an error holds.
    fn report_error(&mut self, error: &Error) {
        for diagnostic in error.diagnostics() {
            self.report(diagnostic);
        }
    }
}

/// A front end's screen as the layers below see it.
pub(super) struct OnScreen<'a> {
    pub screen: &'a mut dyn Screen,
}

impl output::Console for OnScreen<'_> {
    fn print(&mut self, text: &str) -> diagnostic::Result<()> {
        self.screen.print(text).map_err(diagnostic::Diagnostic::error)
    }

    fn remark(&mut self, text: &str) {
        self.screen.remark(text);
    }

    fn report(&mut self, diagnostic: &diagnostic::Diagnostic, sources: &Sources) {
        self.screen.report(&Diagnostic::new(diagnostic, sources));
    }

    fn progress(&self) -> Option<Box<dyn Progress>> {
        self.screen.progress()
    }
}

/// Collects what a run prints and warns of.
#[derive(Default)]
pub(super) struct Transcript {
    pub printed: String,
    pub diagnostics: Vec<Diagnostic>,
    pub profile: Option<String>,
}

impl output::Console for Transcript {
    fn print(&mut self, text: &str) -> diagnostic::Result<()> {
        self.printed += text;
        Ok(())
    }

    fn remark(&mut self, _: &str) {}

    fn report(&mut self, diagnostic: &diagnostic::Diagnostic, sources: &Sources) {
        self.diagnostics.push(Diagnostic::new(diagnostic, sources));
    }

    fn show_profile(&mut self, profile: &str) {
        self.profile = Some(profile.to_owned());
    }
}
