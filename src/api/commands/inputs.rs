//! `halo inputs`.

use super::{CommandOutcome, Invocation};
use crate::api::console::OnScreen;
use crate::api::{Error, Screen};
use crate::output::Console;
use crate::output::account::{json, text};

/// The form in which the account of the inputs is printed.
#[derive(Clone, Copy, PartialEq)]
pub enum InputsFormat {
    /// For a reader.
    Text,
    /// For a program.
    Json,
}

impl Invocation {
    /// `halo inputs`: how each file was read, and what each input holds.
    pub fn inputs(&self, format: InputsFormat, screen: &mut dyn Screen) -> Result<CommandOutcome, Error> {
        let console = &mut OnScreen { screen };
        let script = self.compile(self.read()?, console)?;
        let account = script.account(self.portfolio.as_ref(), console)?;
        script.placed(console.print(&match format {
            InputsFormat::Text => text::write(&account),
            InputsFormat::Json => json::write(&account),
        }))?;
        let unreadable_rows = account.policies.as_ref().map_or(0, |policies| policies.unreadable_rows);
        Ok(CommandOutcome::of_faults(account.errors().count() + unreadable_rows))
    }
}
