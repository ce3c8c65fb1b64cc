//! Where results, diagnostics and progress go.

use crate::diagnostic::{Diagnostic, Result, Sources};

/// Takes all that a run has to tell the user.
pub trait Console {
    /// A result. On the command line this is standard output.
    fn print(&mut self, text: &str) -> Result<()>;

    /// A message about the run that is not a result, such as "wrote a.csv". On the command line this is standard
    /// error.
    fn remark(&mut self, text: &str);

    /// An error or a warning after which the run goes on.
    fn report(&mut self, diagnostic: &Diagnostic, sources: &Sources);

    /// The time spent in each formula, if the user has asked for it.
    fn show_profile(&mut self, profile: &str) {
        self.remark(profile);
    }

    /// A progress indicator for a run over policies, or `None` if there is nowhere to show one.
    fn progress(&self) -> Option<Box<dyn Progress>> {
        None
    }
}

/// Shows how far a pass over the policies has come. Any thread may call it.
pub trait Progress: Send + Sync {
    /// Begins a pass. `whole_size` is in bytes of text or rows of a workbook, where it is known.
    fn start(&self, whole_size: Option<u64>);

    /// Adds `size` to the work done. `status` says how far the pass has come in words, such as "pass 2, 4000 rows".
    fn advance(&self, chunk_size: u64, status: &str);

    /// Takes the indicator off the screen.
    fn clear(&self);
}
