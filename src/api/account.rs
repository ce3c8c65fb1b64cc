//! The account of how a script's files were read, and of what its inputs hold.

use super::console::Transcript;
use super::portfolio::{Portfolio, Valuation};
use super::{Error, Script};
use crate::output::account::{self, Account};
use crate::output::{Console, Style};
use crate::portfolio;

/// What `halo inputs` shows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InputsReport {
    /// For a reader.
    pub text: String,
    /// The same as data, as `--format json` gives it.
    pub json: String,
}

impl Script {
    /// How each file that the script may load is read, all that Halo assumes about it, and what each input finds in
    /// the portfolio. No statement runs. A file or a row that cannot be read is in the report and among the
    /// diagnostics, and is no error.
    ///
    /// ```
    /// let script = halo::Script::from_text("input S = 0")?;
    /// let report = script.describe_inputs(Some(&halo::Portfolio::new("examples/data/book.csv")))?;
    /// assert!(report.result.text.contains("12 rows"));
    /// # Ok::<(), halo::Error>(())
    /// ```
    pub fn describe_inputs(&self, portfolio: Option<&Portfolio>) -> Result<Valuation<InputsReport>, Error> {
        let mut transcript = Transcript::default();
        let account = self.account(portfolio, &mut transcript)?;
        let report =
            InputsReport { text: account::text::write(&account), json: account::json::write(&account) };
        let bad_rows = account.policies.map_or(0, |policies| policies.unreadable_rows);
        Ok(Valuation { bad_rows, ..Valuation::new(report, transcript) })
    }

    /// Reports the files and the first rows that cannot be read, and the warnings that reading gives.
    pub(super) fn account(
        &self,
        portfolio: Option<&Portfolio>,
        console: &mut dyn Console,
    ) -> Result<Account, Error> {
        let policies = match portfolio {
            Some(portfolio) => {
                let job = self.job(portfolio, console.progress());
                Some(self.placed(portfolio::account::describe(&job, console))?)
            }
            None => None,
        };
        let mut interpreter = self.interpreter();
        let account =
            self.placed(Account::new(&mut interpreter, &self.draft.set_names, policies, &Style::default()))?;
        for diagnostic in interpreter.take_warnings().iter().chain(account.errors()) {
            console.report(diagnostic, &self.program.sources);
        }
        Ok(account)
    }
}
